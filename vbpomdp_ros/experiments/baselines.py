"""What policies are compared with."""

from collections.abc import Callable, Mapping

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import likeliest_mean
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

BASELINES = ("greedy", "perfect", "pomcp")


class Greedy:
    """Takes one state as true, picks the goal that is farthest off, and moves nearest to it.

    With unit moves along the axes, that is a step along the longer axis.
    """

    def __init__(
        self, problem: Problem, state: Callable[[], Array], estimator: Estimator | None = None
    ) -> None:
        if not problem.score.goals:
            raise Error(f"{problem.name!r} has no region of positive reward for a baseline to seek")
        self._problem, self._state, self._estimator = problem, state, estimator

    @classmethod
    def believing(cls, problem: Problem, estimator: Estimator) -> "Greedy":
        return cls(problem, lambda: likeliest_mean(estimator.belief), estimator)

    def act(self) -> str:
        state, problem = self._state(), self._problem
        goal = max(problem.score.goals, key=lambda goal: goal.distance(state[None])[0])
        ends = np.array(
            [a.motion.transition @ state + a.motion.delta for a in problem.actions.values()]
        )
        return list(problem.actions)[int(goal.distance(ends).argmin())]

    def update(self, action: str, observations: Mapping[str, str | None]) -> None:
        if self._estimator is not None:
            self._estimator.update(action, observations)


def toward(mission: Mission, pose: Pose, state: Array) -> Pose:
    """A step toward a target in that state, led by its velocity if the state has one."""
    speed, capture = mission.seeker.speed, mission.seeker.capture_radius
    offset = state[:2] - pose.position
    if len(state) == 4:
        times = mission.step * np.arange(1, 41)
        ahead = offset + times[:, None] * state[2:]
        spare = speed * times + capture - np.linalg.norm(ahead, axis=1)
        offset = ahead[(spare >= 0).argmax() if (spare >= 0).any() else spare.argmax()]
    move = offset * min(1.0, speed * mission.step / max(float(np.linalg.norm(offset)), 1e-12))
    x, y = mission.reachable.clip(pose.position + move).tolist()
    return Pose(x, y, float(np.arctan2(move[1], move[0])))
