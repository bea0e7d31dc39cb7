"""Follows a search from its topics, for `vbpomdp run`."""

import contextlib
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParameters
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String
from tqdm import tqdm

from vbpomdp_ros import msg
from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.msg import (
    Crowd,
    GaussianMixture,
    Measurement,
    Reply,
    SeekerAction,
    SemanticObservation,
    SimulatedPeople,
    SimulationState,
)
from vbpomdp_ros.nodes.adapters.crowds import crowd_from
from vbpomdp_ros.nodes.adapters.messages import belief_from, pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.stopwatch import Stopwatch
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY
from vbpomdp_ros.nodes.launching.graph import Graph, seeker_in, team_prefix
from vbpomdp_ros.nodes.launching.joining import remapping_arguments
from vbpomdp_ros.nodes.team.intents import FROM_ALL, INTENTS, intent_from
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent

if TYPE_CHECKING:
    from vbpomdp_ros.pictures.recording import Recording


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
        simulated, root = graph.simulated, graph.full_namespace.rstrip("/")
        self.seconds = 0.0
        self.captured = self.wrong = self._over = False
        self._awaits_people = simulated and mission.seeks_person  # which say who was found
        self._others, self._tracked = np.empty((0, 2)), np.empty((0, 3))
        self._mission, self._simulated, self._recording = mission, simulated, recording
        self._stopwatch = Stopwatch(mission.step)
        self._seeker: Pose | None = None
        self._target: Array | None = None
        self._belief: Mixture | None = None
        self._labels: dict[str, str] = {}
        self._said = ""
        # On a robot, a console is there to start the next search. A simulation has only the one.
        self._held = graph.console is not None and not graph.has_own_base
        self._awaits_console = graph.console is not None and graph.has_own_base
        if self._awaits_console:
            self._listen(Bool, "console/watched", self._on_watched, FROM_ANY)
        if simulated:
            self._listen(SimulationState, f"{root}/simulation", self._on_truth, BACKLOG)
            self._listen(SimulatedPeople, f"{root}/simulation/people", self._on_people, BACKLOG)
        if graph.has_own_base:
            self._listen(String, "announcements", self._on_announcement, BACKLOG)
        if recording is not None:
            if not simulated:
                self._listen(Path, "path", self._on_path, FROM_ANY)
            self._listen(Reply, "typed_replies", self._on_reply, FROM_ANY)
            self._listen(SemanticObservation, "observations", self._on_observation, FROM_ANY)
            self._listen(Measurement, "measurements", self._on_measurement, FROM_ANY)
            self._listen(GaussianMixture, "belief", self._on_belief, BACKLOG)
            self._listen(
                Crowd, f"{self.resolve_topic_name('belief')}/crowd", self._on_crowd, BACKLOG
            )
        self._intents: dict[str, Intent] = {}
        self._awaited = {name for name in graph.robots if name and graph.has_own_base}
        if mission.seekers:
            own = graph.settings(self.get_namespace(), strict=False)["planner_node"]
            topic = team_prefix(self.get_namespace(), str(own.get("team_namespace", ""))) + INTENTS
            if recording is not None:
                name = seeker_in(mission, str(own.get("seeker", "")), self.get_namespace())
                recording.mission = mission.of(name)
            self._listen(msg.Intent, topic, self._on_intent, FROM_ALL)
        self._actions = self._listen(SeekerAction, "action", self._on_action, BACKLOG)
        self._planner_heard, self._has_own_base = False, graph.has_own_base
        self._starter = None
        if graph.has_own_base or graph.start:
            self._planner = self.create_client(SetParameters, "planner_node/set_parameters")
            self._starter = self.create_timer(0.2, self._start)

    @property
    def ended(self) -> bool:
        return self._over and not (self._awaits_people or self._held)

    def record(self, route: Sequence[Pose] = ()) -> None:
        """Adds the present moment to the recording."""
        if self._recording is not None and self._seeker is not None:
            self._recording.add(
                self.seconds,
                self._seeker,
                self._belief,
                self._target,
                self._labels,
                route,
                self._said,
                self._others,
                self._tracked,
                list(self._intents.values()),
            )
            self._labels = {}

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
            ready = self._planner_heard and self._awaited <= set(self._intents)
            return ready and self._seeker is not None and not self._awaits_console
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
        self._seeker = pose_from(message.seeker)
        self._target = np.array([message.target.x, message.target.y])
        self.captured = message.state == SimulationState.CAPTURED
        self._over = message.state != SimulationState.RUNNING

    def _on_people(self, message: SimulatedPeople) -> None:
        self._others = np.array([[point.x, point.y] for point in message.others]).reshape(-1, 2)
        self.wrong, self._awaits_people = message.wrong, not message.ended

    def _on_crowd(self, message: Crowd) -> None:
        self._tracked = crowd_from(message).people.present

    def _on_announcement(self, message: String) -> None:
        """A simulation's nodes log nothing but warnings."""
        tqdm.write(message.data, file=sys.stderr)

    def _on_intent(self, message: msg.Intent) -> None:
        intent = intent_from(message, self._mission)
        self._intents[intent.mission.member] = intent

    def _on_path(self, message: Path) -> None:
        for latest in message.poses[-1:]:
            self._seeker = pose_from(latest.pose)

    def _on_watched(self, message: Bool) -> None:
        self._held, self._awaits_console = message.data, False

    def _on_reply(self, message: Reply) -> None:
        if message.kind not in (Reply.REFUSED, Reply.REPEAT, Reply.EDIT):
            self._said = message.meaning

    def _on_observation(self, message: SemanticObservation) -> None:
        sensor = pick(message.sensor, self._mission.sensors, "sensor")
        self._labels[sensor] = pick(message.label, self._mission.sensors[sensor].labels, "label")

    def _on_measurement(self, message: Measurement) -> None:
        sensor = pick(message.sensor, self._mission.sensors, "sensor")
        values = message.values[: self._mission.sensors[sensor].size]
        self._labels[sensor] = " ".join(f"{value:.3g}" for value in values)

    def _on_belief(self, message: GaussianMixture) -> None:
        self._belief = belief_from(message, self._mission.target.axes)

    def _on_action(self, message: SeekerAction) -> None:
        self._planner_heard = True
        if message.state == SeekerAction.IDLE:
            return
        if self._starter is not None:
            self._starter.cancel()
        if not self._simulated:
            self.seconds = round(self._stopwatch.read(seconds_of(message.header.stamp)), 3)
            self.captured = self._over = message.state == SeekerAction.CAPTURED
        if message.state == SeekerAction.SEARCHING:
            self.record(
                [pose_from(pose) for pose in message.route] if self._recording is not None else ()
            )
