"""From a density to particles, and back."""

import functools

import numpy as np
from scipy.special import ndtri

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked

_TABLE_ROWS = 1 << 16
_LEAST_PARTICLES_PER_AXIS = 4


@functools.cache
def even_normals(dimension: int) -> Array:
    """Standard normal points, of which any consecutive rows are evenly spread.

    They are the multiples of (1/φ, 1/φ², ...) modulo one, where φ solves φᴺ⁺¹ = φ + 1.
    """
    root = 2.0
    for _ in range(60):
        root = (1.0 + root) ** (1.0 / (dimension + 1))
    uniform = (0.5 + np.outer(np.arange(_TABLE_ROWS), root ** -np.arange(1, dimension + 1))) % 1.0
    normals: Array = ndtri(np.clip(uniform, 1e-9, 1 - 1e-9))
    normals.flags.writeable = False
    return normals


def scatter(density: Mixture, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """About `count` particles (P, N) and their weights (P,), with each mixand's exact moments.

    Light mixands get more than their share, because an observation may make them heavy.
    """
    share = np.sqrt(density.weights)
    least = _LEAST_PARTICLES_PER_AXIS * density.dimension
    counts = np.maximum(share * (count / share.sum()), least).astype(np.int64)
    rows = np.arange(counts.sum()) + rng.integers(_TABLE_ROWS)
    normals = even_normals(density.dimension).take(rows, axis=0, mode="wrap")
    states = _kernels.scatter(density.means, density.covariances, counts, normals)
    return states, np.repeat(density.weights / counts, counts)


def refit(states: Array, weights: Array, size: int, finest: Array) -> Mixture:
    """At most `size` mixands, with the particles' mass, mean and covariance.

    No mixand is split along an axis where its standard deviation is below `finest` (N,).
    """
    return unchecked(*_kernels.refit(states, weights, size, finest))
