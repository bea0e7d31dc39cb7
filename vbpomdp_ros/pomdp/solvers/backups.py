"""Backups on a lattice's nodes, with the true likelihoods, bounds and reward."""

import functools
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.algebra import draw
from vbpomdp_ros.mixture.mixture import Indices
from vbpomdp_ros.pomdp.solvers.lattice import Lattice, Table, apply, table
from vbpomdp_ros.pomdp.solvers.parts import Part

_LONGEST_RUN = 60  # steps, so that a lane's beliefs come from several runs
# Runs are varied, so that the α-set also covers beliefs that its own policy does not lead to.
_FROM_PRIOR = 0.6  # the share of runs that start there; the rest start in one neighbourhood
_NEIGHBOURHOOD = 0.04, 0.3  # its standard deviation's range, as a share of each axis
_EXPLORATION = 0.0, 0.03, 0.15  # a run's chance, at each step, of a stretch of one random action
_STRETCH_ENDS = 0.35  # the chance at each step, so a stretch is about three steps
_OPENS_AT_RANDOM, _OPENING = 0.6, (2, 14)  # the share that begin with a longer one, and its steps
_STILL_GOING = 0.02  # the chance of no capture, below which a run has ended
_LEAST_GAIN = 1e-5  # of a belief's value, below which a new α differs by rounding alone


class Alphas(NamedTuple):
    values: Table  # (A, nodes)
    weights: Table  # (A, Gaussians): the values, fitted to the lattice
    first: Indices  # (A,): the action that each begins with


class Model:
    """A problem on the nodes. Beliefs are masses and α-functions are values, one for each node."""

    def __init__(self, part: Part, lattice: Lattice) -> None:
        problem, score = part.problem, part.problem.score
        self.lattice, self.discount, self.steps = lattice, problem.discount, problem.steps
        self.prior = lattice.masses(problem.prior)
        self.reward = lattice.average(score)
        self._forward = [lattice.transitions(action.motion) for action in problem.actions.values()]
        going_on = np.ones(len(lattice.points), dtype=np.float32)
        if score.capture:
            going_on = lattice.average(lambda points: 1.0 * (score.goals_reached(points) == 0))
        chances = {name: lattice.average(s.probabilities) for name, s in problem.sensors.items()}

        @functools.cache
        def joint(sensors: tuple[str, ...]) -> Table:
            if not sensors:
                return going_on[None]
            both = joint(sensors[:-1])[:, None] * chances[sensors[-1]]
            return table(both.reshape(-1, len(going_on)))

        # For each action, (outcomes, nodes): the chance that the run goes on with that outcome.
        self.outcomes = [joint(action.sensors) for action in problem.actions.values()]

    def features(self, belief: Table) -> Table:
        """Its inner product with each of the lattice's Gaussians."""
        features: Table = apply(self.lattice.features, belief[None])[0]
        return features

    def predict(self, action: int, belief: Table) -> Table:
        terms = [apply(term, belief[None])[0] for term in self._forward[action]]
        return table(functools.reduce(np.add, terms))

    def back(self, action: int, successors: Table) -> Table:
        """The α of taking the action, and then following successors[o] after each outcome o."""
        after = self.reward + self.discount * (self.outcomes[action] * successors).sum(axis=0)
        terms = [apply([m.T for m in term], after[None])[0] for term in self._forward[action]]
        return table(functools.reduce(np.add, terms))


def explore(model: Model, known: Alphas, backups: int, seed: list[int]) -> tuple[Alphas, Table]:
    """Simulates runs and backs up their beliefs, last first, until there have been that many.

    Returns the α-functions that are new, and the features of each belief.
    """
    return _Explorer(model, known, backups, np.random.default_rng(seed)).run()


class _Explorer:
    def __init__(self, model: Model, known: Alphas, backups: int, rng: np.random.Generator) -> None:
        self._model, self._backups, self._rng = model, backups, rng
        self._actions, self._known = len(model.outcomes), len(known.first)
        self._values = np.pad(known.values, ((0, backups), (0, 0)))
        self._weights = np.pad(known.weights, ((0, backups), (0, 0)))
        self._first = np.pad(known.first, (0, backups))
        self._count, self._witnesses = self._known, list[Table]()

    def run(self) -> tuple[Alphas, Table]:
        while left := self._backups - len(self._witnesses):
            for belief in reversed(self._simulate(left)):
                self._backup(belief)
        new = slice(self._known, self._count)
        return Alphas(self._values[new], self._weights[new], self._first[new]), np.array(
            self._witnesses
        )

    def _add(self, values: Table, action: int) -> None:
        self._values[self._count], self._first[self._count] = values, action
        self._weights[self._count] = apply(self._model.lattice.fit, values[None])[0]
        self._count += 1

    def _start(self) -> Table:
        """The prior, or at times one neighbourhood of it, as if something were already known."""
        prior, points = self._model.prior, self._model.lattice.points
        if self._rng.random() < _FROM_PRIOR:
            return prior
        centre = points[draw(prior.astype(np.float64), self._rng)]
        widths = np.ptp(points, axis=0) * self._rng.uniform(*_NEIGHBOURHOOD, points.shape[1])
        masses = prior * np.exp(-0.5 * (((points - centre) / widths) ** 2).sum(axis=1))
        return table(masses / masses.sum())

    def _simulate(self, most: int) -> list[Table]:
        """A run of the present policy, broken by stretches of one random action."""
        model, rng = self._model, self._rng
        beliefs = [self._start()]
        exploration = rng.choice(_EXPLORATION)
        action = int(rng.integers(self._actions))
        held = rng.integers(*_OPENING) if rng.random() < _OPENS_AT_RANDOM else 0
        for _ in range(min(int(rng.integers(min(model.steps, _LONGEST_RUN))) + 1, most - 1)):
            if held == 0 and rng.random() < exploration:
                action, held = int(rng.integers(self._actions)), rng.geometric(_STRETCH_ENDS)
            if held > 0:
                held -= 1
            else:
                values = self._weights[: self._count] @ model.features(beliefs[-1])
                action = int(self._first[values.argmax()])
            joint = model.outcomes[action] * model.predict(action, beliefs[-1])
            chances = joint.sum(axis=1, dtype=np.float64)
            if chances.sum() < _STILL_GOING:
                break
            outcome = draw(chances, rng)
            beliefs.append(table(joint[outcome] / float(chances[outcome])))
        return beliefs

    def _backup(self, belief: Table) -> None:
        model, weights = self._model, self._weights[: self._count]
        predicted = [model.predict(action, belief) for action in range(self._actions)]
        joints = np.concatenate([o * p for o, p in zip(model.outcomes, predicted, strict=True)])
        features = model.features(belief)
        values = np.vstack([apply(self._model.lattice.features, joints), features]) @ weights.T
        firsts = np.cumsum([0, *map(len, model.outcomes)])
        successors = values.argmax(axis=1)
        chosen = self._values[successors]
        future = np.add.reduceat(np.einsum("on,on->o", joints, chosen[:-1]), firsts[:-1])
        totals = np.array(predicted) @ model.reward + model.discount * future
        best, held = int(totals.argmax()), float(chosen[-1] @ belief)
        if totals[best] > held + _LEAST_GAIN * abs(held):
            self._add(model.back(best, chosen[firsts[best] : firsts[best + 1]]), best)
        self._witnesses.append(features)
