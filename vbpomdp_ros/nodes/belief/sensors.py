"""The mission's sensors on their topics, and their reports as observations in the map frame."""

import math
from collections.abc import Callable
from functools import partial

from std_msgs.msg import Bool, Header

from vbpomdp_ros.errors import Error, finite_array, number_between, pick
from vbpomdp_ros.msg import Measurement, SemanticObservation
from vbpomdp_ros.nodes.adapters.detectors.detector import Detectors
from vbpomdp_ros.nodes.adapters.detectors.placing import Seen, place
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.likelihoods import checked_reading
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.estimation.rounds import MISS, Report
from vbpomdp_ros.search.estimation.timeline import SPAN
from vbpomdp_ros.search.pose import Pose


class Sensors:
    """It calls `on_report(report)` for each good message."""

    def __init__(
        self,
        node: SearchNode,
        frames: Frames,
        on_report: Callable[[Report], None],
        sought: Callable[[], str],
    ) -> None:
        self._node, self._frames, self._on_report = node, frames, on_report
        delay = node.setting(
            "max_delay",
            0.0,
            f"Seconds that a report may be late. 0 is {SPAN:g}, or max_age if that was changed.",
        )
        self.max_delay = delay or (frames.max_age if frames.max_age_changed else SPAN)
        self._heard: dict[str, tuple[float, float]] = {}  # each sensor's last arrival, newest stamp
        node.listen(Bool, "captured", self._on_captured, FROM_ANY)
        for topic in node.report_topics("observations"):
            node.listen(SemanticObservation, topic, self._on_label, FROM_ANY)
        for topic in node.report_topics("measurements"):
            node.listen(Measurement, topic, self._on_numbers, FROM_ANY)
        self._detectors = Detectors(node, frames, self._on_look, self._on_signal, sought)

    def troubles(self, patience: float) -> list[str]:
        now, found = self._node.now(), self._detectors.troubles
        mission = self._node.mission
        for name in (*mission.carried, *mission.fixed):
            if name in mission.fixed and not mission.sensors[name].locates:
                continue  # it may speak only when someone comes
            if name not in self._heard or abs(now - self._heard[name][0]) > patience:
                found.append(f"the sensor {name} is silent")
            elif (delay := self._heard[name][0] - self._heard[name][1]) > patience:
                found.append(f"the sensor {name} reports {delay:.1f} s late; check its clock")
        return found

    def observation(
        self, report: Report, base: Pose | None, time: float, share: float
    ) -> Observation | None:
        """The report in the map frame, or None if it saw someone but could place nobody.

        `base` is the seeker's pose at the report's stamp, and `time` is that stamp on the timeline.
        `share` is how much of an independent look it counts as.
        """
        value, mission, transforms = report.value, self._node.mission, self._frames.transforms
        if pose := mission.fixed.get(report.source):
            to_map = partial(transforms.fixed_to_map, time=report.time, place=pose)
        elif base is None:
            raise Error("there is no pose within a step of its stamp; check that the clocks agree")
        else:
            pose = transforms.viewpoint(report.frame, report.time, base)
            to_map = partial(transforms.to_map, time=report.time, base=base)
        if report.kind != "positions":
            source = mission.member if report.source == MISS else report.source
            return Observation(time, report.kind, source, value, pose, report.reliability, share)
        view = mission.sensors[report.source].view
        rows = place(
            value,
            to_map,
            pose.position,
            view.range if view else math.inf,
            partial(self._node.health.drop, report.topic, what="position"),
        )
        if (unplaced := len(rows) < len(value)) and not len(rows):
            return None
        return Observation(time, "positions", report.source, rows, pose, None, share, unplaced)

    def _on_captured(self, message: Bool) -> None:
        if not message.data:
            self._on_report(Report(self._node.now(), MISS, topic="captured"))

    def _on_label(self, message: SemanticObservation) -> None:
        self._on_reading("observations", message, message.label)

    def _on_signal(self, topic: str, sensor: str, message: Bool) -> None:
        label = "detected" if message.data else "none"
        self._report(Header(), Report(0.0, sensor, "reading", label, topic=topic))

    def _on_numbers(self, message: Measurement) -> None:
        values = finite_array(message.values, "its values")
        self._on_reading("measurements", message, tuple(values.tolist()))

    def _on_reading(
        self, topic: str, message: SemanticObservation | Measurement, value: object
    ) -> None:
        sensors = self._node.mission.sensors
        sensor = pick(message.sensor, sensors, "sensor")
        reading = checked_reading(value, sensor, sensors[sensor])
        reliability = number_between(message.reliability, "reliability", 0.0, 1.0)
        self._report(
            message.header, Report(0.0, sensor, "reading", reading, reliability, "", topic)
        )

    def _on_look(self, topic: str, sensor: str, header: Header, look: list[Seen]) -> None:
        self._report(header, Report(0.0, sensor, "positions", look, topic=topic))

    def _report(self, header: Header, report: Report) -> None:
        then, now = self._node.time_of(header), self._node.now()
        self._frames.check_time(then, self.max_delay)
        arrived, newest = self._heard.get(report.source, (now, then))
        self._heard[report.source] = now, then if now < arrived else max(then, newest)
        self._on_report(report._replace(time=then, frame=header.frame_id))
