"""Plans for a search of one map, and their α-functions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, unchecked

# The arrays of a file, each with NumPy's letter for its kind.
ARRAYS = {"weights": "f", "means": "f", "sigmas": "f", "stages": "f", "starts": "i"}
_SCALES = ("patience", "rest", "width", "spacing")


@dataclass(frozen=True, eq=False)
class Plans:
    """Each α-function is the value of following a plan from one of its stages on.

    It is a function of where the target is: the mean of exp(−t / `patience`) over the time t of
    its first sight. All are mixtures of the same M round Gaussians, in the map frame.
    """

    weights: NDArray[np.float32]  # (A, M)
    means: Array  # (M, 2)
    sigmas: Array  # (M,)
    stages: Array  # (S, 4): x, y, yaw and seconds, which begin at 0 in each plan
    starts: Indices  # (A,): the stage at which each α-function begins, in order
    patience: float  # seconds
    rest: float  # the seconds that it would take to sight a target that a plan has missed
    width: float  # metres between the Gaussians
    spacing: float  # and between the nodes of the roadmap that was planned on
    seeker: Mapping[str, Any]  # what they hold for, besides the policy's fingerprint
    floor: str  # a digest of the one that they were made on

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def count(self) -> int:
        """The number of plans. `len` is the number of α-functions."""
        return len(np.unique(owners_of(self.stages)[self.starts]))

    @property
    def header(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*_SCALES, "seeker", "floor")}

    def alpha(self, index: int) -> Mixture:
        covariances = self.sigmas[:, None, None] ** 2 * np.eye(2)
        return unchecked(self.weights[index].astype(np.float64), self.means, covariances)

    def at_means(self) -> NDArray[np.float32]:
        """(A, M): each α-function's value at each Gaussian's mean."""
        densities = _densities(self.means, self.sigmas).astype(np.float32)
        return np.ascontiguousarray((densities @ self.weights.T).T)

    def through(self, values: NDArray[np.float32]) -> "Plans":
        """With the α-functions that have those (A, M) values at the means."""
        from scipy.sparse.linalg import splu  # slow to import

        weights = splu(_densities(self.means, self.sigmas)).solve(values.T.astype(np.float64)).T
        return replace(self, weights=np.ascontiguousarray(weights, np.float32))

    @classmethod
    def read(cls, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> "Plans":
        weights, starts = arrays["weights"].astype(np.float32), arrays["starts"].astype(np.int64)
        means, sigmas, stages = (
            arrays[name].astype(np.float64) for name in ("means", "sigmas", "stages")
        )
        patience, rest, width, spacing = (float(header[name]) for name in _SCALES)
        (count, size), (length, columns) = weights.shape, stages.shape
        if not (
            (means.shape, sigmas.shape, starts.shape, columns) == ((size, 2), (size,), (count,), 4)
            and all(np.isfinite(array).all() for array in (weights, means, stages))
            and all(0 < scale < math.inf for scale in (patience, rest, width, sigmas.min()))
            and width / 16 <= spacing <= 16 * width
            and sigmas.max() <= width
            and (np.diff(starts, prepend=-1, append=length) > 0).all()
            and count > 0 == stages[0, 3]
        ):
            raise Error("is damaged: the arrays of its plans do not agree")
        made_for = dict(header["seeker"]), str(header["floor"])
        return cls(
            weights, means, sigmas, stages, starts, patience, rest, width, spacing, *made_for
        )


def owners_of(stages: Array) -> Indices:
    """The number of the plan that each stage is in."""
    return np.asarray(np.cumsum(stages[:, 3] == 0) - 1)


def _densities(means: Array, sigmas: Array) -> Any:
    """A sparse matrix of each Gaussian's density (columns) at each mean (rows)."""
    from scipy.sparse import csc_array  # slow to import
    from scipy.spatial import KDTree

    tree = KDTree(means)
    pairs = tree.sparse_distance_matrix(tree, 5 * sigmas.max(), output_type="ndarray")
    own = sigmas[pairs["j"]]
    densities = np.exp(-0.5 * (pairs["v"] / own) ** 2) / (math.tau * own**2)
    near = pairs["v"] <= 5 * own  # beyond which it is less than 4e-6 of its peak
    rows, columns = (pairs[name][near].astype(np.int32) for name in "ij")
    return csc_array((densities[near], (rows, columns)), (len(means),) * 2)
