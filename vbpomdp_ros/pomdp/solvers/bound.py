"""An upper bound on the best value that any policy has at the prior, on a lattice's nodes.

It starts as the value with the state in view, and falls to the fast informed bound (Hauskrecht,
2000), in which the state is learnt one step late. A tree of beliefs is then grown from the prior,
along the actions that look best, with that bound at its leaves. Every stage is a true bound, so
the work may stop anywhere.
"""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.solvers.lattice import Table, table
from vbpomdp_ros.pomdp.solvers.model import Model

# The work of the sweeps is counted in nodes times rows, and is each about a tenth of a second.
_SWEEP_WORK, _MOST_SWEEPS = 20_000_000, 500
_SETTLED = 1e-4  # of the values' range: a sweep that lowers none by more is the last
_GROWTH = 400_000  # numbers that a tree gains in one call, for a few percent of an iteration's time
_MOST_GROWTHS = 25  # which bounds a tree's memory
_ROUNDS = 4  # in one call, each of which can make the tree one deeper


class UpperBound:
    """Beliefs in the tree are weighted by their discounted chance, so that values simply add."""

    def __init__(self, model: Model) -> None:
        self._model, self._growths = model, 0
        self._leaf_values = _informed_bound(model)
        # A belief has a slot for each outcome of each action.
        self._owners = np.repeat(np.arange(len(model.outcomes)), list(map(len, model.outcomes)))
        self._outcomes = np.concatenate([np.arange(len(own)) for own in model.outcomes])
        slots, nodes = len(self._owners), len(model.prior)
        self._batch = max(1, _GROWTH // (_ROUNDS * (nodes + 2 * slots)))
        size = 1 + self._batch * _ROUNDS * _MOST_GROWTHS
        self._beliefs = np.zeros((size, nodes), dtype=np.float32)  # each with a mass of one
        self._weights, self._action_values = np.zeros(size), np.zeros((size, len(model.outcomes)))
        self._parents, self._actions = np.zeros((2, size), dtype=np.int64)
        # For each slot that is still a leaf, its weight and its value.
        self._leaf_weights, self._leaves = np.zeros((2, size, slots), dtype=np.float32)
        self._count = 0
        self._add(model.prior[None], np.ones(1))

    @property
    def value(self) -> float:
        return float(self._action_values[0].max())

    def tighten(self) -> None:
        self._growths += 1
        for _ in range(_ROUNDS if self._growths <= _MOST_GROWTHS else 0):
            if len((leaves := self._heaviest_leaves())[0]):
                self._expand(*leaves)

    def _heaviest_leaves(self) -> tuple[Indices, Indices]:
        """The beliefs and the slots, of those that the best-looking actions lead to."""
        best, parents = (
            self._action_values[: self._count].argmax(axis=1),
            self._parents[: self._count],
        )
        reached = best[parents] == self._actions[: self._count]
        reached[0] = True
        while parents.any():  # each pass doubles the number of ancestors that are allowed for
            reached, parents = reached & reached[parents], parents[parents]
        rows = np.flatnonzero(reached)
        weights = np.where(self._owners == best[rows, None], self._leaf_weights[rows], 0).ravel()
        live = np.flatnonzero(weights)
        heaviest = live[np.argsort(-weights[live], kind="stable")[: self._batch]]
        row, slots = np.divmod(heaviest, max(1, len(self._owners)))
        return rows[row], slots

    def _expand(self, parents: Indices, slots: Indices) -> None:
        model, actions, beliefs = self._model, self._owners[slots], self._beliefs[parents]
        for action in np.unique(actions):
            own = actions == action
            likelihoods = model.outcomes[action][self._outcomes[slots[own]]]
            beliefs[own] = likelihoods * model.predict(action, beliefs[own])
        masses = beliefs.sum(axis=1, keepdims=True)
        new = self._add(table(beliefs / masses), self._leaf_weights[parents, slots].astype(float))
        self._parents[new], self._actions[new] = parents, actions
        self._leaf_weights[parents, slots] = 0.0
        changes = self._action_values[new].max(axis=1) - self._leaves[parents, slots]
        while len(parents):  # the changes pass up to the root
            changed = np.unique(parents)
            before = self._action_values[changed].max(axis=1)
            np.add.at(self._action_values, (parents, actions), changes)
            changes = (self._action_values[changed].max(axis=1) - before)[changed > 0]
            parents, actions = (
                self._parents[changed[changed > 0]],
                self._actions[changed[changed > 0]],
            )

    def _add(self, beliefs: Table, weights: Array) -> slice:
        model, new = self._model, slice(self._count, self._count + len(beliefs))
        self._beliefs[new], self._weights[new], self._count = beliefs, weights, new.stop
        values, later = (
            (beliefs @ model.rewards.T) * weights[:, None],
            model.discount * weights[:, None],
        )
        for action, outcomes in enumerate(model.outcomes):
            if len(outcomes):
                predicted, own = model.predict(action, beliefs), self._owners == action
                leaves = np.max([(predicted * q) @ outcomes.T for q in self._leaf_values], axis=0)
                self._leaves[new, own] = later * leaves
                self._leaf_weights[new, own] = table(later * (predicted @ outcomes.T))
                values[:, action] += self._leaves[new, own].sum(axis=1, dtype=float)
        self._action_values[new] = values
        return new


def _informed_bound(model: Model) -> Table:
    """(actions, nodes): no plan that begins with the action earns more from the node."""
    actions, nodes = model.rewards.shape
    lasts = [model.expect(a, model.survival[[a]])[0] for a in range(actions)]
    # No step adds to a value this high.
    most = (model.rewards / (1.0 - model.discount * np.minimum(lasts, 1.0))).max()
    values = np.full_like(model.rewards, most)

    def in_view(action: int) -> Table:
        return model.expect(action, model.survival[[action]] * values.max(axis=0))

    def informed(action: int) -> Table:
        each = [model.expect(action, table(model.outcomes[action] * own)) for own in values]
        total: Table = np.max(each, axis=0).sum(axis=0)
        return total

    slots = sum(map(len, model.outcomes))
    for future, rows in ((in_view, actions), (informed, actions * max(1, slots))):
        for _ in range(min(_SWEEP_WORK // (rows * nodes), _MOST_SWEEPS)):
            before = values.copy()
            for action in range(actions):
                later = model.discount * future(action) if action in model.going else 0.0
                values[action] = table(model.rewards[action] + later)
            if (before - values).max() <= _SETTLED * np.ptp(values):
                break
    return values
