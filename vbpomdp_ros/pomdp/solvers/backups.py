"""A lane: backups at the beliefs of one run, on a lattice's nodes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Indices
from vbpomdp_ros.pomdp.solvers.lattice import Table, apply, table
from vbpomdp_ros.pomdp.solvers.model import Model
from vbpomdp_ros.pomdp.solvers.runs import simulate

_LEAST_GAIN = 1e-5  # of a belief's value, below which a new α differs by rounding alone
_UNLIKELY = 1e-5  # an outcome's chance, below which it gets the likeliest outcome's successor
# With more likely outcomes, the α-set is searched for only this many, and all choose among those.
_PROBES = 24
# Of a lane's new α-functions, each of which may then lead to any other. A revision keeps its action
# and so is cheap, and it carries a value as many steps further as a backup does.
_REVISIONS = 3
_MOST_REVISED_TERMS = 200_000  # likely outcomes times nodes, above which it is no longer cheap


class Alphas(NamedTuple):
    values: Table  # (A, nodes)
    weights: Table  # (A, Gaussians): the values, fitted to the lattice
    first: Indices  # (A,): the action that each begins with


class _Branch(NamedTuple):
    """Where one action leads from a belief. Its P probes are all or some of the likely outcomes."""

    action: int
    predicted: Table  # (nodes,)
    likely: Indices  # the outcomes, with the likeliest first
    features: Table  # (P, Gaussians)
    best_known: Indices  # (P,), of the α-functions that the lane began with
    known_values: Table  # (P,)


class _Plan(NamedTuple):
    """A successor for each outcome of an action."""

    value: float  # at the predicted belief
    after: Callable[[], Table]  # at each node, which is needed only for the best action


def explore(model: Model, known: Alphas, seed: list[int]) -> tuple[Alphas, Table]:
    """Simulates a run and backs up its beliefs, last first.

    Returns the α-functions that are new, and the features of each belief.
    """
    return _Lane(model, known, np.random.default_rng(seed)).run()


class _Lane:
    def __init__(self, model: Model, known: Alphas, rng: np.random.Generator) -> None:
        self._model, self._known, self._rng = model, known, rng
        # The known α-functions and then the new. The known are shared, and too large to copy.
        self._values, self._first = list(known.values), list(map(int, known.first))
        self._new_weights, self._witnesses = known.weights[:0], list[Table]()
        self._origins: dict[int, tuple[Table, _Branch]] = {}  # of the new ones to be revised

    def run(self) -> tuple[Alphas, Table]:
        for belief in reversed(simulate(self._model, self._act, self._rng)):
            self._backup(belief)
        for _ in range(_REVISIONS):
            for i, (belief, branch) in self._origins.items():
                self._revise(i, belief, branch)
        old, nodes = self._known.values.shape
        values = np.array(self._values[old:], dtype=np.float32).reshape(-1, nodes)
        first = np.array(self._first[old:], dtype=np.int64)
        return Alphas(values, self._new_weights, first), np.array(self._witnesses)

    def _act(self, belief: Table) -> int:
        return self._first[self._highest(self._model.features(belief[None])[0])]

    def _highest(self, features: Table) -> int:
        return int(np.append(self._known.weights @ features, self._new_weights @ features).argmax())

    def _backup(self, belief: Table) -> None:
        model, features = self._model, self._model.features(belief[None])[0]
        self._witnesses.append(features)
        totals, branches = model.rewards @ belief, self._branches(belief)
        plans = {action: self._plan(branch) for action, branch in branches.items()}
        for action, plan in plans.items():
            totals[action] += model.discount * plan.value
        action, held = int(totals.argmax()), float(self._values[self._highest(features)] @ belief)
        if totals[action] <= held + _LEAST_GAIN * abs(held):
            return
        values = model.rewards[action]
        if action in branches:
            values = model.back(action, plans[action].after())
            if len(branches[action].likely) * len(belief) <= _MOST_REVISED_TERMS:
                self._origins[len(self._values)] = belief, branches[action]
        self._values.append(values)
        self._first.append(action)
        self._new_weights = np.vstack([self._new_weights, apply(model.lattice.fit, values[None])])

    def _revise(self, i: int, belief: Table, branch: _Branch) -> None:
        values = self._model.back(branch.action, self._plan(branch).after())
        if values @ belief > self._values[i] @ belief:
            self._values[i] = values
            fitted = apply(self._model.lattice.fit, values[None])
            self._new_weights[i - len(self._known.first)] = fitted[0]

    def _branches(self, belief: Table) -> dict[int, _Branch]:
        """For each action that does not end the run."""
        model, leads = self._model, []
        for action in model.going.tolist():
            predicted = model.predict(action, belief[None])[0]
            chances = model.outcomes[action] @ predicted
            likely = np.argsort(-chances)[: max(1, np.count_nonzero(chances > _UNLIKELY))]
            probes = likely if len(likely) <= _PROBES else likely[self._some(chances[likely])]
            leads.append((action, predicted, likely, model.outcomes[action][probes] * predicted))
        if not leads:
            return {}
        features = model.features(np.concatenate([masses for *_, masses in leads]))
        values = self._known.weights @ features.T
        best, highest = values.argmax(axis=0), values.max(axis=0)
        branches, start = {}, 0
        for action, predicted, likely, masses in leads:
            own, start = slice(start, start + len(masses)), start + len(masses)
            branches[action] = _Branch(
                action, predicted, likely, features[own], best[own], highest[own]
            )
        return branches

    def _some(self, chances: Table) -> Indices:
        """By the root of their chances, since a rare outcome may need a successor of its own."""
        totals = np.cumsum(np.sqrt(chances))
        marks = (np.arange(_PROBES) + self._rng.random()) * totals[-1] / _PROBES
        return np.unique(np.searchsorted(totals[:-1], marks))

    def _plan(self, branch: _Branch) -> _Plan:
        outcomes, best = self._model.outcomes[branch.action], branch.best_known
        if len(self._new_weights):
            new = branch.features @ self._new_weights.T
            newest = len(self._known.first) + new.argmax(axis=1)
            best = np.where(new.max(axis=1) > branch.known_values, newest, best)
        if len(branch.likely) <= _PROBES:
            usual = self._values[best[0]]
            gains = np.array([self._values[i] for i in best]) - usual
            after = np.einsum("on,on->n", outcomes[branch.likely], gains)
            after += self._model.survival[branch.action] * usual
            return _Plan(float(after @ branch.predicted), lambda: after)
        successors = np.array([self._values[i] for i in np.unique(best)])
        values = outcomes @ table(successors * branch.predicted).T
        chosen = np.eye(len(successors), dtype=np.float32)[:, values.argmax(axis=1)]
        total = float(values.max(axis=1).sum())
        return _Plan(total, lambda: np.einsum("cn,cn->n", chosen @ outcomes, successors))
