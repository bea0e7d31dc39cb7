"""Point-based value iteration in which every α-function has the same Gaussians.

A backup is integrated on the lattice's nodes with the true likelihoods, bounds and reward, and
only then fitted. No error of fit or condensation is fed back, so each α stays the value of a plan
that could be followed, and the value can only rise.
"""

import functools
from collections.abc import Callable

import numpy as np

from vbpomdp_ros.mixture.algebra import draw
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.solvers.lattice import Lattice, Table, apply, table
from vbpomdp_ros.pomdp.solvers.parts import Part

_BACKUPS_PER_ITERATION = 400
_LONGEST_RUN = 60
_MOST_ALPHAS = 600
_WITNESSES = 4000  # the latest beliefs; an α that is best at none of them is dropped


class _Model:
    """A problem on the nodes. Beliefs are masses and α-functions are values, one for each node."""

    def __init__(self, part: Part, lattice: Lattice) -> None:
        problem, score = part.problem, part.problem.score
        self.discount = problem.discount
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

    def predict(self, action: int, belief: Table) -> Table:
        terms = [apply(term, belief[None])[0] for term in self._forward[action]]
        return table(functools.reduce(np.add, terms))

    def back(self, action: int, successors: Table) -> Table:
        """The α of taking the action, and then following successors[o] after each outcome o."""
        after = self.reward + self.discount * (self.outcomes[action] * successors).sum(axis=0)
        terms = [apply([m.T for m in term], after[None])[0] for term in self._forward[action]]
        return table(functools.reduce(np.add, terms))


