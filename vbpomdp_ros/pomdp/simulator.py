"""Plays a problem, with the true state."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from vbpomdp_ros.errors import pick
from vbpomdp_ros.mixture.algebra import draw, sample
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.problem import Problem

# Solvers number their runs from here, so that no evaluation scores a run that they have seen.
TRAINING_RUNS = 2**40


class Actor(Protocol):
    @property
    def belief(self) -> Mixture: ...

    def act(self) -> str: ...

    def update(self, action: str, observations: Mapping[str, str | None]) -> None: ...


class Step(NamedTuple):
    action: str
    state: Array
    reward: float
    goals: int  # how many the state is in
    observations: dict[str, str | None]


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
        self._sensors_per_step = max(len(action.sensors) for action in problem.actions.values())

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
        observations = {}
        for used in action.sensors:
            sensor = problem.sensors[used]
            chances = sensor.probabilities(point)[:, 0]
            observations[used] = sensor.outcomes[draw(chances, self._sensing)]
        self._sensing.random(self._sensors_per_step - len(action.sensors))
        reward, goals = problem.score(point)[0], problem.score.goals_reached(point)[0]
        return Step(name, self.state, float(reward), int(goals), observations)

    def play(self, actor: Actor) -> Iterator[Step]:
        """Each step to the end of the run, after the actor has taken in its observations."""
        for _ in range(self.problem.steps):
            step = self.step(actor.act())
            if self.problem.score.capture and step.goals:
                yield step
                return
            actor.update(step.action, step.observations)
            yield step
