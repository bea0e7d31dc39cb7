"""A client of one of Nav2's actions. Only the latest goal is current; older ones are ignored."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from vbpomdp_ros.nodes.adapters.optional import required_module
from vbpomdp_ros.nodes.base import SearchNode

_ANSWER_TIME = 5.0  # seconds
_REMEMBERED = 3  # goals whose handles are kept, since a server that has died never ends them
_WITH_CODES = ("FollowPath", "ComputePathToPose", "Spin", "BackUp", "NavigateToPose")
# The errors that mean that the way is blocked, and not that Nav2 has a fault.
_IN_THE_WAY = (
    *("patience exceeded", "failed to make progress", "no valid control", "collision ahead"),
    *("start occupied", "goal occupied", "no valid path"),
)


class Failure(NamedTuple):
    verb: str  # what Nav2 did with the goal
    code: str = ""  # its error, in words

    @property
    def in_the_way(self) -> bool:
        return self.code in _IN_THE_WAY

    def of(self, goal: str) -> str:
        return f"Nav2 {self.verb} {goal}" + f": {self.code}" * bool(self.code)


class Nav2Client:
    """It calls `on_end(failure)` when the current goal ends, with None for a success."""

    def __init__(
        self, node: SearchNode, kind: str, name: str, on_end: Callable[[Failure | None], None]
    ) -> None:
        self._node, self._on_end = node, on_end
        self._actions = required_module("nav2_msgs.action", "drive: nav2")
        self._kind = getattr(self._actions, kind)
        self._client = ActionClient(node, self._kind, name)
        self._number = 0  # of the current goal; an older one ends as aborted, which is no failure
        self.active, self._pending = False, set[int]()
        self._handles: dict[int, Any] = {}  # the goals that Nav2 has accepted and not ended
        self._sent_at = self._cancel_again = 0.0
        self.feedback: Any = None  # the latest

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    @property
    def awaits_answer(self) -> bool:
        return self.active and self._number in self._pending

    @property
    def at_rest(self) -> bool:
        """Whether Nav2 has ended every goal, and so sends no velocity for them."""
        return not (self._handles or self._pending)

    def send(self, *, with_feedback: bool = False, **fields: object) -> None:
        self._number, self.active, self.feedback = self._number + 1, True, None
        self._pending.add(self._number)
        self._handles.pop(self._number - _REMEMBERED, None)
        self._sent_at = self._node.steady()
        on_feedback = partial(self._on_feedback, self._number) if with_feedback else None
        answer = self._client.send_goal_async(self._kind.Goal(**fields), on_feedback)
        answer.add_done_callback(partial(self._on_answer, self._number))

    def watch(self) -> None:
        """Gives up on a server that has gone, or that does not answer."""
        overdue = self._node.steady() - self._sent_at > _ANSWER_TIME
        if self.at_rest:
            return
        if not self.ready or (overdue and (self._pending or not self.active)):
            unanswered = self.active and self.ready
            self.cancel()
            self._pending.clear()
            self._handles.clear()
            if unanswered:
                self._on_end(Failure("did not answer"))

    def cancel(self) -> None:
        """It may be called again and again, and asks again each second until Nav2 has stopped."""
        was_active, self.active, now = self.active, False, self._node.steady()
        if was_active:
            self._sent_at = now
        if self._handles and (was_active or now >= self._cancel_again) and self.ready:
            self._cancel_again = now + 1.0
            for handle in self._handles.values():
                handle.cancel_goal_async()

    def _is_current(self, number: int) -> bool:
        return number == self._number and self.active

    def _on_feedback(self, number: int, message: Any) -> None:
        if self._is_current(number):
            self.feedback = message.feedback

    def _on_answer(self, number: int, answer: Any) -> None:
        self._pending.discard(number)
        if not (handle := answer.result()).accepted:
            if self._is_current(number):
                self._end(Failure("refused"))
            return
        self._handles[number] = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, number))
        if not self._is_current(number):  # it was given up while on its way
            handle.cancel_goal_async()

    def _on_result(self, number: int, answer: Any) -> None:
        self._handles.pop(number, None)
        if self._is_current(number):
            ended = answer.result()
            reached = ended.status == GoalStatus.STATUS_SUCCEEDED
            self._end(None if reached else Failure("failed to reach", self._code(ended.result)))

    def _end(self, failure: Failure | None) -> None:
        self.cancel()  # an earlier goal may still be under way
        self._on_end(failure)

    def _code(self, result: Any) -> str:
        """A navigator passes on the code of the server that failed."""
        if not (code := getattr(result, "error_code", 0)):
            return ""
        for kind in (getattr(self._actions, name).Result for name in _WITH_CODES):
            for name in dir(type(kind)):
                if name.isupper() and not name.startswith("_") and getattr(kind, name) == code:
                    return name.lower().replace("_", " ")
        return f"error {code}"
