"""The Gaussian mixture: beliefs, α-functions, rewards and noise are all one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.errors import Error, finite_array

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]

_ROUNDING = 1e-6  # in a correlation: a matrix that has been through float32 still passes


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Mixture:
    """The function Σₖ weights[k] N(s; means[k], covariances[k]). It is immutable.

    The shapes are (K,), (K, N) and (K, N, N). Weights have any sign and any sum. Covariances are
    symmetric with no negative eigenvalue; a singular one acts as a very thin one.
    """

    weights: Array
    means: Array
    covariances: Array

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        w, m = finite_array(weights, "weights"), finite_array(means, "means")
        c = finite_array(covariances, "covariances")
        if w.ndim != 1 or m.ndim != 2 or c.shape != (*w.shape, *m.shape[1:], *m.shape[1:]):
            raise Error(_shapes_message(w, m, c))
        if len(m) != len(w):
            raise Error(_shapes_message(w, m, c))
        if m.size == 0:
            raise Error("a mixture needs one mixand and one axis at least")
        _freeze(self, w, m, _checked_covariances(c))

    @property
    def dimension(self) -> int:
        return int(self.means.shape[1])

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<Mixture of {len(self)} mixands in {self.dimension}-D>"

    def __reduce__(self) -> tuple[Any, ...]:
        return unchecked, (self.weights, self.means, self.covariances)

    def pdf(self, points: ArrayLike) -> Array:
        """The value at each of `points`: (..., N) gives (...)."""
        x = as_points(points, self.dimension)
        flat = x.reshape(-1, self.dimension)
        values = _kernels.density(flat, self.weights, self.means, self.covariances)
        return values.reshape(x.shape[:-1])

    def inner(self, other: Mixture) -> float:
        """∫ self(s) other(s) ds = Σᵢⱼ wᵢ wⱼ N(μᵢ; μⱼ, Σᵢ + Σⱼ)."""
        check_mixture(other, self.dimension)
        return float(self.weights @ overlaps(self.means, self.covariances, other))


def unchecked(weights: Array, means: Array, covariances: Array) -> Mixture:
    """A mixture that takes over arrays which the package itself has made valid."""
    mixture = object.__new__(Mixture)
    _freeze(mixture, weights, means, covariances)
    return mixture


def overlaps(means: Array, covariances: Array, mixture: Mixture) -> Array:
    """The inner product of each of K unit Gaussians with `mixture`: (K,)."""
    return _kernels.overlaps(
        means, covariances, mixture.weights, mixture.means, mixture.covariances
    )


def check_mixture(value: object, dimension: int | None = None) -> None:
    if not isinstance(value, Mixture):
        raise Error(f"expected a Mixture, not {type(value).__name__}")
    if dimension not in (None, value.dimension):
        raise Error(f"expected a mixture in {dimension}-D, not {value.dimension}-D")


def as_points(points: ArrayLike, dimension: int) -> Array:
    """`points` with the shape (..., N). In 1-D, a flat list is a list of points."""
    x = finite_array(points, "points")
    if dimension == 1 and x.ndim < 2:
        x = x[..., None]
    if x.shape[-1:] != (dimension,):
        raise Error(f"points must have the shape (..., {dimension}), not {x.shape}")
    return x


def _freeze(mixture: Mixture, weights: Array, means: Array, covariances: Array) -> None:
    weights.flags.writeable = means.flags.writeable = covariances.flags.writeable = False
    vars(mixture).update(weights=weights, means=means, covariances=covariances)


def _shapes_message(weights: Array, means: Array, covariances: Array) -> str:
    return (
        "weights, means and covariances must have the shapes (K,), (K, N) and (K, N, N), "
        f"not {weights.shape}, {means.shape} and {covariances.shape}"
    )


def _checked_covariances(covariances: Array) -> Array:
    # Judged as correlations, so that a large axis cannot hide a fault in a small one.
    spread = np.sqrt(np.abs(np.einsum("kii->ki", covariances)))
    spread = np.maximum(spread, 1e-6 * spread.max(axis=1, keepdims=True) + 1e-75)
    scaled = np.clip(covariances, -1e150, 1e150) / spread[:, :, None] / spread[:, None, :]
    for faults, cause in (
        (np.abs(scaled - scaled.swapaxes(1, 2)).max(axis=(1, 2)), "is not symmetric"),
        (-np.linalg.eigvalsh(scaled)[:, 0], "has a negative eigenvalue"),
    ):
        if faults.max() > _ROUNDING:
            which = f" of mixand {faults.argmax()}" if len(faults) > 1 else ""
            raise Error(f"the covariance{which} {cause}")
    return 0.5 * covariances + 0.5 * covariances.swapaxes(1, 2)
