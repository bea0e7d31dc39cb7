"""The console's `Link` to the nodes. What the server's thread asks is done in the node's."""

import array
import contextlib
import math
import queue
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass, field
from typing import Any

from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from vbpomdp_ros.action import FindPerson, Search
from vbpomdp_ros.console.link import Outcome
from vbpomdp_ros.msg import Click, LandmarkEdit, Reply, Statement, Withdrawal
from vbpomdp_ros.nodes.adapters.messages import point_message
from vbpomdp_ros.nodes.adapters.topics import RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.console.view import View
from vbpomdp_ros.search.estimation.testimony import click_text

_DISCOVERY = 8.0  # seconds in which a node that has just started is found
_MOST_IN_A_SECOND = 9  # messages; belief_node drops any past ten, with no reply
_REPEAT = 2.0  # seconds after which a service is asked again, since DDS may lose a first answer


@dataclass
class _Job:
    server: str
    ready: Callable[[], object]
    send: Callable[[Future[Outcome]], None]
    repeatable: bool
    outcome: Future[Outcome] = field(default_factory=Future)
    made: float = field(default_factory=time.monotonic)
    due: float = 0.0


class NodeLink(View):
    def __init__(self, node: SearchNode) -> None:
        super().__init__(node)
        self._jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        self._open: list[_Job] = []
        node.every(0.2, self._work, always=True)
        self._wake = node.create_guard_condition(self._work)
        self._awaited: list[tuple[tuple[str, str], Future[Outcome]]] = []  # by speaker and text
        self._sent = deque([-math.inf] * _MOST_IN_A_SECOND, _MOST_IN_A_SECOND)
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
        self._stop = node.create_client(Trigger, "stop_search")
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

        def read(handle: Any) -> Outcome:
            if handle.accepted:
                return Outcome(True, "the search has started")
            return Outcome(False, "the robot has refused to start; its diagnostics say why")

        def send(outcome: Future[Outcome]) -> None:
            _pass_on(self._goals.send_goal_async(goal), read, outcome)

        return self._later("planner_node", self._goals.server_is_ready, send)

    def stop(self) -> Future[Outcome]:
        """It ends a search whoever began it, and a whole team's."""
        return self._call("planner_node", self._stop, Trigger.Request(), _outcome_of)

    def confirm(self) -> Future[Outcome]:
        def read(answer: Trigger.Response) -> Outcome:
            if answer.success:
                self.settle()
            return _outcome_of(answer)

        return self._call("belief_node", self._confirm, Trigger.Request(), read)

    def save(self) -> Future[Outcome]:
        return self._call("belief_node", self._save, Trigger.Request(), _outcome_of)

    def _call(
        self, server: str, client: Any, request: object, read: Callable[[Any], Outcome]
    ) -> Future[Outcome]:
        def send(outcome: Future[Outcome]) -> None:
            _pass_on(client.call_async(request), read, outcome)

        return self._later(server, client.service_is_ready, send, repeatable=True)

    def _send(self, message: object, speaker: str, text: str) -> Future[Outcome]:
        publisher = self._publishers[type(message)]

        def send(outcome: Future[Outcome]) -> None:
            waiting = [pair for pair in self._awaited if not pair[1].done()]
            self._awaited = [*waiting, ((speaker, text), outcome)]
            publisher.publish(message)
            self._sent.append(time.monotonic())

        def ready() -> bool:
            has_room = time.monotonic() > self._sent[0] + 1.0
            return has_room and publisher.get_subscription_count() > 0

        return self._later("belief_node", ready, send)

    def _later(
        self,
        server: str,
        ready: Callable[[], object],
        send: Callable[[Future[Outcome]], None],
        repeatable: bool = False,
    ) -> Future[Outcome]:
        self._jobs.put(job := _Job(server, ready, send, repeatable))
        self._wake.trigger()
        return job.outcome

    def _work(self) -> None:
        while not self._jobs.empty():
            self._open.append(self._jobs.get())
        self._open = [job for job in self._open if not job.outcome.done()]
        for job in self._open:
            if (now := time.monotonic()) < job.due:
                continue
            if job.ready():
                job.due = now + (_REPEAT if job.repeatable else math.inf)
                job.send(job.outcome)
            elif now > job.made + _DISCOVERY:
                _end(job.outcome, Outcome(False, f"the robot's {job.server} is not running"))

    def _on_reply(self, reply: Reply) -> None:
        super()._on_reply(reply)
        for key, outcome in self._awaited:
            if key == (reply.speaker, reply.text) and not outcome.done():
                return _end(outcome, Outcome(reply.kind != Reply.REFUSED, reply.meaning))
        return None


def _outcome_of(answer: Trigger.Response) -> Outcome:
    return Outcome(answer.success, answer.message)


def _pass_on(call: Any, read: Callable[[Any], Outcome], outcome: Future[Outcome]) -> None:
    call.add_done_callback(lambda done: _end(outcome, read(done.result())))


def _end(future: Future[Outcome], outcome: Outcome) -> None:
    """The server cancels one that it has given up on, and a repeated call may be answered twice."""
    with contextlib.suppress(InvalidStateError):
        future.set_result(outcome)
