"""Exact operations on mixtures."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, check_mixture, overlaps, unchecked


def add(mixtures: Iterable[Mixture]) -> Mixture:
    parts = list(mixtures)
    return unchecked(
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.means for part in parts]),
        np.concatenate([part.covariances for part in parts]),
    )


def scale(mixture: Mixture, factors: float | Array) -> Mixture:
    return unchecked(mixture.weights * factors, mixture.means, mixture.covariances)


def normalise(mixture: Mixture) -> Mixture:
    return unchecked(mixture.weights / mixture.weights.sum(), mixture.means, mixture.covariances)


def as_density(mixture: Mixture, dimension: int) -> Mixture:
    """A user's mixture, checked to be a density up to its scale, and normalised."""
    check_mixture(mixture, dimension)
    if mixture.weights.min() < 0 or mixture.weights.max() == 0:
        raise Error("a density needs weights that are not negative, and not all zero")
    return normalise(select(scale(mixture, 1 / mixture.weights.max()), mixture.weights > 0))


def select(mixture: Mixture, which: Indices | NDArray[np.bool_]) -> Mixture:
    return unchecked(mixture.weights[which], mixture.means[which], mixture.covariances[which])


def marginal(mixture: Mixture, axes: Iterable[int]) -> Mixture:
    kept = list(axes)
    covariances = mixture.covariances[:, kept][:, :, kept]
    return unchecked(mixture.weights, mixture.means[:, kept], covariances)


def transform(mixture: Mixture, matrix: Array, offset: Array | float = 0.0) -> Mixture:
    """The density of matrix @ s + offset, where s has the density `mixture`."""
    covariances = matrix @ mixture.covariances @ matrix.T
    return unchecked(mixture.weights, mixture.means @ matrix.T + offset, covariances)


def convolve(a: Mixture, b: Mixture) -> Mixture:
    """The density of the sum of two independent variables."""
    n = a.dimension
    return unchecked(
        (a.weights[:, None] * b.weights).ravel(),
        (a.means[:, None] + b.means).reshape(-1, n),
        (a.covariances[:, None] + b.covariances).reshape(-1, n, n),
    )


def moments(density: Mixture) -> tuple[Array, Array]:
    """The mean (N,) and the covariance (N, N)."""
    mean = density.weights @ density.means
    offsets = density.means - mean
    within = np.tensordot(density.weights, density.covariances, 1)
    return mean, within + (offsets.T * density.weights) @ offsets


def likeliest_mean(density: Mixture) -> Array:
    """The mixand mean at which the density is highest."""
    mean: Array = density.means[density.pdf(density.means).argmax()]
    return mean


def square_roots(covariances: Array) -> Array:
    """For each covariance Σ, singular or not, the symmetric R with R R = Σ."""
    values, vectors = np.linalg.eigh(covariances)
    scaled = vectors * np.sqrt(np.maximum(values, 0.0))[..., None, :]
    roots: Array = scaled @ vectors.swapaxes(-1, -2)
    return roots


def draw(weights: Array, rng: np.random.Generator) -> int:
    """An index, drawn in proportion to `weights` with exactly one random number."""
    total = np.cumsum(weights)
    return min(int(np.searchsorted(total, rng.random() * total[-1], "right")), len(total) - 1)


def sample(density: Mixture, rng: np.random.Generator) -> Array:
    """One point (N,). It takes as many random numbers from any density of that dimension."""
    k = draw(density.weights, rng)
    normal = rng.standard_normal(density.dimension)
    point: Array = density.means[k] + square_roots(density.covariances[k]) @ normal
    return point


def uniform(low: Array, high: Array, size: int) -> Mixture:
    """About `size` mixands, and no more, that tile the box from `low` to `high` evenly."""
    counts = np.ones(len(low), dtype=np.int64)
    while True:
        widest = ((high - low) / counts).argmax()
        if counts.prod() // counts[widest] * (counts[widest] + 1) > size:
            break
        counts[widest] += 1
    widths = (high - low) / counts
    means = low + (np.indices(tuple(counts)).reshape(len(low), -1).T + 0.5) * widths
    # Wider than a tile's own 1/12, which would ripple; a lone tile has no neighbour to blend with.
    covariance = np.diag(widths**2 / np.where(counts > 1, 5, 12))
    k = len(means)
    return unchecked(np.full(k, 1 / k), means, np.tile(covariance, (k, 1, 1)))


def on_grid(density: Mixture, low: Array, high: Array, cells: int) -> tuple[Array, float]:
    """The first two axes' density on square cells that cover a box: (rows of y, columns of x).

    The longer side has `cells` cells. Their width is returned too.
    """
    width = float((high - low).max()) / cells
    columns, rows = np.maximum(np.ceil((high - low) / width - 1e-9), 1).astype(int)
    centres = low + width * (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5)
    # Each cell has its own extent, so that a narrow mixand cannot fall between the centres.
    extents = np.tile(width**2 / 12 * np.eye(2), (len(centres), 1, 1))
    return overlaps(centres, extents, marginal(density, (0, 1))).reshape(rows, columns), width
