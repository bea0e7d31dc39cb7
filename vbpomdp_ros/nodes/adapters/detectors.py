"""Positions from real detectors: vision_msgs/Detection3DArray and geometry_msgs/PoseArray."""

from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseArray
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, finite_array, pick
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.optional import required_module
from vbpomdp_ros.nodes.base import FROM_ANY, SearchNode
from vbpomdp_ros.search.estimation.likelihoods import MOST_POSITIONS


class Detectors:
    """It calls `on_positions(topic, sensor, header, points)`, with (D, 3) points in that frame."""

    def __init__(
        self, node: SearchNode, on_positions: Callable[[str, str, Header, Array], None]
    ) -> None:
        self._on_positions = on_positions
        cones = [name for name, s in node.mission.sensors.items() if s.locates]
        classes = node.setting(
            "detection_classes", "person", "The class_ids to take, between commas; empty takes all."
        )
        self._classes = {name.strip().casefold() for name in classes.split(",")} - {""}
        self._least_score = node.setting("min_score", 0.5, "Lower scores are passed over.")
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

    def _on_poses(self, message: PoseArray) -> None:
        self._report("detected_poses", message.header, [pose.position for pose in message.poses])

    def _on_detections(self, message: Any) -> None:
        header, points = message.header, []
        for detection in message.detections:
            if not header.frame_id:
                header = detection.header
            results = [result for result in detection.results if self._wanted(result.hypothesis)]
            # Detectors fill in the box, or the hypothesis's pose, or both.
            places = [detection.bbox.center.position, *(r.pose.pose.position for r in results)]
            if results or not (self._classes or detection.results):
                points.append(next((place for place in places if place != Point()), places[0]))
        self._report("detections", header, points)

    def _wanted(self, hypothesis: Any) -> bool:
        named = not self._classes or hypothesis.class_id.strip().casefold() in self._classes
        if named and np.isnan(hypothesis.score):
            raise Error("a score is NaN")
        return bool(named and hypothesis.score >= self._least_score)

    def _report(self, topic: str, header: Header, points: list[Point]) -> None:
        if len(points) > MOST_POSITIONS:
            raise Error(f"it has {len(points)} positions, and the limit is {MOST_POSITIONS}")
        if points and not header.frame_id:
            raise Error("it has no frame_id")
        array = finite_array([[p.x, p.y, p.z] for p in points], "its positions").reshape(-1, 3)
        if np.abs(array).max(initial=0.0) > LARGEST_NUMBER:
            raise Error(f"it reaches beyond the limit of ±{LARGEST_NUMBER:g}")
        self._on_positions(topic, self._sensors[topic], header, array)
