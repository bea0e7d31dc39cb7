"""Puts the detections of one message into the map frame, and drops those that are not real."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.detectors.readers import Point
from vbpomdp_ros.nodes.adapters.transforms import FROM_OPTICAL, is_optical
from vbpomdp_ros.search.models.detections import COLUMNS

_AT_THE_SENSOR = 0.05  # metres: a depth of zero, which the detector has put in another frame
_FAR, _FAR_IN_RANGES = 30.0, 4.0  # metres, and sensor ranges: beyond both, the units are wrong


class Seen(NamedTuple):
    """One detected person, at a `point` in metres in `frame`."""

    point: Point | None
    frame: str
    verdict: int = 0  # 1 for the target, −1 for someone else, and 0 for none
    track: int = 0  # the detector's number for the person, or 0
    range_error: float = 0.0  # as a share; only a point from a box has any, and is in optical axes
    fault: str = "it is zero, not finite, or only predicted"  # why it has no point


def place(
    look: Sequence[Seen],
    to_map: Callable[[str], Array],
    sensor: Array,
    reach: float,
    on_fault: Callable[[str], None],
) -> Array:
    """Rows (D, 5) of x and y in the map frame, verdict, range deviation in metres, and track.

    `to_map` gives a frame's (4, 4) transform. The sensor is at the position `sensor` (2,), and sees
    `reach` metres. `on_fault` is told why each detection that is left out is.
    """
    rows = []
    matrices = {frame: to_map(frame) for frame in {own.frame for own in look if own.point}}
    for own in look:
        if own.point is None:
            on_fault(own.fault)
            continue
        matrix, point = matrices[own.frame], np.array(own.point)
        optical = is_optical(own.frame, matrix)
        if own.range_error and not optical:  # many simulators give an image the camera's own frame
            point = FROM_OPTICAL @ point
        x, y = matrix[:2, :3] @ point + matrix[:2, 3]
        distance = math.dist((x, y), sensor)
        if (optical and point[2] <= 0) or distance < _AT_THE_SENSOR:
            on_fault("it has no depth")
        elif not distance <= max(_FAR, _FAR_IN_RANGES * reach):
            on_fault(f"it is {distance:.3g} m away; is it in pixels or millimetres?")
        else:
            rows.append((x, y, own.verdict, own.range_error * distance, own.track))
    return np.array(rows).reshape(-1, COLUMNS)
