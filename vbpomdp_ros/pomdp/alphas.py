"""A set of α-functions, each a Gaussian mixture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, overlaps, unchecked
from vbpomdp_ros.pomdp.dynamics import Bounds


@dataclass(frozen=True, eq=False)
class AlphaSet:
    """A α-functions of M mixands each, over R of the state's axes.

    `means` is (A, M, R), or (1, M, R) where all share their Gaussians; `covariances` is to match.
    They hold within `box`, so a belief's mixands are first moved into it.
    """

    axes: Indices  # (R,)
    weights: Array  # (A, M)
    means: Array
    covariances: Array
    actions: NDArray[np.bool_]  # (A, actions): the actions that each α begins with
    box: Bounds

    @classmethod
    def of(cls, alphas: Sequence[Mixture], first: Sequence[int], actions: int) -> "AlphaSet":
        """From mixtures over the whole state, each with the index of its `first` action."""
        n, size = alphas[0].dimension, max(map(len, alphas))
        weights, means = np.zeros((len(alphas), size)), np.zeros((len(alphas), size, n))
        covariances = np.tile(np.eye(n), (len(alphas), size, 1, 1))
        for i, alpha in enumerate(alphas):
            used = i, slice(len(alpha))
            weights[used], means[used] = alpha.weights, alpha.means
            covariances[used] = alpha.covariances
        everywhere = Bounds(np.full(n, -np.inf), np.full(n, np.inf))
        begins = np.eye(actions, dtype=np.bool_)[list(first)]
        return cls(np.arange(n), weights, means, covariances, begins, everywhere)

    def __len__(self) -> int:
        return len(self.weights)

    def action_values(self, belief: Mixture) -> Array:
        """For each action, the highest ⟨α, belief⟩ among its α-functions; −∞ if it has none."""
        r = len(self.axes)
        seen = marginal(belief, self.axes)
        seen = unchecked(seen.weights, self.box.clip(seen.means), seen.covariances)
        features = overlaps(self.means.reshape(-1, r), self.covariances.reshape(-1, r, r), seen)
        if len(self.means) == 1:
            values = self.weights @ features
        else:
            values = (self.weights * features.reshape(self.weights.shape)).sum(axis=1)
        best: Array = np.where(self.actions.T, values, -np.inf).max(axis=1)
        return best
