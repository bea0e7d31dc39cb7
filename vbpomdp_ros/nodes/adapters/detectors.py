"""Positions of people, and who they are: from Detection3DArray, PoseArray and Sightings."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from geometry_msgs.msg import Point, PoseArray
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, finite_array, pick, quoted
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.msg import Sightings
from vbpomdp_ros.nodes.adapters.optional import required_module
from vbpomdp_ros.nodes.base import FROM_ANY, SearchNode
from vbpomdp_ros.search.estimation.likelihoods import MOST_POSITIONS
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.routine.columns import words

Matches: TypeAlias = tuple[bool | None, ...]
TARGET, OTHER = "target", "other"  # the names in a search that names nobody
_LONGEST_NAME = 400  # characters that are compared


class Detectors:
    """It calls `on_positions(topic, sensor, header, points, matches)`.

    The (D, 3) points are in that header's frame. `sought()` is the target's name, if they have one.
    """

    def __init__(
        self,
        node: SearchNode,
        on_positions: Callable[[str, str, Header, Array, Matches], None],
        sought: Callable[[], str],
    ) -> None:
        self._node, self._on_positions, self._sought = node, on_positions, sought
        self._cones = cones = [name for name, s in node.mission.sensors.items() if s.locates]
        classes = node.setting(
            "detection_classes", "person", "The class_ids to take, between commas; empty takes all."
        )
        self._classes = {name.strip().casefold() for name in classes.split(",")} - {""}
        self._least_score = node.setting("min_score", 0.5, "Lower scores are passed over.")
        self._named_by = node.setting(
            "identity_field",
            "class",
            "Which part of a detection says who it is.",
            choices=("class", "id"),
        )
        unknown = node.setting(
            "unknown_names", "person, unknown", "Names that say nothing, between commas."
        )
        self._unknown = {_plain(name) for name in (*unknown.split(","), "")}
        self._sensors = {}
        for topic in ("detections", "detected_poses"):
            name = node.setting(
                f"{topic}_sensor", "", f"The view cone that reports on {topic}; empty reads none."
            )
            if name:
                self._sensors[topic] = pick(name, cones, f"view cone for {topic}_sensor")
        if "detections" in self._sensors:
            kind = required_module("vision_msgs.msg", "detections_sensor").Detection3DArray
            node.listen(kind, "detections", self._on_detections, FROM_ANY)
        if "detected_poses" in self._sensors:
            node.listen(PoseArray, "detected_poses", self._on_poses, FROM_ANY)
        node.listen(Sightings, "sightings", self._on_sightings, FROM_ANY)

    def _on_poses(self, message: PoseArray) -> None:
        points = [pose.position for pose in message.poses]
        self._report("detected_poses", self._sensors["detected_poses"], message.header, points, [])

    def _on_sightings(self, message: Sightings) -> None:
        if len(message.names) not in (0, len(message.positions)):
            raise Error("it must have a name for each position, or none at all")
        sensor = pick(message.sensor, self._cones, "view cone")
        if any(message.names) and not self._recognises(sensor):
            self._node.health.note("names", f"names are passed over: {sensor} has no 'recognition'")
        self._report("sightings", sensor, message.header, message.positions, message.names)

    def _on_detections(self, message: Any) -> None:
        header, points, names = message.header, [], []
        for detection in message.detections:
            if not header.frame_id:
                header = detection.header
            results = [result for result in detection.results if self._wanted(result.hypothesis)]
            # Detectors fill in the box, or the hypothesis's pose, or both.
            places = [detection.bbox.center.position, *(r.pose.pose.position for r in results)]
            if results or not (self._classes or detection.results):
                points.append(next((place for place in places if place != Point()), places[0]))
                names.append(self._name_of(detection))
        self._report("detections", self._sensors["detections"], header, points, names)

    def _name_of(self, detection: Any) -> str:
        """Its id, or its best class that names someone. An id that is sought always counts."""
        if self._named_by == "id" or self._is_sought(detection.id):
            return str(detection.id)
        named = [
            own
            for own in (result.hypothesis for result in detection.results)
            if own.score >= self._least_score
            and _plain(own.class_id) not in self._unknown
            and (
                self._is_sought(own.class_id)
                or own.class_id.strip().casefold() not in self._classes
            )
        ]
        return str(max(named, key=lambda own: own.score).class_id) if named else ""

    def _is_sought(self, name: str) -> bool:
        return self._node.mission.recognition is not None and _plain(name) == _plain(
            self._sought() or TARGET
        )

    def _match(self, name: str) -> bool | None:
        if _plain(name) == _plain(self._sought() or TARGET):
            return True
        if _plain(name) in self._unknown:
            return None
        if not self._sought() and _plain(name) != OTHER:
            cause = f"a detector names {quoted(name)}, but the search names nobody"
            self._node.health.note("names", f"{cause}; set target.name, or send find_person a name")
            return None
        return False

    def _recognises(self, sensor: str) -> bool:
        model = self._node.mission.sensors[sensor]
        return isinstance(model, ViewCone) and model.recognition is not None

    def _wanted(self, hypothesis: Any) -> bool:
        named = not self._classes or hypothesis.class_id.strip().casefold() in self._classes
        named |= self._is_sought(hypothesis.class_id)
        if named and np.isnan(hypothesis.score):
            raise Error("a score is NaN")
        return bool(named and hypothesis.score >= self._least_score)

    def _report(
        self, topic: str, sensor: str, header: Header, points: list[Point], names: list[str]
    ) -> None:
        if len(points) > MOST_POSITIONS:
            raise Error(f"it has {len(points)} positions, and the limit is {MOST_POSITIONS}")
        if points and not header.frame_id:
            raise Error("it has no frame_id")
        array = finite_array([[p.x, p.y, p.z] for p in points], "its positions").reshape(-1, 3)
        if np.abs(array).max(initial=0.0) > LARGEST_NUMBER:
            raise Error(f"it reaches beyond the limit of ±{LARGEST_NUMBER:g}")
        matches = tuple(map(self._match, names)) if self._recognises(sensor) else ()
        self._on_positions(topic, sensor, header, array, matches)


def _plain(name: str) -> str:
    return " ".join(words(name[:_LONGEST_NAME])) or name.strip()
