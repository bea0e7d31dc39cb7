"""From a belief and a pose to the next goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vbpomdp_ros.mixture.algebra import likeliest_mean, marginal
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.policy import Policy, action_values, check_policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, as_pose, wrap
from vbpomdp_ros.sensing.capture import chances_within

FOUND = 0.9  # the share of the belief within the capture radius that ends a search
_ROUTE_STEPS = 5


@dataclass(frozen=True)
class Decision:
    """`goal` is the (x, y, yaw) to reach in one step, by a straight line."""

    goal: Pose
    action: str
    value: float
    _plan: Callable[[], tuple[Pose, ...]] = field(repr=False, compare=False)

    @cached_property
    def route(self) -> tuple[Pose, ...]:
        """The poses planned from the goal on, the goal first, if nothing more were observed."""
        return self._plan()


class Planner:
    """It keeps no state: a decision depends on the belief and the pose alone."""

    def __init__(self, mission: Mission, policy: Policy) -> None:
        check_policy(policy, mission.problem)
        self._mission, self._policy = mission, policy
        self._headings, shares = np.array([mission.pursuit.moves[a] for a in policy.actions]).T
        self._lengths = shares * mission.seeker.speed * mission.step
        directions = np.column_stack([np.cos(self._headings), np.sin(self._headings)])
        self._moves = self._lengths[:, None] * directions

    def decide(self, belief: Mixture, pose: ArrayLike) -> Decision:
        goal, action, value = self._choose(belief, as_pose(pose))
        return Decision(
            goal, self._policy.actions[action], value, lambda: self._route(belief, goal)
        )

    def found(self, belief: Mixture, pose: Pose) -> bool:
        """Whether the belief alone says that the target is caught."""
        chances = chances_within(belief, pose.position, self._mission.seeker.capture_radius)
        return bool(belief.weights @ chances >= FOUND)

    def _choose(self, belief: Mixture, pose: Pose) -> tuple[Pose, int, float]:
        here, reachable = pose.position, self._mission.reachable
        values = action_values(self._policy, self._mission.pursuit.state_belief(belief, here))
        # A move may slide along the arena's edge, but one that the edge mostly stops is no move.
        moves = reachable.clip(here + self._moves) - here
        lengths = np.linalg.norm(moves, axis=1)
        allowed = np.where(lengths >= 0.5 * self._lengths, values, -np.inf)
        action = int(allowed.argmax())
        move = moves[action]
        longest = self._mission.seeker.speed * self._mission.step
        if lengths[action] > longest:  # from outside the arena, the way back takes several steps
            move = move * longest / lengths[action]
        yaw = self._headings[action] if self._lengths[action] else self._watch(belief, pose)
        x, y = (here + move).tolist()
        return Pose(x, y, wrap(yaw)), action, float(values[action])

    def _watch(self, belief: Mixture, pose: Pose) -> float:
        """The yaw to wait at."""
        if not any(sensor.turns_with_seeker for sensor in self._mission.sensors.values()):
            return pose.yaw
        toward: Array = likeliest_mean(marginal(belief, (0, 1))) - pose.position
        return math.atan2(toward[1], toward[0])

    def _route(self, belief: Mixture, goal: Pose) -> tuple[Pose, ...]:
        mission, route = self._mission, [goal]
        motion = mission.target.motion(mission.step)
        while len(route) < _ROUTE_STEPS:
            belief = motion.predict(belief)
            pose = self._choose(belief, route[-1])[0]
            # With nothing new to learn, a plan that stops or turns back has arrived.
            if pose[:2] == route[-1][:2] or abs(wrap(pose.yaw - route[-1].yaw)) > math.pi / 2:
                break
            route.append(pose)
        return tuple(route)
