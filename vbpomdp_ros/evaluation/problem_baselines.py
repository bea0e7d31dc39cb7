"""What a problem's policies are compared with."""

from collections.abc import Mapping

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import likeliest_mean
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Simulator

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
