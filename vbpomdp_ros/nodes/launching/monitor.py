"""Starts a search and learns how it ends, from its topics, for `vbpomdp run`."""

import contextlib
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs import msg as geometry
from rcl_interfaces.srv import SetParameters
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String
from tqdm import tqdm

from vbpomdp_ros import msg
from vbpomdp_ros.errors import Error
from vbpomdp_ros.msg import (
    SeekerAction,
    SimulatedPeople,
    SimulationState,
)
from vbpomdp_ros.nodes.adapters.messages import pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.stopwatch import Stopwatch
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.joining import remapping_arguments
from vbpomdp_ros.nodes.launching.namespaces import seeker_in, team_prefix
from vbpomdp_ros.nodes.launching.recorder import Recorder
from vbpomdp_ros.nodes.launching.troubles import Troubles
from vbpomdp_ros.nodes.team.intents import FROM_ALL, INTENTS, intent_from
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.team.intent import Intent

if TYPE_CHECKING:
    from vbpomdp_ros.pictures.recording import Recording


def _say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


class Monitor(Node):  # type: ignore[misc]
    """In simulation the simulator says how the search ended, and otherwise the planner does.

    Of a team, it follows the first robot that is started, and the intents of the others.
    """

    def __init__(
        self,
        context: Context,
        graph: Graph,
        mission: Mission,
        recording: "Recording | None",
    ) -> None:
        super().__init__(
            "vbpomdp_run",
            context=context,
            namespace=next(iter(graph.robots.values())),
            cli_args=remapping_arguments(graph.remappings),
            start_parameter_services=False,
        )
        self.seconds = 0.0  # spent searching
        self.begun = graph.has_own_base or bool(graph.start)  # else it waits for someone's order
        self.captured = self.wrong = self._over = False
        self._mission, self._simulated = mission, graph.simulated
        self._has_own_base, self._stopwatch = graph.has_own_base, Stopwatch(mission.step)
        self._planner_heard = self._truth_heard = self._searching = False
        self._awaits_people = graph.simulated and mission.seeks_person  # which say who was found
        # On a robot, a console is there to start the next search. A simulation has only the one.
        self._held_open = graph.console is not None and not graph.has_own_base
        self._awaits_console = graph.console is not None and graph.has_own_base
        if self._awaits_console:
            self._listen(Bool, "console/watched", self._on_watched, FROM_ANY)
        if graph.simulated:
            root = graph.full_namespace.rstrip("/")
            self._listen(SimulationState, f"{root}/simulation", self._on_truth, BACKLOG)
            self._listen(SimulatedPeople, f"{root}/simulation/people", self._on_people, BACKLOG)
        if graph.has_own_base:
            self._listen(String, "announcements", self._on_announcement, BACKLOG)
        else:
            troubles = Troubles(graph.robots.values(), _say)
            self._listen(DiagnosticArray, "/diagnostics", troubles.on_diagnostics, FROM_ANY)
        self._recorder = None if recording is None else Recorder(recording, mission)
        if self._recorder is not None:
            belief = self.resolve_topic_name("belief")
            self._recorder.subscribe(self._listen, belief, graph.simulated)
        self._intents: dict[str, Intent] = {}
        self._awaited_robots = {name for name in graph.robots if name and graph.has_own_base}
        if mission.seekers:
            self._follow_team(graph, recording)
        self._actions = self._listen(SeekerAction, "action", self._on_action, BACKLOG)
        self._starter = None
        if graph.has_own_base or graph.start:
            self._planner = self.create_client(SetParameters, "planner_node/set_parameters")
            self._starter = self.create_timer(0.2, self._start)

    @property
    def ended(self) -> bool:
        return self._over and not (self._awaits_people or self._held_open)

    def record(self, route: Sequence[geometry.Pose] = ()) -> None:
        """Adds the present moment to the recording, if there is one."""
        if self._recorder is not None:
            poses = [pose_from(pose) for pose in route]
            self._recorder.add_frame(self.seconds, poses, list(self._intents.values()))

    def _follow_team(self, graph: Graph, recording: "Recording | None") -> None:
        namespace = self.get_namespace()
        settings = graph.settings(namespace, strict=False)["planner_node"]
        topic = team_prefix(namespace, str(settings.get("team_namespace", ""))) + INTENTS
        if recording is not None:
            name = seeker_in(self._mission, str(settings.get("seeker", "")), namespace)
            recording.mission = self._mission.of(name)
        self._listen(msg.Intent, topic, self._on_intent, FROM_ALL)

    def _start(self) -> None:
        """Starts the search once it can be followed, so that none of it is missed."""
        starter = self._starter
        assert starter is not None
        if self._can_follow and self._planner.service_is_ready():
            start = Parameter("start", value=True).to_parameter_msg()
            answer = self._planner.call_async(SetParameters.Request(parameters=[start]))
            answer.add_done_callback(lambda _: starter.cancel())  # so that no stop is undone
            starter.timer_period_ns = 3 * 10**9  # to ask again, should the request be lost
            starter.reset()

    @property
    def _can_follow(self) -> bool:
        if self._has_own_base:
            ready = self._planner_heard and self._awaited_robots <= set(self._intents)
            return ready and self._truth_heard and not self._awaits_console
        # The planner is silent until the robot has a pose, which may be long in coming.
        return bool(self._actions.get_publisher_count())

    def _listen(self, kind: type, topic: str, callback: Callable[[Any], None], qos: object) -> Any:
        def guarded(message: object) -> None:
            with contextlib.suppress(Error):  # the nodes report bad messages
                callback(message)

        return self.create_subscription(kind, topic, guarded, qos)

    def _on_truth(self, message: SimulationState) -> None:
        if not (self._over and message.state != SimulationState.RUNNING):
            self.seconds = round(seconds_of(message.elapsed), 6)
        if self._recorder is not None:
            self._recorder.on_truth(message)
        self._truth_heard = True
        self.captured = message.state == SimulationState.CAPTURED
        self._over = message.state != SimulationState.RUNNING

    def _on_people(self, message: SimulatedPeople) -> None:
        if self._recorder is not None:
            self._recorder.on_people(message)
        self.wrong, self._awaits_people = message.wrong, not message.ended

    def _on_announcement(self, message: String) -> None:
        """Prints it, since a simulation's nodes log only warnings."""
        _say(message.data)

    def _on_intent(self, message: msg.Intent) -> None:
        intent = intent_from(message, self._mission)
        self._intents[intent.mission.member] = intent

    def _on_watched(self, message: Bool) -> None:
        self._held_open, self._awaits_console = message.data, False

    def _on_action(self, message: SeekerAction) -> None:
        self._planner_heard = True
        if not self._simulated:
            stamp = seconds_of(message.header.stamp)
            self.seconds = round(self._stopwatch.read(stamp, running=self._searching), 3)
            self._searching = message.state == SeekerAction.SEARCHING
        if message.state == SeekerAction.IDLE:
            return
        self.begun = True
        if self._starter is not None:
            self._starter.cancel()
        if not self._simulated:
            self.captured = self._over = message.state == SeekerAction.CAPTURED
        if message.state == SeekerAction.SEARCHING:
            self.record(message.route)
