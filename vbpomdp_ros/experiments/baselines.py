"""What policies are compared with."""

from collections.abc import Mapping

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import likeliest_mean
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

BASELINES = ("greedy", "greedy-wait", "perfect", "pomcp")


def _ends(problem: Problem, state: Array) -> Array:
    """Where each action would lead with no noise."""
    if not problem.score.goals:
        raise Error(f"{problem.name!r} has no region of positive reward for a baseline to seek")
    return np.array(
        [a.motion.transition @ state + a.motion.delta for a in problem.actions.values()]
    )


class Greedy:
    """Takes the likeliest mixand's mean as true, and moves nearest to the goal that is farthest.

    With unit moves along the axes, that is a step along the longer axis. The paper's always steps.
    If it `waits`, it may also stay where that is nearest, which makes it a stronger rival.
    """

    def __init__(self, problem: Problem, estimator: Estimator, *, waits: bool = False) -> None:
        self._problem, self._estimator = problem, estimator
        moves = np.array([action.motion.delta.any() for action in problem.actions.values()])
        self._barred = np.where(moves | waits, 0.0, np.inf)

    @property
    def belief(self) -> Mixture:
        return self._estimator.belief

    def act(self) -> str:
        state = likeliest_mean(self._estimator.belief)
        ends = _ends(self._problem, state)
        goal = max(self._problem.score.goals, key=lambda goal: goal.distance(state[None])[0])
        return list(self._problem.actions)[int((goal.distance(ends) + self._barred).argmin())]

    def update(self, action: str, observations: Mapping[str, str | None]) -> None:
        self._estimator.update(action, observations)


class Perfect:
    """Reads the true state, and moves nearest to the goal; of several, to the nearer ones first."""

    def __init__(self, world: Simulator) -> None:
        self._world = world

    @property
    def belief(self) -> Mixture:
        state = self._world.state
        return unchecked(np.ones(1), state[None], np.zeros((1, len(state), len(state))))

    def act(self) -> str:
        problem = self._world.problem
        ends = _ends(problem, self._world.state)
        stride = max(float(np.linalg.norm(a.motion.delta)) for a in problem.actions.values()) or 1.0
        worth = [
            np.log(goal.reward) + np.log(problem.discount) * goal.distance(ends) / stride
            for goal in problem.score.goals
        ]
        return list(problem.actions)[int(np.logaddexp.reduce(worth).argmax())]

    def update(self, action: str, observations: Mapping[str, str | None]) -> None:
        """It has no use for them."""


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
