"""Has Nav2's navigator find the way to a place on the route, with its planner and recoveries."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from vbpomdp_ros.errors import finite_array
from vbpomdp_ros.nodes.adapters.driving.nav2_client import Failure, Nav2Client
from vbpomdp_ros.nodes.adapters.messages import check_frame, pose_message
from vbpomdp_ros.nodes.adapters.topics import LATEST
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.pose import Pose, wrap

_ON_ROUTE = 1.0  # metres
_LONGEST_PAUSE = 8.0  # seconds between tries, so that a way which clears is soon taken
_SAME_GOAL = 0.25  # capture radii: too small a change to matter to a capture
_MOST_RECOVERIES = 5  # the stock tree has by then cleared its costmaps and spun, and would wait
_MOST_FAILURES = 3  # from one place, each for a nearer goal, after which the way is blocked
_OFF_THE_MAP = 0.5  # metres of a plan in walls or unknown space, which the stock planner allows
_ZONE_TOLERANCE = 0.05  # metres by which a plan may graze a keep-out zone, as its pixels differ


class Nav2Goals:
    """A goal is kept while it is on the route. `on_blocked` is as for `Nav2Driver`."""

    def __init__(self, node: SearchNode, period: float, on_blocked: Callable[[bool], None]) -> None:
        self._node, self._period, self._on_blocked = node, period, on_blocked
        self.client = Nav2Client(node, "NavigateToPose", "navigate_to_pose", self._on_end)
        self._goal = self._pose = self._failed_at = Pose(0.0, 0.0, 0.0)
        self._sent_at = self._paused_at = -math.inf
        self._failures, self._is_detour = 0, False
        node.listen(Path, "plan", self._on_plan, LATEST)

    @property
    def troubles(self) -> list[str]:
        count = self._recoveries
        return [f"Nav2 is trying to recover ({count} so far)"] if count else []

    def drive(self, pose: Pose, route: Sequence[Pose]) -> None:
        now, self._pose = self._node.now(), pose
        if not self.client.ready or self.client.awaits_answer or self._gives_up():
            return
        pause = min(0.5 * 2 ** min(self._failures, 9), _LONGEST_PAUSE)
        if abs(now - self._paused_at) < (pause if self._failures else self._node.mission.step / 2):
            return
        # Each failure halves the way to the goal, since a nearer place may be reachable.
        far = route[self._farthest(pose, route) // 2 ** (self._failures % (_MOST_FAILURES + 1))]
        if not self.client.active or (
            abs(now - self._sent_at) >= self._period and not self._serves(pose, route, far)
        ):
            self._send(far, detour=False)

    def start_detour(self, pose: Pose, goal: Pose) -> None:
        self._pose = pose
        self._send(goal, detour=True)

    def keep_detour(self, pose: Pose, route: Sequence[Pose]) -> None:
        """It ends when the route no longer leads by its goal."""
        self._pose = pose
        if not self._gives_up() and not self._on_route(route):
            self.client.cancel()

    @property
    def _recoveries(self) -> int:
        feedback = self.client.feedback if self.client.active else None
        return int(feedback.number_of_recoveries) if feedback else 0

    def _gives_up(self) -> bool:
        if (count := self._recoveries) >= _MOST_RECOVERIES:
            self.client.cancel()
            self._fail(Failure(f"tried {count} recoveries for"), in_the_way=True)
        return count >= _MOST_RECOVERIES

    def _farthest(self, pose: Pose, route: Sequence[Pose]) -> int:
        """Nav2 knows nothing of keep-out zones, so with those it gets a straight, free way."""
        if self._node.mission.keep_out is None:
            return len(route) - 1
        free = self._node.mission.ground.passable(pose.position, np.array(route)[:, :2])
        return max(int(np.append(free, False).argmin()) - 1, 0)

    def _on_route(self, route: Sequence[Pose]) -> bool:
        return min(math.dist(self._goal[:2], step[:2]) for step in route) <= _ON_ROUTE

    def _serves(self, pose: Pose, route: Sequence[Pose], far: Pose) -> bool:
        left = math.dist(self._goal[:2], pose[:2])
        same = _SAME_GOAL * self._node.mission.seeker.capture_radius
        if math.dist(self._goal[:2], far[:2]) <= same:
            return left > _ON_ROUTE or abs(wrap(far.yaw - self._goal.yaw)) < 0.5
        return self._on_route(route) and left > 2 * _ON_ROUTE

    def _send(self, goal: Pose, detour: bool) -> None:
        self._goal, self._sent_at, self._is_detour = goal, self._node.now(), detour
        stamped = PoseStamped(header=self._node.header(self._sent_at), pose=pose_message(goal))
        self.client.send(pose=stamped, with_feedback=True)

    def _on_plan(self, message: Path) -> None:
        if not self.client.active or not self._node.mission.ground.has_walls or not message.poses:
            return
        check_frame(message.header, self._node.frame)
        floor, rows = self._node.mission.ground.floor, [own.pose.position for own in message.poses]
        plan = finite_array([(row.x, row.y) for row in rows], "its poses")
        if math.dist(plan[-1], self._goal[:2]) > _ON_ROUTE:
            return  # it is for an earlier goal
        gaps, lengths = floor.zone_gaps(plan), np.hypot(*np.diff(plan, axis=0).T)
        if gaps.min() < min(floor.radius, gaps[0]) - _ZONE_TOLERANCE:
            place = "a keep-out zone"
        elif lengths[~floor.holds(plan[1:])].sum() > _OFF_THE_MAP:
            place = "what the map does not have as free"
        else:
            return
        self.client.cancel()
        self._fail(Failure(f"was stopped, as it would cross {place} to"), in_the_way=True)

    def _on_end(self, failure: Failure | None) -> None:
        if failure is None:
            self._failures, self._paused_at = 0, self._node.now()
        else:
            self._fail(failure, failure.in_the_way)

    def _fail(self, failure: Failure, in_the_way: bool) -> None:
        goal = f"the goal ({self._goal.x:.1f}, {self._goal.y:.1f})"
        self._node.health.note("nav2", failure.of(goal))
        if math.dist(self._pose[:2], self._failed_at[:2]) > _ON_ROUTE:
            self._failures, self._failed_at = 0, self._pose
        self._failures, self._paused_at = self._failures + 1, self._node.now()
        # A tree that sets no error code fails in silence.
        if in_the_way or failure == Failure("failed to reach"):
            tried = self._failures % (_MOST_FAILURES + 1) == _MOST_FAILURES
            self._on_blocked(tried or (in_the_way and self._is_detour))
