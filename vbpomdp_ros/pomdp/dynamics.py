"""How a state moves, and the bounds that hold it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from vbpomdp_ros.mixture.algebra import convolve, moments, sample, scale, transform
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked


@dataclass(frozen=True, eq=False)
class Motion:
    """s' = transition @ s + delta + noise. The noise is a density, and may be singular."""

    transition: Array
    delta: Array
    noise: Mixture

    def predict(self, density: Mixture) -> Mixture:
        return convolve(transform(density, self.transition, self.delta), self.noise)

    def step(self, state: Array, rng: np.random.Generator) -> Array:
        return self.transition @ state + self.delta + sample(self.noise, rng)

    def substitute(self, function: Mixture) -> Mixture:
        """s ↦ function(transition @ s + delta), for an invertible transition."""
        inverse = np.linalg.inv(self.transition).astype(np.float64)
        moved = transform(function, inverse, -inverse @ self.delta)
        return scale(moved, float(abs(np.linalg.det(inverse))))

    def expect(self, function: Mixture) -> Mixture:
        """s ↦ E[function(s') | s]."""
        mirrored = unchecked(self.noise.weights, -self.noise.means, self.noise.covariances)
        return self.substitute(convolve(function, mirrored))

    @cached_property
    def spread(self) -> Array:
        """The standard deviation of the noise on each axis."""
        return np.sqrt(np.maximum(np.diag(moments(self.noise)[1]), 0.0))

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        """Whether each axis can change."""
        mixed = (self.transition != np.eye(len(self.delta))).any(axis=1)
        shifted = (self.delta != 0) | self.noise.means.any(axis=0)
        changed: NDArray[np.bool_] = mixed | shifted | (self.spread > 0)
        return changed


@dataclass(frozen=True, eq=False)
class Bounds:
    """The box that a state is clipped to after each move. An open side is infinite."""

    low: Array
    high: Array

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.low), self.high)

    def censor(self, density: Mixture, axes: NDArray[np.bool_]) -> Mixture:
        """Each mixand with the moments that clipping on those `axes` gives it."""
        spread = np.sqrt(np.maximum(np.einsum("kii->ki", density.covariances), 1e-24))
        a = np.where(axes, np.clip((self.low - density.means) / spread, -9, 9), -9)
        b = np.where(axes, np.clip((self.high - density.means) / spread, -9, 9), 9)
        below, above = ndtr(a), ndtr(-b)
        inside = np.maximum(1.0 - below - above, 0.0)
        at_a, at_b = np.exp(-0.5 * np.stack([a, b]) ** 2) / np.sqrt(2 * np.pi)
        mean = a * below + b * above + at_a - at_b
        square = a * a * below + b * b * above + inside + a * at_a - b * at_b
        # By Stein's lemma, a covariance with another axis shrinks by the chance of being inside.
        covariances = density.covariances * inside[:, :, None] * inside[:, None, :]
        diagonal = np.arange(density.dimension)
        covariances[:, diagonal, diagonal] = np.maximum(square - mean**2, 1e-6) * spread**2
        means = density.means + mean * spread
        return unchecked(density.weights, np.where(axes, self.clip(means), means), covariances)
