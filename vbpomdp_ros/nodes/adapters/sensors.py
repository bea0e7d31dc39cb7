"""The mission's sensors on their topics, and their reports as observations in the map frame."""

from collections.abc import Callable

from std_msgs.msg import Bool, Header

from vbpomdp_ros.errors import Error, finite_array, number_between, pick
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.msg import Measurement, SemanticObservation
from vbpomdp_ros.nodes.adapters.detectors import Detectors, Matches
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import placed
from vbpomdp_ros.nodes.base import FROM_ANY, SearchNode
from vbpomdp_ros.search.estimation.likelihoods import checked_reading, with_verdicts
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
        node.listen(SemanticObservation, "observations", self._on_label, FROM_ANY)
        node.listen(Measurement, "measurements", self._on_numbers, FROM_ANY)
        Detectors(node, self._on_positions, sought)

    def troubles(self, patience: float) -> list[str]:
        now, found = self._node.now(), []
        for name in self._node.mission.sensors:
            if name not in self._heard or abs(now - self._heard[name][0]) > patience:
                found.append(f"the sensor {name} is silent")
            elif (delay := self._heard[name][0] - self._heard[name][1]) > patience:
                found.append(f"the sensor {name} reports {delay:.1f} s late; check its clock")
        return found

    def observation(
        self, report: Report, base: Pose | None, time: float, share: float
    ) -> Observation:
        """`base` is the seeker's pose at the report's stamp, and `time` that on the timeline."""
        if base is None:
            raise Error("there is no pose within a step of its stamp; check that the clocks agree")
        value, pose = report.value, self._frames.viewpoint(report.frame, report.time, base)
        if report.kind == "positions":
            value = placed(self._frames.to_map(report.frame, report.time, base), value)
            value = with_verdicts(value, report.matches) if report.matches else value
        return Observation(time, report.kind, report.source, value, pose, report.reliability, share)

    def _on_captured(self, message: Bool) -> None:
        if not message.data:
            self._on_report(Report(self._node.now(), MISS, topic="captured"))

    def _on_label(self, message: SemanticObservation) -> None:
        self._on_reading("observations", message, message.label)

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

    def _on_positions(
        self, topic: str, sensor: str, header: Header, points: Array, matches: Matches
    ) -> None:
        self._report(header, Report(0.0, sensor, "positions", points, topic=topic, matches=matches))

    def _report(self, header: Header, report: Report) -> None:
        then, now = self._node.time_of(header), self._node.now()
        self._frames.check_time(then, self.max_delay)
        arrived, newest = self._heard.get(report.source, (now, then))
        self._heard[report.source] = now, then if now < arrived else max(then, newest)
        self._on_report(report._replace(time=then, frame=header.frame_id))
