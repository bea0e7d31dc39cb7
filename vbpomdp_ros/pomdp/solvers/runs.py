"""Simulated runs on a lattice's nodes, which find the beliefs that are worth a backup."""

from collections.abc import Callable

import numpy as np

from vbpomdp_ros.mixture.algebra import draw
from vbpomdp_ros.pomdp.problem import Region
from vbpomdp_ros.pomdp.solvers.lattice import Table, table
from vbpomdp_ros.pomdp.solvers.model import Model
from vbpomdp_ros.pomdp.solvers.resolution import is_sharp

_LONGEST_RUN, _LONGEST_ERRAND = 60, 120  # steps, which bound a lane's time
# Runs are varied, so that the α-set also covers beliefs that its own policy does not lead to.
_FROM_PRIOR = 0.6  # the share of runs that start there; the rest start in one neighbourhood
_NEIGHBOURHOOD = 0.04, 0.3  # its standard deviation's range, as a share of each axis
_EXPLORATION = 0.0, 0.03, 0.15  # a run's chance, at each step, of a stretch of one random action
_STRETCH_ENDS = 0.35  # the chance at each step, so a stretch is about three steps
_OPENS_AT_RANDOM, _OPENING = 0.6, (2, 14)  # the share that begin with a longer one, and its steps
# Where only a long errand pays, random actions seldom complete it. This share of runs is steered
# to a light and then to a goal. At each, it has this chance in a step of moving on.
_ERRANDS, _MOVES_ON = 0.3, 0.4
_STILL_GOING = 0.02  # the chance of no capture, below which a run has ended


def simulate(model: Model, policy: Callable[[Table], int], rng: np.random.Generator) -> list[Table]:
    """The beliefs of one run."""
    run, problem = _Run(model, rng), model.problem
    if not len(model.going):
        return run.beliefs
    if is_sharp(problem) and rng.random() < _ERRANDS:
        goals = [region for region in problem.regions if region.reward > 0]
        for places in filter(None, (problem.lights, goals)):
            run.steer(places[rng.integers(len(places))])
    else:
        run.wander(policy)
    return run.beliefs


class _Run:
    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        self.beliefs = [self._start()]

    def wander(self, policy: Callable[[Table], int]) -> None:
        """Follows the policy, but for stretches of one random action."""
        going, rng = self._model.going, self._rng
        exploration, action = rng.choice(_EXPLORATION), int(rng.choice(going))
        held = rng.integers(*_OPENING) if rng.random() < _OPENS_AT_RANDOM else 0
        for _ in range(int(rng.integers(min(self._model.problem.steps, _LONGEST_RUN))) + 1):
            if held == 0 and rng.random() < exploration:
                action, held = int(rng.choice(going)), rng.geometric(_STRETCH_ENDS)
            if held > 0:
                held -= 1
            else:
                action = policy(self.beliefs[-1])
            if not self._step(action):
                return

    def steer(self, place: Region) -> None:
        """Brings the belief's mean to the place, and keeps it about there for a while."""
        model, actions = self._model, list(self._model.problem.actions.values())
        motions = [actions[a].motion for a in model.going]
        for _ in range(min(model.problem.steps, _LONGEST_ERRAND)):
            mean = self.beliefs[-1] @ model.lattice.points
            distances = place.distance(np.array([m.transition @ mean + m.delta for m in motions]))
            there = distances.min() >= place.distance(mean[None])[0]
            if there and self._rng.random() < _MOVES_ON:
                return
            if not self._step(int(self._rng.choice(model.going[distances == distances.min()]))):
                return

    def _start(self) -> Table:
        """The prior, or at times one neighbourhood of it, as if something were already known."""
        prior, points = self._model.prior, self._model.lattice.points
        if self._rng.random() < _FROM_PRIOR:
            return prior
        centre = points[draw(prior.astype(np.float64), self._rng)]
        widths = np.ptp(points, axis=0) * self._rng.uniform(*_NEIGHBOURHOOD, points.shape[1])
        masses = prior * np.exp(-0.5 * (((points - centre) / widths) ** 2).sum(axis=1))
        return table(masses / masses.sum())

    def _step(self, action: int) -> bool:
        """Adds the belief after a random outcome, and returns whether the run goes on."""
        outcomes = self._model.outcomes[action]
        predicted = self._model.predict(action, self.beliefs[-1][None])[0]
        chances = (outcomes @ predicted).astype(np.float64)
        if chances.sum() < _STILL_GOING:
            return False
        outcome = draw(chances, self._rng)
        self.beliefs.append(table(outcomes[outcome] * predicted / float(chances[outcome])))
        return True