class SharedBasis:
    """Each iteration simulates some runs, and backs up their beliefs from the last to the first."""

    def __init__(self, part: Part, lattice: Lattice, rng: np.random.Generator) -> None:
        self._part, self._lattice, self._rng = part, lattice, rng
        self._model = model = _Model(part, lattice)
        self._actions = len(part.stands_for)
        capacity = _MOST_ALPHAS + 2 * (_BACKUPS_PER_ITERATION + _LONGEST_RUN) + 2 * self._actions
        self._values = np.zeros((capacity, len(lattice.points)), dtype=np.float32)
        self._weights = np.zeros((capacity, len(lattice.centres)), dtype=np.float32)
        self._first = np.zeros(capacity, dtype=np.int64)
        self._count = self.backups = 0
        self._witnesses = [self._features(model.prior)]
        worst = min(float(model.reward.min()), 0.0) / (1.0 - model.discount)
        for action in range(self._actions):
            self._add(model.back(action, np.full_like(model.outcomes[action], worst)), action)

    @property
    def value(self) -> float:
        """At the prior."""
        return float(self._at_prior().max())

    def alpha_set(self) -> AlphaSet:
        lattice, part = self._lattice, self._part
        weights, first = self._weights[: self._count], self._first[: self._count]
        for a, action in enumerate(part.problem.actions.values()):
            # Parts compete for each step by what waiting would cost them, so that must be exact.
            if part.stands_for[a].sum() > 1 and not (action.motion.moves.any() or action.sensors):
                acting = np.flatnonzero(first != a)
                waits = np.array([self._model.back(a, self._values[i][None]) for i in acting])
                weights = np.vstack([weights, apply(lattice.fit, waits)])
                first = np.append(first, np.full(len(acting), a))
        mass = np.sqrt(np.linalg.det(2 * np.pi * lattice.covariance))
        return AlphaSet(
            axes=part.axes,
            weights=weights.astype(np.float64) * mass,
            means=lattice.centres[None],
            covariances=np.tile(lattice.covariance, (1, len(lattice.centres), 1, 1)),
            actions=part.stands_for[first],
            box=part.problem.extent,
        )

    def iterate(self, stop: Callable[[], bool]) -> None:
        goal = self.backups + _BACKUPS_PER_ITERATION
        while self.backups < goal and not stop():
            for belief in reversed(self._simulate()):
                self._backup(belief)
        self._prune()

    def _at_prior(self) -> Array:
        values: Array = (self._values[: self._count] * self._model.prior).sum(axis=1, dtype=float)
        return values

    def _features(self, belief: Table) -> Table:
        features: Table = apply(self._lattice.features, belief[None])[0]
        return features

    def _add(self, values: Table, action: int) -> None:
        self._values[self._count], self._first[self._count] = values, action
        self._weights[self._count] = apply(self._lattice.fit, values[None])[0]
        self._count += 1

    def _start(self) -> Table:
        """The prior, or at times one neighbourhood of it, as if something were already known."""
        prior, points = self._model.prior, self._lattice.points
        if self._rng.random() < 0.6:
            return prior
        centre = points[draw(prior.astype(np.float64), self._rng)]
        widths = np.ptp(points, axis=0) * self._rng.uniform(0.04, 0.3, points.shape[1])
        masses = prior * np.exp(-0.5 * (((points - centre) / widths) ** 2).sum(axis=1))
        return table(masses / masses.sum())

    def _simulate(self) -> list[Table]:
        """A run of the present policy, broken by stretches of one random action."""
        model, rng = self._model, self._rng
        beliefs = [self._start()]
        curiosity = rng.choice([0.0, 0.03, 0.15])
        action = int(rng.integers(self._actions))
        held = rng.integers(2, 14) if rng.random() < 0.6 else 0
        for _ in range(rng.integers(min(self._part.problem.steps, _LONGEST_RUN)) + 1):
            if held == 0 and rng.random() < curiosity:
                action, held = int(rng.integers(self._actions)), rng.geometric(0.35)
            if held > 0:
                held -= 1
            else:
                values = self._weights[: self._count] @ self._features(beliefs[-1])
                action = int(self._first[values.argmax()])
            joint = model.outcomes[action] * model.predict(action, beliefs[-1])
            chances = joint.sum(axis=1, dtype=np.float64)
            if chances.sum() < 0.02:
                break
            outcome = draw(chances, rng)
            beliefs.append(table(joint[outcome] / float(chances[outcome])))
        return beliefs

    def _backup(self, belief: Table) -> None:
        model, weights = self._model, self._weights[: self._count]
        self.backups += 1
        predicted = [model.predict(action, belief) for action in range(self._actions)]
        joints = np.concatenate([o * p for o, p in zip(model.outcomes, predicted, strict=True)])
        features = self._features(belief)
        values = np.vstack([apply(self._lattice.features, joints), features]) @ weights.T
        firsts = np.cumsum([0, *map(len, model.outcomes)])
        successors = values.argmax(axis=1)
        chosen = self._values[successors]
        future = np.add.reduceat(np.einsum("on,on->o", joints, chosen[:-1]), firsts[:-1])
        totals = np.array(predicted) @ model.reward + model.discount * future
        best, held = int(totals.argmax()), float(chosen[-1] @ belief)
        if totals[best] > held + 1e-5 * abs(held):
            self._add(model.back(best, chosen[firsts[best] : firsts[best + 1]]), best)
        self._witnesses.append(features)

    def _prune(self) -> None:
        del self._witnesses[:-_WITNESSES]
        first = self._first[: self._count]
        values = np.array(self._witnesses) @ self._weights[: self._count].T
        uses = np.bincount(values.argmax(axis=1), minlength=self._count).astype(np.float64)
        uses[self._at_prior().argmax()] = np.inf
        for action in range(self._actions):  # each keeps one, so that each has a value
            own = np.flatnonzero(first == action)
            uses[own[uses[own].argmax()]] = np.inf
        ranked = np.lexsort((-np.arange(self._count), -uses))[: _MOST_ALPHAS + self._actions]
        kept = np.sort(ranked[uses[ranked] > 0])
        for array in (self._values, self._weights, self._first):
            array[: len(kept)] = array[kept]
        self._count = len(kept)


class SharedBases:
    """One `SharedBasis` for each independent part of a problem."""

    def __init__(self, parts: list[tuple[Part, Lattice]], seed: int) -> None:
        self._solvers = [
            SharedBasis(part, lattice, np.random.default_rng([seed, i]))
            for i, (part, lattice) in enumerate(parts)
        ]

    @property
    def value(self) -> float:
        return sum(solver.value for solver in self._solvers)

    @property
    def backups(self) -> int:
        return sum(solver.backups for solver in self._solvers)

    def iterate(self, stop: Callable[[], bool]) -> bool:
        """Returns whether there is a new α-set, as there is even if it is stopped."""
        for solver in self._solvers:
            solver.iterate(stop)
        return True

    def alpha_sets(self) -> tuple[AlphaSet, ...]:
        return tuple(solver.alpha_set() for solver in self._solvers)
