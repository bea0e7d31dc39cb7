"""Obstacles from a LaserScan."""

import math

import numpy as np
from sensor_msgs.msg import LaserScan

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import placed
from vbpomdp_ros.nodes.adapters.topics import LATEST
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.planning.blockages import Scan

_LEAST_VALID = 0.05  # of the rays; a lidar that is covered or has stalled gives a few by chance
_FARTHEST = 1e3  # metres
_NEAREST = 1e-3  # metres; drivers give zero for a ray that measured nothing


def ranges_of(message: LaserScan) -> tuple[Array, Array]:
    """The radians and metres (R,) of the valid rays. One that met nothing is infinite."""
    ranges = np.array(message.ranges, dtype=np.float64)
    first, last, apart = message.angle_min, message.angle_max, message.angle_increment
    least, most = max(message.range_min, _NEAREST), message.range_max
    if not (math.isfinite(first + last + apart + least) and apart and most > least):
        raise Error("its angles or its limits of range are not valid")
    if abs(abs((last - first) / apart) + 1 - len(ranges)) > 2 + 0.01 * len(ranges):
        raise Error(f"its {len(ranges)} ranges do not match its angles")
    ranges[ranges == -np.inf] = least  # too near to measure (REP 117)
    valid = np.flatnonzero(ranges >= least)
    if len(valid) <= _LEAST_VALID * len(ranges):
        few = f"only {len(valid)} valid ranges" if len(valid) else "no valid range"
        raise Error(f"it has {few} in {len(ranges)}, so the robot is blind")
    return first + apart * valid, np.where(ranges[valid] <= most, ranges[valid], np.inf)


class Scanner:
    """Once any scan has come, good or bad, the base needs a good and fresh one to move."""

    def __init__(self, node: SearchNode, frames: Frames) -> None:
        self._node, self._frames = node, frames
        self._needed = node.setting("require_scan", False, "Whether to need a scan from the first.")
        self._timeout = node.setting(
            "scan_timeout", 0.5, "Seconds until a scan is stale.", least=0.01
        )
        self._time = -math.inf
        self.scan = Scan()
        node.listen(LaserScan, "scan", self._on_scan, LATEST)

    @property
    def stale(self) -> bool:
        return self._needed and abs(self._node.now() - self._time) > self._timeout

    def _on_scan(self, message: LaserScan) -> None:
        self._needed, then = True, self._node.time_of(message.header)
        if self._frames.pose is None:
            return
        self._frames.check_time(then)
        angles, ranges = ranges_of(message)
        lengths = np.minimum(ranges, min(message.range_max, _FARTHEST))
        rays = lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        matrix = self._frames.transforms.to_map(message.header.frame_id, then, self._frames.pose)
        ends = placed(matrix, rays)
        self.scan, self._time = Scan(matrix[:2, 3], ends[ranges < _FARTHEST], ends), then
