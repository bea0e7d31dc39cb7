"""Plays a problem, with the true state."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from vbpomdp_ros.errors import pick
from vbpomdp_ros.mixture.algebra import sample
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.problem import Action, Observations, Problem

# Solvers number their runs from here, so that no evaluation scores a run that they have seen.
TRAINING_RUNS = 2**40


class Actor(Protocol):
    @property
    def belief(self) -> Mixture: ...

    def act(self) -> str: ...

    def update(self, action: str, observations: Observations) -> None: ...


class Step(NamedTuple):
    action: str
    state: Array
    reward: float
    goals: int  # how many the state is in
    observations: Observations
    ended: bool  # by the action, or by a capture


def streams(seed: int, run: int, count: int) -> list[np.random.Generator]:
    """Independent generators that depend on the seed and the run's number, and on nothing else."""
    return [np.random.default_rng([seed, run, stream]) for stream in range(count)]


class Simulator:
    """One run. Its random numbers do not depend on the actions, so policies can share them."""

    def __init__(self, problem: Problem, seed: int, run: int = 0) -> None:
        self.problem = problem
        starting, self._moving, self._sensing, acting = streams(seed, run, 4)
        self.actor_seed = int(acting.integers(2**63))
        state = sample(problem.prior, starting)
        for name, start in problem.start.items():
            axis = problem.axes.index(name)
            if start.among:
                state[axis] = starting.choice(start.among)
            else:
                state[axis] = starting.uniform(min(start.between), max(start.between))
        self.state = problem.bounds.clip(state)
        self._draws_per_step = max(map(self._draws, problem.actions.values()))

    def prior_for(self, model: Problem) -> Mixture:
        """The prior of an agent's `model`, moved to the start on the axes that it is told."""
        means = model.prior.means.copy()
        for name, start in self.problem.start.items():
            if start.known and name in model.axes:
                means[:, model.axes.index(name)] = self.state[self.problem.axes.index(name)]
        return unchecked(model.prior.weights, means, model.prior.covariances)

    def step(self, name: str) -> Step:
        problem = self.problem
        action = problem.actions[pick(name, problem.actions, "action")]
        self.state = problem.bounds.clip(action.motion.step(self.state, self._moving))
        point = self.state[None]
        observations = {
            used: problem.sensors[used].observe(self.state, self._sensing)
            for used in action.sensors
        }
        self._sensing.random(self._draws_per_step - self._draws(action))
        score, ended = problem.score + action.score, not problem.goes_on(action, point)[0]
        reward, goals = float(score(point)[0]), int(score.goals_reached(point)[0])
        return Step(name, self.state, reward, goals, observations, ended)

    def play(self, actor: Actor) -> Iterator[Step]:
        """Each step to the end of the run, after the actor has taken in its observations."""
        for _ in range(self.problem.steps):
            step = self.step(actor.act())
            if step.ended:
                yield step
                return
            actor.update(step.action, step.observations)
            yield step

    def _draws(self, action: Action) -> int:
        return sum(self.problem.sensors[name].draws for name in action.sensors)


def discounted_return(steps: Iterable[Step], discount: float) -> float:
    """The first step's reward counts in full."""
    return sum(discount**t * step.reward for t, step in enumerate(steps))
