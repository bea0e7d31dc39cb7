"""What `motion_node` has found out by driving, on its way to the planner and the filter."""

from collections.abc import Callable

import numpy as np

from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.msg import DriveReport
from vbpomdp_ros.nodes.adapters.messages import check_frame, point_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.ground.obstacles import MOST_OBSTACLES
from vbpomdp_ros.search.pose import as_positions

_TOPIC = "drive_report"
_SPEED_RANGE = 10.0  # times more or less than the mission's


class DriveReporter:
    def __init__(self, node: SearchNode) -> None:
        self._node, self._publisher = node, node.announce(DriveReport, _TOPIC, LATCHED)
        self._last: tuple[float, bytes] | None = None

    def report(self, speed: float, obstacles: Array) -> None:
        if (speed, obstacles.tobytes()) != self._last:
            self._last, node = (speed, obstacles.tobytes()), self._node
            points = [point_message(point) for point in obstacles]
            header = node.header(node.now())
            self._publisher.publish(DriveReport(header=header, speed=speed, obstacles=points))


class DriveListener:
    """It calls `on_change()` when the `speed`, which is 0 for the mission's, or `obstacles` do."""

    def __init__(self, node: SearchNode, on_change: Callable[[], None]) -> None:
        self._node, self._on_change = node, on_change
        self.speed, self.obstacles = 0.0, np.empty((0, 2))
        node.listen(DriveReport, _TOPIC, self._on_report, LATCHED, always=True)

    def _on_report(self, message: DriveReport) -> None:
        check_frame(message.header, self._node.frame)
        if len(message.obstacles) > MOST_OBSTACLES:
            raise Error(f"it has more than the limit of {MOST_OBSTACLES:,} obstacles")
        obstacles = as_positions([(point.x, point.y) for point in message.obstacles])
        top = self._node.mission.seeker.speed
        if speed := message.speed:
            number_between(speed, "its speed", top / _SPEED_RANGE, top * _SPEED_RANGE)
        if speed != self.speed or not np.array_equal(obstacles, self.obstacles):
            self.speed, self.obstacles = speed, obstacles
            self._on_change()
