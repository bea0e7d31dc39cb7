"""A reader for each type of detector's message, which gives a list of `Entry`.

No message package is imported, so none has to be installed.
"""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from vbpomdp_ros.errors import Error

Point: TypeAlias = tuple[float, float, float]
DETECTIONS_3D, POSES = "vision_msgs/msg/Detection3DArray", "geometry_msgs/msg/PoseArray"

_LARGEST_BODY = 5.0  # metres; a box that is larger, and flat, is in pixels
_ZED_TRACKED = 1


class Box(NamedTuple):
    """In pixels, about its centre."""

    u: float
    v: float
    width: float
    height: float


class Entry(NamedTuple):
    """One detection, as a `point` in metres or a `box` in an image.

    With neither, it is someone whom the detector could not place.
    """

    point: Point | None = None
    box: Box | None = None
    labels: tuple[tuple[str, float], ...] | None = None  # with scores; None if it sees only people
    track: str = ""
    name: str | None = None  # if the detector has a field for that
    frame: str = ""  # of the point, if that is not the header's


def measured(x: float, y: float, z: float) -> Point | None:
    """The point, or None for what detectors send with no depth: NaN, infinity, all 0 or all −1."""
    point = float(x), float(y), float(z)
    return point if math.isfinite(sum(point)) and not x == y == z <= 0 else None


def _at(position: Any) -> Point | None:
    return measured(position.x, position.y, position.z)


def _labels(detection: Any) -> tuple[tuple[str, float], ...]:
    return tuple((own.hypothesis.class_id, own.hypothesis.score) for own in detection.results)


def _result_point(detection: Any) -> Point | None:
    return next(filter(None, (_at(own.pose.pose.position) for own in detection.results)), None)


def _vision_3d(message: Any) -> list[Entry]:
    """An OAK-D has the metres in the result, and pixels in the box. Others fill in the box."""
    entries = []
    for own in message.detections:
        centre, size = own.bbox.center.position, own.bbox.size
        in_pixels = not centre.z and max(size.x, size.y) > _LARGEST_BODY
        boxed, posed = None if in_pixels else _at(centre), _result_point(own)
        point = (boxed or posed) if centre.z else (posed or boxed)
        entries.append(Entry(point, None, _labels(own), own.id, frame=own.header.frame_id))
    return _in_header_frame(message, entries)


def _vision_2d(message: Any) -> list[Entry]:
    entries = []
    for own in message.detections:
        centre = own.bbox.center.position
        box = Box(centre.x, centre.y, own.bbox.size_x, own.bbox.size_y)
        entries.append(
            Entry(_result_point(own), box, _labels(own), own.id, None, own.header.frame_id)
        )
    return _in_header_frame(message, entries)


def _in_header_frame(message: Any, entries: list[Entry]) -> list[Entry]:
    """A detection's own header counts only where the array's is empty."""
    return [own._replace(frame="") for own in entries] if message.header.frame_id else entries


def _yolo(message: Any) -> list[Entry]:
    """`detections_3d` has boxes in a frame of their own. Its other topics have only pixels."""
    entries = []
    for own in message.detections:
        centre, size, frame = own.bbox.center.position, own.bbox.size, own.bbox3d.frame_id
        point = _at(own.bbox3d.center.position)
        box = None if frame else Box(centre.x, centre.y, size.x, size.y)
        labels = ((own.class_name or str(own.class_id), own.score),)
        entries.append(Entry(point, box, labels, own.id, frame=frame))
    return entries


def _zed(message: Any) -> list[Entry]:
    """A track in any other state than OK has a position that is only predicted."""
    entries = []
    for own in message.objects:
        tracked = own.tracking_available
        point = None if tracked and own.tracking_state != _ZED_TRACKED else measured(*own.position)
        label = re.sub(r"^Body_-?\d+$", "person", own.label)  # as its body tracking has them
        track = str(own.label_id) if tracked and own.label_id >= 0 else ""
        entries.append(Entry(point, None, ((label, float(own.confidence) / 100),), track))
    return entries


def _legs(message: Any) -> list[Entry]:
    return [Entry(_at(own.pose.position), track=str(own.id)) for own in message.people]


def _poses(message: Any) -> list[Entry]:
    return [Entry(_at(pose.position)) for pose in message.poses]


def read_sightings(message: Any) -> list[Entry]:
    if len(message.names) not in (0, len(message.positions)):
        raise Error("it must have a name for each position, or none at all")
    names = message.names or [""] * len(message.positions)
    return [Entry(_at(own), name=name) for own, name in zip(message.positions, names, strict=True)]


READERS: dict[str, Callable[[Any], list[Entry]]] = {
    DETECTIONS_3D: _vision_3d,
    "yolo_msgs/msg/DetectionArray": _yolo,
    "yolov8_msgs/msg/DetectionArray": _yolo,
    "zed_msgs/msg/ObjectsStamped": _zed,
    "zed_interfaces/msg/ObjectsStamped": _zed,
    "vision_msgs/msg/Detection2DArray": _vision_2d,
    "leg_detector_msgs/msg/PersonArray": _legs,
    POSES: _poses,
}
