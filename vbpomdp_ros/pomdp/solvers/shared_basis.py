"""Point-based value iteration in which every α-function has the same Gaussians.

A backup is integrated on the lattice's nodes with the true likelihoods, bounds and reward, and
only then fitted. No error of fit or condensation is fed back, so each α stays the value of a plan
that could be followed, and the value can only rise.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.solvers.backups import Alphas, explore
from vbpomdp_ros.pomdp.solvers.bound import UpperBound
from vbpomdp_ros.pomdp.solvers.lattice import Table, apply
from vbpomdp_ros.pomdp.solvers.model import Model
from vbpomdp_ros.pomdp.solvers.parts import Part
from vbpomdp_ros.pomdp.solvers.resolution import Resolution, is_sharp
from vbpomdp_ros.workers.pool import Workers

# An iteration's lanes start from the same α-set, and run side by side. Each is one whole run, since
# a piece of one would carry its value too few steps back. Their number follows from the length of
# the last iteration's runs, and so the result does not depend on the number of workers.
_BACKUPS, _LEAST_LANES, _MOST_LANES = 700, 24, 128
_MOST_ALPHAS = 600  # one iteration's worth; a backup and a decision are linear in them
_WITNESSES = 4000  # the latest beliefs; an α that is best at none of them is dropped
_MOST_NODE_GAUSSIANS = 8000  # in a policy, at which a decision takes some milliseconds
_JUDGES = 8  # tasks that find the best α at the witnesses, each a few hundredths of a second


class _Basis:
    """The α-set of one part."""

    def __init__(self, part: Part, resolution: Resolution) -> None:
        self._part, self.model = part, Model(part.problem, resolution)
        model, actions = self.model, np.arange(len(part.stands_for))
        values = np.array(
            [model.back(a, model.floor * model.survival[a]) for a in actions.tolist()]
        )
        self.alphas = Alphas(values, apply(model.lattice.fit, values), actions)
        self.witnesses, self.lanes = model.features(model.prior[None]), _LEAST_LANES

    def at_prior(self) -> Array:
        values: Array = (self.alphas.values * self.model.prior).sum(axis=1, dtype=float)
        return values

    def extend(self, found: list[tuple[Alphas, Table]]) -> None:
        sets = [self.alphas, *(alphas for alphas, _ in found)]
        self.alphas = Alphas(*(np.concatenate(arrays) for arrays in zip(*sets, strict=True)))
        self.witnesses = np.concatenate([self.witnesses, *(w for _, w in found)])[-_WITNESSES:]
        run = np.mean([len(witnesses) for _, witnesses in found])
        self.lanes = min(max(round(_BACKUPS / run), _LEAST_LANES), _MOST_LANES)

    def prune(self, winners: Indices) -> None:
        """`winners` has the best α at each witness."""
        first, actions = self.alphas.first, len(self._part.stands_for)
        uses = np.bincount(winners, minlength=len(first)).astype(np.float64)
        uses[self.at_prior().argmax()] = np.inf
        for action in range(actions):  # each keeps one, so that each has a value
            own = np.flatnonzero(first == action)
            uses[own[uses[own].argmax()]] = np.inf
        ranked = np.lexsort((-np.arange(len(first)), -uses))[: _MOST_ALPHAS + actions]
        kept = np.sort(ranked[uses[ranked] > 0])
        self.alphas = Alphas(self.alphas.values[kept], self.alphas.weights[kept], first[kept])

    def alpha_set(self) -> AlphaSet:
        lattice, part = self.model.lattice, self._part
        values, _, first = self.alphas
        for a, action in enumerate(part.problem.actions.values()):
            # Parts compete for each step by what waiting would cost them, so that must be exact.
            is_wait = not (action.motion.moves.any() or action.sensors or action.ends)
            if is_wait and part.stands_for[a].sum() > 1:
                acting = np.flatnonzero(self.alphas.first != a)
                waits = [self.model.back(a, self.model.survival[a] * values[i]) for i in acting]
                values, first = (
                    np.vstack([values, *waits]),
                    np.append(first, np.full_like(acting, a)),
                )
        # A narrow belief would find the overshoots of a fit, and chase them in circles.
        if is_sharp(part.problem) and len(lattice.points) <= _MOST_NODE_GAUSSIANS:
            lattice = lattice.at_nodes()
        mass = np.sqrt(np.linalg.det(2 * np.pi * lattice.covariance))
        return AlphaSet(
            axes=part.axes,
            weights=apply(lattice.fit, values).astype(np.float64) * mass,
            means=lattice.centres[None],
            covariances=np.tile(lattice.covariance, (1, len(lattice.centres), 1, 1)),
            actions=part.stands_for[first],
            box=lattice.box,
        )


class SharedBases:
    """An α-set for each independent part of a problem."""

    def __init__(self, parts: list[tuple[Part, Resolution]], seed: int, workers: Workers) -> None:
        self._bases = [_Basis(part, resolution) for part, resolution in parts]
        # A bound on a problem that only stands in for the task would say nothing of the task.
        models = [basis.model for basis in self._bases]
        self._bounds = [UpperBound(model) for model in models if not model.problem.approximate]
        self._seed, self._workers = seed, workers
        self._iterations = self.backups = 0

    @property
    def value(self) -> float:
        """At the prior."""
        return sum(float(basis.at_prior().max()) for basis in self._bases)

    @property
    def upper_bound(self) -> float | None:
        """On the best value at the prior. Where the two meet, they may cross by rounding."""
        total = sum(bound.value for bound in self._bounds)
        return max(total, self.value) if self._bounds else None

    def iterate(self, stop: Callable[[], bool]) -> bool:
        """Returns whether there is a new α-set, as there is even if it is stopped."""
        self._iterations += 1
        for i, basis in enumerate(self._bases):
            if stop():
                break
            seeds = [[self._seed, self._iterations, i, lane] for lane in range(basis.lanes)]
            lane = partial(explore, basis.model, basis.alphas)
            found = []
            for result in self._workers.map(lane, seeds, apart=True):
                found.append(result)
                if stop():
                    break
            basis.extend(found)
            self.backups += sum(len(witnesses) for _, witnesses in found)
            judge = partial(_winners, basis.alphas.weights)
            shares = np.array_split(basis.witnesses, _JUDGES)
            basis.prune(np.concatenate(list(self._workers.map(judge, shares, apart=True))))
        for bound in self._bounds:
            bound.tighten()
        return True

    def alpha_sets(self) -> tuple[AlphaSet, ...]:
        return tuple(basis.alpha_set() for basis in self._bases)


def _winners(weights: Table, witnesses: Table) -> Indices:
    winners: Indices = (witnesses @ weights.T).argmax(axis=1)
    return winners
