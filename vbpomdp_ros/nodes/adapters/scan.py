"""Obstacles from a LaserScan."""

import math

import numpy as np
from sensor_msgs.msg import LaserScan

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import placed
from vbpomdp_ros.nodes.base import LATEST, SearchNode


class Scanner:
    """Once any scan has come, good or bad, the base needs a good and fresh one to move."""

    def __init__(self, node: SearchNode, frames: Frames) -> None:
        self._node, self._frames = node, frames
        self._needed = node.setting("require_scan", False, "Whether to need a scan from the first.")
        self._timeout = node.setting(
            "scan_timeout", 0.5, "Seconds until a scan is stale.", least=0.01
        )
        self._time = -math.inf
        self.obstacles: Array = np.empty((0, 2))  # in the map frame
        node.listen(LaserScan, "scan", self._on_scan, LATEST)

    @property
    def stale(self) -> bool:
        return self._needed and abs(self._node.now() - self._time) > self._timeout

    def _on_scan(self, message: LaserScan) -> None:
        self._needed, then = True, self._node.time_of(message.header)
        if self._frames.pose is None:
            return
        self._frames.check_time(then)
        ranges = np.array(message.ranges, dtype=np.float64)
        first, last, apart = message.angle_min, message.angle_max, message.angle_increment
        least, most = message.range_min, message.range_max
        if not (math.isfinite(first + last + apart + least) and apart and most > least):
            raise Error("its angles or its limits of range are not valid")
        if abs(abs((last - first) / apart) + 1 - len(ranges)) > 2 + 0.01 * len(ranges):
            raise Error(f"its {len(ranges)} ranges do not match its angles")
        if np.isnan(ranges).all():
            raise Error("it has no valid range")
        ranges[ranges == -np.inf] = least  # too near to measure (REP 117)
        hits = np.flatnonzero(np.isfinite(ranges) & (ranges >= max(least, 1e-6)) & (ranges <= most))
        angles = first + apart * hits
        points = ranges[hits, None] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        matrix = self._frames.to_map(message.header.frame_id, then, self._frames.pose)
        self.obstacles, self._time = placed(matrix, points), then
