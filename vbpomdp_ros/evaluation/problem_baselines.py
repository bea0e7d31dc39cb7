"""What a problem's policies are compared with."""

import numpy as np

from vbpomdp_ros.evaluation.steering import Goal, Steering
from vbpomdp_ros.mixture.algebra import likeliest_mean
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Observations, Problem
from vbpomdp_ros.pomdp.simulator import Simulator

BASELINES = ("greedy", "greedy-wait", "perfect", "pomcp")


def _farthest(goals: list[Goal], state: Array) -> list[Goal]:
    """All of them, where the first to be reached would end the run."""
    if not goals or any(goal.final for goal in goals):
        return goals
    return [max(goals, key=lambda goal: goal.region.distance(state[None])[0])]


class Greedy:
    """Takes the likeliest mixand's mean as true, and moves nearest to the goal that is farthest.

    With unit moves along the axes, that is a step along the longer axis. The paper's always steps.
    If it `waits`, it may also stay where that is nearest, which makes it a stronger rival. It
    judges an ending action by its whole belief.
    """

    def __init__(self, problem: Problem, estimator: Estimator, *, waits: bool = False) -> None:
        self._estimator, self._steps_left = estimator, problem.steps
        self._steering = Steering(problem, _farthest, waits=waits)

    @property
    def belief(self) -> Mixture:
        return self._estimator.belief

    def act(self) -> str:
        belief = self.belief
        return self._steering.act(likeliest_mean(belief), belief, self._steps_left)

    def update(self, action: str, observations: Observations) -> None:
        self._estimator.update(action, observations)
        self._steps_left = max(1, self._steps_left - 1)


class Perfect:
    """Reads the true state, and moves nearest to the goal; of several, to the nearer ones first."""

    def __init__(self, world: Simulator) -> None:
        self._world, self._steps_left = world, world.problem.steps
        self._steering = Steering(world.problem, lambda goals, _: goals, waits=True)

    @property
    def belief(self) -> Mixture:
        state = self._world.state
        return unchecked(np.ones(1), state[None], np.zeros((1, len(state), len(state))))

    def act(self) -> str:
        return self._steering.act(self._world.state, self.belief, self._steps_left)

    def update(self, action: str, observations: Observations) -> None:
        self._steps_left -= 1
