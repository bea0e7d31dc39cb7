"""Drives the base by Nav2's NavigateToPose. A goal is kept for as long as it serves the route."""

import math
from collections.abc import Sequence
from functools import partial
from time import monotonic
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.nodes.adapters.optional import required_module
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.pose import Pose, wrap

_ON_ROUTE = 1.0  # metres
_ANSWER_TIME = 5.0  # seconds
_LONGEST_PAUSE = 8.0  # seconds between tries, so that a way which clears is soon taken
_SAME_GOAL = 0.25  # capture radii: too small a change to matter to a capture
_REMEMBERED = 3  # goals, since a server that has died never ends them


class Nav2Driver:
    def __init__(self, node: SearchNode, goal_period: float) -> None:
        self._node, self._period = node, goal_period
        self._kind = required_module("nav2_msgs.action", "drive: nav2").NavigateToPose
        self._client = ActionClient(node, self._kind, "navigate_to_pose")
        self._number = 0  # of the goal that counts; a result for an older one is its preemption
        self._goal: Pose | None = None
        self._sent_at = self._paused_at = -math.inf
        self._failures, self._pending = 0, set[int]()
        self._handles: dict[int, Any] = {}  # the goals that Nav2 has accepted and not ended
        self._cancel_again = 0.0

    @property
    def troubles(self) -> list[str]:
        return [] if self._client.server_is_ready() else ["Nav2's navigate_to_pose is not there"]

    def drive(self, pose: Pose, route: Sequence[Pose], time: float, period: float) -> None:
        now = self._node.now()
        if not self._client.server_is_ready():
            self._goal = None  # a server that starts anew knows nothing of it
            return
        if self._goal is not None and self._number in self._pending:
            if abs(now - self._sent_at) > _ANSWER_TIME:
                self._fail("did not answer")
            return
        pause = (
            min(0.5 * 2 ** min(self._failures, 9), _LONGEST_PAUSE)
            if self._failures
            else self._node.mission.step / 2
        )
        if abs(now - self._paused_at) < pause:
            return
        # After a failure, a nearer place on the route may do.
        far = route[(len(route) - 1) >> self._failures % 4]
        if self._goal is None or (
            abs(now - self._sent_at) >= self._period and not self._serves(pose, route, far)
        ):
            self._send(far, now)

    def stop(self) -> None:
        """It may be called again and again, and asks again each second until Nav2 has stopped."""
        news, self._goal = self._goal is not None, None
        if (news or monotonic() >= self._cancel_again) and self._client.server_is_ready():
            self._cancel_again = monotonic() + 1.0
            for handle in self._handles.values():
                handle.cancel_goal_async()

    def close(self) -> None:
        self.stop()
        self._node.wait_for(lambda: not (self._handles or self._pending), 2.0)

    def _serves(self, pose: Pose, route: Sequence[Pose], far: Pose) -> bool:
        assert self._goal is not None
        goal = self._goal.position
        if math.dist(goal, far.position) <= _SAME_GOAL * self._node.mission.seeker.capture_radius:
            return (
                math.dist(goal, pose.position) > _ON_ROUTE
                or abs(wrap(far.yaw - self._goal.yaw)) < 0.5
            )
        on_route = min(math.dist(goal, step.position) for step in route) <= _ON_ROUTE
        return on_route and math.dist(goal, pose.position) > 2 * _ON_ROUTE

    def _send(self, goal: Pose, now: float) -> None:
        self._number, self._goal, self._sent_at = self._number + 1, goal, now
        self._pending.add(self._number)
        self._handles.pop(self._number - _REMEMBERED, None)
        stamped = PoseStamped(header=self._node.header(now), pose=pose_message(goal))
        answer = self._client.send_goal_async(self._kind.Goal(pose=stamped))
        answer.add_done_callback(partial(self._on_answer, self._number))

    def _counts(self, number: int) -> bool:
        return number == self._number and self._goal is not None

    def _on_answer(self, number: int, answer: Any) -> None:
        self._pending.discard(number)
        if not (handle := answer.result()).accepted:
            if self._counts(number):
                self._fail("refused")
            return
        self._handles[number] = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, number))
        if not self._counts(number):  # it was given up while on its way
            handle.cancel_goal_async()

    def _on_result(self, number: int, result: Any) -> None:
        self._handles.pop(number, None)
        if not self._counts(number):
            return
        if result.result().status == GoalStatus.STATUS_SUCCEEDED:
            self._goal, self._failures, self._paused_at = None, 0, self._node.now()
        else:
            self._fail("failed to reach")

    def _fail(self, verb: str) -> None:
        assert self._goal is not None
        place = f"({self._goal.x:.1f}, {self._goal.y:.1f})"
        self._node.health.note("nav2", f"Nav2 {verb} the goal {place}")
        self._failures, self._paused_at = self._failures + 1, self._node.now()
        self._pending.clear()
        self.stop()  # an earlier goal may still be under way
