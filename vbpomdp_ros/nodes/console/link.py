"""The console's `Link` to the nodes. What the server's thread asks is done in the node's."""

import array
import queue
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from vbpomdp_ros.action import FindPerson, Search
from vbpomdp_ros.console.link import Outcome
from vbpomdp_ros.msg import Click, LandmarkEdit, Reply, Statement, Withdrawal
from vbpomdp_ros.nodes.adapters.messages import point_message
from vbpomdp_ros.nodes.adapters.topics import RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.console.view import View
from vbpomdp_ros.search.estimation.testimony import click_text


class NodeLink(View):
    def __init__(self, node: SearchNode) -> None:
        super().__init__(node)
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._work)
        self._awaited: list[tuple[tuple[str, str], Future[Outcome]]] = []  # by speaker and text
        self._publishers = {
            kind: node.announce(kind, topic, RELIABLE)
            for kind, topic in (
                (Statement, "stamped_statements"),
                (Click, "stamped_clicks"),
                (Withdrawal, "withdrawals"),
                (LandmarkEdit, "landmark_edits"),
            )
        }
        self._confirm = node.create_client(Trigger, "confirm_find")
        self._save = node.create_client(Trigger, "save_landmarks")
        self._planner = node.create_client(SetParameters, "planner_node/set_parameters")
        kind, name = (
            (FindPerson, "find_person") if node.mission.seeks_person else (Search, "search")
        )
        self._goals = ActionClient(node, kind, name)

    def tell(self, speaker: str, text: str, question: str) -> Future[Outcome]:
        return self._send(Statement(text=text, speaker=speaker, question=question), speaker, text)

    def point(self, speaker: str, x: float, y: float) -> Future[Outcome]:
        click = Click(point=point_message((x, y)), speaker=speaker)
        return self._send(click, speaker, click_text(x, y))

    def take_back(self, speaker: str, text: str) -> Future[Outcome]:
        return self._send(Withdrawal(speaker=speaker, text=text), speaker, text)

    def edit(self, old: str, new: str, corners: list[float]) -> Future[Outcome]:
        edit = LandmarkEdit(old_name=old, new_name=new, polygon=array.array("d", corners))
        return self._send(edit, "", old or new)

    def start(self, name: str) -> Future[Outcome]:
        goal = FindPerson.Goal(name=name) if self._node.mission.seeks_person else Search.Goal()
        return self._call(
            "planner_node",
            self._goals.server_is_ready,
            lambda: self._goals.send_goal_async(goal),
            lambda handle: (
                Outcome(True, "the search has started")
                if handle.accepted
                else Outcome(False, "planner_node has refused to start; its diagnostics say why")
            ),
        )

    def stop(self) -> Future[Outcome]:
        """By the parameter, which ends a search whoever began it."""
        request = SetParameters.Request(
            parameters=[Parameter("start", value=False).to_parameter_msg()]
        )
        return self._call(
            "planner_node",
            self._planner.service_is_ready,
            lambda: self._planner.call_async(request),
            lambda answer: Outcome(answer.results[0].successful, "the search is stopped"),
        )

    def confirm(self) -> Future[Outcome]:
        return self._trigger(self._confirm, self.settle)

    def save(self) -> Future[Outcome]:
        return self._trigger(self._save, lambda: None)

    def _trigger(self, client: Any, on_success: Callable[[], None]) -> Future[Outcome]:
        def read(answer: Trigger.Response) -> Outcome:
            if answer.success:
                on_success()
            return Outcome(answer.success, answer.message)

        return self._call(
            "belief_node",
            client.service_is_ready,
            lambda: client.call_async(Trigger.Request()),
            read,
        )

    def _call(
        self,
        server: str,
        ready: Callable[[], bool],
        send: Callable[[], Any],
        read: Callable[[Any], Outcome],
    ) -> Future[Outcome]:
        return self._later(
            server,
            ready,
            lambda outcome: send().add_done_callback(lambda own: _end(outcome, read(own.result()))),
        )

    def _send(self, message: object, speaker: str, text: str) -> Future[Outcome]:
        publisher = self._publishers[type(message)]

        def send(outcome: Future[Outcome]) -> None:
            waiting = [pair for pair in self._awaited if not pair[1].done()]
            self._awaited = [*waiting, ((speaker, text), outcome)]
            publisher.publish(message)

        return self._later("belief_node", publisher.get_subscription_count, send)

    def _later(
        self, server: str, ready: Callable[[], object], send: Callable[[Future[Outcome]], None]
    ) -> Future[Outcome]:
        outcome = Future[Outcome]()
        absent = Outcome(False, f"{server} is not running yet")
        self._jobs.put(lambda: send(outcome) if ready() else _end(outcome, absent))
        self._wake.trigger()
        return outcome

    def _work(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()

    def _on_reply(self, reply: Reply) -> None:
        super()._on_reply(reply)
        for key, outcome in self._awaited:
            if key == (reply.speaker, reply.text) and not outcome.done():
                return _end(outcome, Outcome(reply.kind != Reply.REFUSED, reply.meaning))
        return None


def _end(future: Future[Outcome], outcome: Outcome) -> None:
    """The server cancels one that it has given up on."""
    if future.set_running_or_notify_cancel():
        future.set_result(outcome)
