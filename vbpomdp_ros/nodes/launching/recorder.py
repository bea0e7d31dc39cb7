"""Gathers what a picture of a search shows from its topics, for `vbpomdp run --record`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from nav_msgs.msg import Path
from rclpy.qos import QoSProfile

from vbpomdp_ros.errors import pick
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.msg import (
    Crowd,
    GaussianMixture,
    Measurement,
    Reply,
    SemanticObservation,
    SimulatedPeople,
    SimulationState,
)
from vbpomdp_ros.nodes.adapters.crowds import crowd_from
from vbpomdp_ros.nodes.adapters.messages import belief_from, pose_from
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY, Callback
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent

if TYPE_CHECKING:
    from vbpomdp_ros.pictures.recording import Recording

Listen: TypeAlias = Callable[[type, str, Callback, QoSProfile], Any]


class Recorder:
    """It keeps the latest of each topic, and `add_frame` puts those into the `recording`."""

    def __init__(self, recording: "Recording", mission: Mission) -> None:
        self._recording, self._mission = recording, mission
        self._seeker: Pose | None = None
        self._target: Array | None = None
        self._belief: Mixture | None = None
        self._others, self._tracked = np.empty((0, 2)), np.empty((0, 3))
        self._labels: dict[str, str] = {}  # by sensor, since the last frame
        self._said = ""

    def subscribe(self, listen: Listen, belief_topic: str, simulated: bool) -> None:
        """In a simulation the caller has the truth, and passes it to `on_truth` and `on_people`."""
        if not simulated:
            listen(Path, "path", self._on_path, FROM_ANY)
        listen(Reply, "typed_replies", self._on_reply, FROM_ANY)
        listen(SemanticObservation, "observations", self._on_observation, FROM_ANY)
        listen(Measurement, "measurements", self._on_measurement, FROM_ANY)
        listen(GaussianMixture, "belief", self._on_belief, BACKLOG)
        listen(Crowd, f"{belief_topic}/crowd", self._on_crowd, BACKLOG)

    def add_frame(self, seconds: float, route: Sequence[Pose], team: list[Intent]) -> None:
        if self._seeker is not None:
            self._recording.add(
                seconds,
                self._seeker,
                self._belief,
                self._target,
                self._labels,
                route,
                self._said,
                self._others,
                self._tracked,
                team,
            )
            self._labels = {}

    def on_truth(self, message: SimulationState) -> None:
        self._seeker = pose_from(message.seeker)
        self._target = np.array([message.target.x, message.target.y])

    def on_people(self, message: SimulatedPeople) -> None:
        self._others = np.array([[point.x, point.y] for point in message.others]).reshape(-1, 2)

    def _on_crowd(self, message: Crowd) -> None:
        self._tracked = crowd_from(message).people.present

    def _on_path(self, message: Path) -> None:
        for latest in message.poses[-1:]:
            self._seeker = pose_from(latest.pose)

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
