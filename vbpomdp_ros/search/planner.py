"""From a belief and a pose to the next goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.policy import Policy, action_values, check_policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, as_pose, wrap
from vbpomdp_ros.search.pursuit import STAY
from vbpomdp_ros.search.sensors import Compass
from vbpomdp_ros.search.sweep import Leg, Sweep
from vbpomdp_ros.sensing.capture import chances_within

FOUND = 0.9  # the share of the belief within the capture radius that ends a search
_GATHERED = 0.5
_ROUTE_STEPS, _SWEEP_STEPS = 5, 25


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
        self._stride = mission.seeker.speed * mission.step
        self._lengths = shares * self._stride
        # A compass tells the way from any distance, and the α-set then needs no help.
        guided = any(isinstance(sensor, Compass) for sensor in mission.sensors.values())
        self._sweep = None if guided else Sweep(mission)
        directions = np.column_stack([np.cos(self._headings), np.sin(self._headings)])
        self._moves = self._lengths[:, None] * directions

    def decide(self, belief: Mixture, pose: ArrayLike) -> Decision:
        here = as_pose(pose)
        if self._sweep is not None and not self._in_reach(belief, here, self._sweep):
            leg = self._sweep.best_leg(belief, here.position)
            route = self._along(leg, here)
            return Decision(route[0], "sweep", leg.value, lambda: route)
        goal, action, value = self._choose(belief, here)
        name = self._policy.actions[action]
        return Decision(goal, name, value, lambda: self._route(belief, goal))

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
        yaw = pose.yaw if self._policy.actions[action] == STAY else self._headings[action]
        return self._step(pose, self._moves[action], yaw), action, float(values[action])

    def _step(self, pose: Pose, move: Array, yaw: float) -> Pose:
        """The move, kept to the arena. From outside it, the way back may take several steps."""
        move = self._mission.reachable.clip(pose.position + move) - pose.position
        move *= self._stride / max(float(np.linalg.norm(move)), self._stride)
        x, y = (pose.position + move).tolist()
        return Pose(x, y, wrap(yaw))

    def _in_reach(self, belief: Mixture, pose: Pose, sweep: Sweep) -> bool:
        """Whether most of the belief is in one place, and near enough for the α-set."""
        means = belief.means[:, :2]
        near = np.linalg.norm(means - pose.position, axis=1) <= self._mission.pursuit.reach
        together = np.linalg.norm(means[near, None] - means, axis=2) <= 0.6 * sweep.range
        narrow = belief.covariances[:, 0, 0] + belief.covariances[:, 1, 1] <= sweep.range**2
        return bool((together @ (belief.weights * narrow)).max(initial=0.0) >= _GATHERED)

    def _along(self, leg: Leg, pose: Pose) -> tuple[Pose, ...]:
        move = self._stride * np.array([math.cos(leg.heading), math.sin(leg.heading)])
        route = [self._step(pose, move, leg.heading)]
        while len(route) < min(int(leg.length / self._stride), _SWEEP_STEPS):
            route.append(self._step(route[-1], move, leg.heading))
        return tuple(route)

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
