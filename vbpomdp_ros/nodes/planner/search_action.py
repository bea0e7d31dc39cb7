"""The actions `Search` and `FindPerson`: one goal at a time, which follows the planner's search."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import PointStamped
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from vbpomdp_ros.action import FindPerson, Search
from vbpomdp_ros.nodes.adapters.messages import duration_message, seconds_of
from vbpomdp_ros.nodes.adapters.stopwatch import Stopwatch
from vbpomdp_ros.nodes.base import SearchNode

CANCELLED = "the search was cancelled"
LONGEST_NAME = 200
_REPLACED = "a newer goal took its place"
_FIND_PERSON_FIELDS = {"captured": "found", "chance_caught": "chance_found"}  # by Search's


class Limits(NamedTuple):
    """When a search ends without a find. Zero is no limit."""

    deadline: float = 0.0  # on the node's clock
    give_up_at: float = 0.0  # the chance that the person is absent


class SearchAction:
    """It calls the planner's `start(name)` and `stop(reason)`, and the planner calls `end`.

    A goal of `Search` is kept as a goal of `FindPerson` that names nobody.
    """

    def __init__(
        self, node: SearchNode, start: Callable[[str], None], stop: Callable[[str], None]
    ) -> None:
        self._node, self._start, self._stop = node, start, stop
        self._handle: Any = None
        self._goal, self._latest, self._ending = FindPerson.Goal(), FindPerson.Feedback(), Future()
        self._stopwatch = Stopwatch(node.mission.step)
        self._timed, self.open_goals = False, 0
        for kind, name in ((Search, "search"), (FindPerson, "find_person")):
            ActionServer(
                node,
                kind,
                name,
                partial(self._execute, kind),
                goal_callback=self._on_goal,
                cancel_callback=self._on_cancel,
            )
        node.every(0.1, self._check_limits)

    def follow(self, feedback: Callable[[], FindPerson.Feedback]) -> None:
        """Sends a step's feedback, which is worked out only if something needs it."""
        if self._timed or self._node.team.seekers:  # a team passes on the estimate
            self._latest = feedback()
            self._latest.elapsed = duration_message(self._elapsed())
        if self._handle is not None:
            plain = isinstance(self._handle.request, Search.Goal)
            self._handle.publish_feedback(
                _as(Search.Feedback, self._latest) if plain else self._latest
            )

    @property
    def estimate(self) -> PointStamped:
        return self._latest.estimate

    @property
    def limits(self) -> Limits:
        limit, now = seconds_of(self._goal.time_limit), self._node.now()
        deadline = now + max(limit - self._elapsed(), 0.0) if limit and now else 0.0
        return Limits(deadline, self._goal.give_up_at)

    def join(self, limits: Limits) -> None:
        """A search that another robot has started is bound by the limits of that one's goal."""
        self.end(False, _REPLACED)
        left = max(limits.deadline - self._node.now(), 1e-6) if limits.deadline else 0.0
        self._begin(
            FindPerson.Goal(time_limit=duration_message(left), give_up_at=limits.give_up_at)
        )

    def end(self, found: bool, reason: str, estimate: PointStamped | None = None) -> None:
        """Ends the open goal, if any. `estimate` is given where another robot made the find."""
        self._timed = False
        if self._handle is not None:
            self._handle, latest = None, self._latest
            result = FindPerson.Result(
                found=found,
                message=reason,
                elapsed=duration_message(self._elapsed()),
                estimate=estimate or latest.estimate,
                looked_everywhere=latest.looked_everywhere,
                chance_absent=latest.chance_absent,
            )
            self._ending.set_result(result)

    def resume(self) -> None:
        """A search that goes on after its goal has ended is still bound by that goal's limits."""
        self._timed = True

    def forget(self) -> None:
        """Drops the last goal's limits, for a search that no goal has started."""
        self._goal = FindPerson.Goal()

    def _on_goal(self, goal: Search.Goal | FindPerson.Goal) -> GoalResponse:
        cause = None if seconds_of(goal.time_limit) >= 0 else "its time_limit is negative"
        if isinstance(goal, FindPerson.Goal):
            if not self._node.mission.seeks_person:
                cause = "find_person needs a mission with 'motion: person'"
            elif len(goal.name) > LONGEST_NAME or not 0 <= goal.give_up_at <= 1:
                cause = f"give_up_at is from 0 to 1, and a name has {LONGEST_NAME} letters at most"
        if cause:
            self._node.health.note("goal", f"rejected a goal: {cause}")
        return GoalResponse.ACCEPT if self._node.works and not cause else GoalResponse.REJECT

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is self._handle:
            self._stop(CANCELLED)
        return CancelResponse.ACCEPT

    async def _execute(self, kind: Any, handle: Any) -> Any:
        result, goal = FindPerson.Result(message=CANCELLED), handle.request
        if not handle.is_cancel_requested and self._node.works:
            self.end(False, _REPLACED)
            self._begin(goal if kind is FindPerson else FindPerson.Goal(time_limit=goal.time_limit))
            self._handle = handle
            self._ending = ending = Future(executor=self._node.executor)
            self.open_goals += 1
            self._start(self._goal.name)
            result = await ending
            self.open_goals -= 1
        if result.found:
            handle.succeed()
        else:
            (handle.canceled if handle.is_cancel_requested else handle.abort)()
        return result if kind is FindPerson else _as(Search.Result, result)

    def _begin(self, goal: FindPerson.Goal) -> None:
        self._goal, self._stopwatch = goal, Stopwatch(self._node.mission.step)
        self._elapsed()
        self._latest, self._timed = FindPerson.Feedback(), True

    def _elapsed(self) -> float:
        return self._stopwatch.read(self._node.now())

    def _check_limits(self) -> None:
        if not self._timed:
            return
        absent = self._latest.chance_absent
        if 0 < seconds_of(self._goal.time_limit) <= self._elapsed():
            self._stop("the time limit has passed")
        elif self._latest.looked_everywhere and 0 < self._goal.give_up_at <= absent:
            self._stop(f"it has looked everywhere, and they are absent at a chance of {absent:.0%}")


def _as(kind: Any, message: Any) -> Any:
    """A message of `Search`, from its twin in `FindPerson`."""
    names = kind.get_fields_and_field_types()
    return kind(**{name: getattr(message, _FIND_PERSON_FIELDS.get(name, name)) for name in names})
