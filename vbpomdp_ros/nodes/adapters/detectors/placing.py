"""A look's detections in the map frame, without those that cannot be measurements."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.detectors.readers import Point
from vbpomdp_ros.nodes.adapters.transforms import FROM_OPTICAL, is_optical
from vbpomdp_ros.search.models.detections import COLUMNS

_AT_THE_SENSOR = 0.05  # metres: a depth of zero, which the detector has put in another frame
_FAR, _FAR_IN_RANGES = 30.0, 4.0  # metres, and ranges: beyond both are pixels, or a largest depth


class Seen(NamedTuple):
    point: Point | None
    frame: str
    verdict: int = 0
    track: int = 0
    doubt: float = 0.0  # of its range, as a share. A point that has any is in optical axes.
    fault: str = "it is zero, not finite, or only predicted"  # why it has no point


def place(
    look: Sequence[Seen],
    to_map: Callable[[str], Array],
    sensor: Array,
    reach: float,
    on_fault: Callable[[str], None],
) -> Array:
    """Rows (D, 5) as an observation has them, for a sensor at (2,) whose range is `reach`."""
    rows = []
    matrices = {frame: to_map(frame) for frame in {own.frame for own in look if own.point}}
    for own in look:
        if own.point is None:
            on_fault(own.fault)
            continue
        matrix, point = matrices[own.frame], np.array(own.point)
        optical = is_optical(own.frame, matrix)
        if own.doubt and not optical:  # as in many simulators
            point = FROM_OPTICAL @ point
        x, y = matrix[:2, :3] @ point + matrix[:2, 3]
        distance = math.dist((x, y), sensor)
        if (optical and point[2] <= 0) or distance < _AT_THE_SENSOR:
            on_fault("it has no depth")
        elif not distance <= max(_FAR, _FAR_IN_RANGES * reach):
            on_fault(f"it is {distance:.3g} m away; is it in pixels or millimetres?")
        else:
            rows.append((x, y, own.verdict, own.doubt * distance, own.track))
    return np.array(rows).reshape(-1, COLUMNS)
