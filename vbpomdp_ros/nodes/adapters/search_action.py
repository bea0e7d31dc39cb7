"""The `Search` action: one goal at a time, which follows the planner's search."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from vbpomdp_ros.action import Search
from vbpomdp_ros.nodes.adapters.messages import duration_message, seconds_of
from vbpomdp_ros.nodes.base import SearchNode

CANCELLED = "the search was cancelled"


class SearchAction:
    """`start()` and `stop(reason)` command the planner, which calls `end` when a search is over."""

    def __init__(
        self, node: SearchNode, start: Callable[[], None], stop: Callable[[str], None]
    ) -> None:
        self._node, self._start, self._stop = node, start, stop
        self._handle: Any = None
        self._ending = Future()
        self._elapsed = self._clock = 0.0
        self._estimate = PointStamped()
        self.open_goals = 0
        ActionServer(
            node,
            Search,
            "search",
            self._execute,
            goal_callback=self._judge,
            cancel_callback=self._on_cancel,
        )
        node.every(0.1, self._watch)

    def follow(self, feedback: Callable[[], Search.Feedback]) -> None:
        if self._handle is not None:
            message = feedback()
            message.elapsed, self._estimate = duration_message(self._tick()), message.estimate
            self._handle.publish_feedback(message)

    def end(self, captured: bool, reason: str) -> None:
        if self._handle is not None:
            elapsed, self._handle = duration_message(self._tick()), None
            self._ending.set_result(
                Search.Result(
                    captured=captured, message=reason, elapsed=elapsed, estimate=self._estimate
                )
            )

    def _judge(self, goal: Search.Goal) -> GoalResponse:
        valid = self._node.works and seconds_of(goal.time_limit) >= 0
        return GoalResponse.ACCEPT if valid else GoalResponse.REJECT

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is self._handle:
            self._stop(CANCELLED)
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Search.Result:
        result = Search.Result(message=CANCELLED)
        if not handle.is_cancel_requested and self._node.works:
            self.end(False, "a newer goal took its place")
            self._handle, self._ending = handle, Future(executor=self._node.executor)
            self._elapsed, self._clock, ending = 0.0, self._node.now(), self._ending
            self.open_goals += 1
            self._start()
            result = await ending
            self.open_goals -= 1
        if result.captured:
            handle.succeed()
        else:
            (handle.canceled if handle.is_cancel_requested else handle.abort)()
        return result

    def _tick(self) -> float:
        """The time searched, which a clock that jumps back does not shorten."""
        now = self._node.now()
        self._elapsed += max(now - self._clock, 0.0) if self._clock else 0.0
        self._clock = now
        return self._elapsed

    def _watch(self) -> None:
        if (
            self._handle is not None
            and 0 < seconds_of(self._handle.request.time_limit) <= self._tick()
        ):
            self._stop("the time limit has passed")
