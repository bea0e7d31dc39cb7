"""The half of the search loop that decides: what every planner does, ours or a baseline."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.mode import mode_of
from vbpomdp_ros.search.planning.reach import chance_in_reach
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.sensing.capture import chances_within


@dataclass(frozen=True)
class Decision:
    """`goal` is the (x, y, yaw) to reach in one step, by a straight, free line."""

    goal: Pose
    action: str
    value: float
    _plan: Callable[[], tuple[Pose, ...]] = field(repr=False, compare=False)

    @cached_property
    def route(self) -> tuple[Pose, ...]:
        """The poses planned from the goal on, the goal first, if nothing more were observed."""
        return self._plan()


class Planner(ABC):
    notice = ""  # on any part of its policy that no longer fits

    def __init__(self, mission: Mission) -> None:
        self.mission = mission

    @abstractmethod
    def plan(self, belief: Belief, pose: Pose) -> Decision:
        """For a seeker that would learn of a capture."""

    def decide(self, belief: Belief, pose: Pose, *, stop_short: bool = False) -> Decision:
        """A seeker that would not learn of a capture must `stop_short` of the target."""
        decision = self.plan(belief, pose)
        if stop_short and (target := mode_of(belief, self.mission).position) is not None:
            return self._short_of(target, pose, decision)
        return decision

    def chance_caught(self, belief: Belief, pose: Pose) -> float:
        """The share of the belief that is within the capture radius, and in sight."""
        if belief.crowd is not None:
            return chance_in_reach(belief.crowd, pose, self.mission)
        mixture, mission = belief.mixture, self.mission
        near = chances_within(mixture, pose.position, mission.seeker.capture_radius)
        seen = mission.ground.sees(pose.position, mixture.means[:, :2])
        return float((mixture.weights * seen) @ near)

    def found(self, belief: Belief, pose: Pose) -> bool:
        return self.chance_caught(belief, pose) >= self.mission.confidence

    def _short_of(self, target: Array, pose: Pose, decision: Decision) -> Decision:
        """The decision, with its route ended where it would first come too near the target."""
        radius = self.mission.stand_off
        if not self.mission.ground.sees(pose.position, target[None])[0]:
            return decision

        def cut(poses: tuple[Pose, ...]) -> tuple[Pose, ...]:
            for i, (start, end) in enumerate(zip((pose, *poses), poses, strict=False)):
                move, offset = end.position - start.position, target - start.position
                along, length = float(move @ offset), float(move @ move)
                square = along**2 - length * (offset @ offset - radius**2)
                if along > 0 and square > 0 and (share := (along - math.sqrt(square)) / length) < 1:
                    x, y = (start.position + max(share, 0.0) * move).tolist()
                    return (*poses[:i], Pose(x, y, math.atan2(target[1] - y, target[0] - x)))
            return poses

        goal = cut((decision.goal,))[0]
        return Decision(goal, decision.action, decision.value, lambda: cut(decision.route))


def step_by(mission: Mission, position: Array, move: Array, yaw: float) -> Pose:
    """The pose after a move, kept to the ground. From outside it, the way back may take longer."""
    (x, y), (u, v) = position.tolist(), mission.ground.confine(position + move).tolist()
    share = mission.stride / max(math.hypot(u - x, v - y), mission.stride)
    return Pose(x + share * (u - x), y + share * (v - y), wrap(yaw))
