"""Bayes' rule for a mixture and a reading.

Where the noise depends on the state, the likelihood has a peak as narrow as the noise at the
reading, and tails as wide as the noise elsewhere. So each mixand is importance sampled from itself
and from its Kalman updates under a ladder of constant noises, all weighed as one proposal.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.algebra import add, square_roots
from vbpomdp_ros.mixture.cloud import even_normals, refit
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, unchecked
from vbpomdp_ros.sensing.field import supported
from vbpomdp_ros.sensing.gaussian import Reading

_MOST_RUNGS = 12  # of the ladder, whose noises double from rung to rung if they are no more
_EVEN_SHARE = 0.15  # of the samples, shared out whatever each proposal seems to be worth
_LEAST_PER_AXIS = 4  # samples of a proposal, so that they can have its exact moments
_SUPPORT = 0.05  # the effective share of the samples, below which they have missed the posterior
_SAMPLES = 6000  # for a posterior that is a mixture: some hundreds for each mixand that matters
_NEGLIGIBLE = 1e-12  # a mixand's share of the posterior
# A mode far in a tail is climbed to by these steps, in the mixand's standard deviations.
_STRIDES = np.outer([-1.0, 1.0], np.append(0.0, np.geomspace(1e-6, 1e6, 41))).ravel()
_SWEEPS = 12  # over the axes; each takes two thirds or more off the way that is left
_ABOUT_A_MODE = 4.0 ** -np.arange(4)  # times Kalman's spread, since a tail or a bound is steeper
_LARGEST_LOG = 600.0  # of an evidence, which is a density and may not overflow


class _Samples(NamedTuple):
    owners: Indices  # (P,): the mixand that each is of
    whitened: Array  # (P, D)
    states: Array  # (P, N)
    weights: Array  # (P,), which sum to one
    evidence: float


def posterior_particles(
    density: Mixture,
    reading: Reading,
    count: int,
    confine: Callable[[Array], Array],
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """About `count` particles, their weights, and the evidence. The sensor reads confined ones."""
    samples = _Product(density, reading, density.dimension, confine).samples(count, rng)
    return samples.states, samples.weights, samples.evidence


def posterior_mixture(density: Mixture, reading: Reading, size: int) -> tuple[Mixture, float]:
    """The posterior and the evidence. Under a constant noise they are exact.

    Otherwise heavy mixands are divided, into about `size` in all, to follow the product's shape.
    """
    sensed = len(reading.value)
    product = _Product(density, reading, sensed, lambda states: states)
    if reading.sensor.rate == 0:
        return product.kalman_posterior()
    samples = product.samples(_SAMPLES, np.random.default_rng(0))
    masses, parts = np.bincount(samples.owners, samples.weights), []
    for k in np.flatnonzero(masses > _NEGLIGIBLE):
        own, pieces = samples.owners == k, max(1, round(size * masses[k]))
        fitted = refit(samples.whitened[own], samples.weights[own], pieces, np.zeros(sensed))
        parts.append(product.lift(np.full(len(fitted), k), fitted))
    return add(parts), samples.evidence


class _Product:
    """Mixand k is that of s = mean + roots[k] @ w, where w is standard normal.

    The roots are turned so that the sensor sees only the first R axes of w, each by itself. Only
    the first `drawn` axes are sampled.
    """

    def __init__(
        self, density: Mixture, reading: Reading, drawn: int, confine: Callable[[Array], Array]
    ) -> None:
        self._density, self._reading, self._drawn, self._confine = density, reading, drawn, confine
        roots = square_roots(density.covariances)
        left, gains, right = np.linalg.svd(reading.sensor.view @ roots)
        self._roots = roots @ right.swapaxes(1, 2)
        residuals = np.einsum(
            "kr,kri->ki", reading.value - reading.sensor.seen(density.means), left
        )
        unseen = (0, 0), (0, drawn - len(reading.value))
        self._gains, self._residuals = np.pad(gains, unseen), np.pad(residuals, unseen)
        self._log_weights = np.log(np.maximum(density.weights, 1e-300))

    def kalman_posterior(self) -> tuple[Mixture, float]:
        sigma = self._reading.sensor.sigma
        means, spreads = self._kalman(np.array([[sigma]]))
        variances = np.square(self._gains) + sigma**2
        logs = (np.square(self._residuals) / variances + np.log(math.tau * variances)).sum(axis=1)
        weights, evidence = _normalised(self._log_weights - 0.5 * logs)
        whitened = unchecked(weights, means[:, 0], _diagonal(spreads[:, 0]))
        return self.lift(np.arange(len(weights)), whitened), evidence

    def lift(self, owners: Indices, whitened: Mixture) -> Mixture:
        """Mixands over the drawn axes of w, as ones over the state."""
        drawn, rest = np.split(self._roots[owners], [self._drawn], axis=2)
        covariances = drawn @ whitened.covariances @ drawn.swapaxes(1, 2)
        covariances += rest @ rest.swapaxes(1, 2)
        return unchecked(whitened.weights, self._states(owners, whitened.means), covariances)

    def samples(self, count: int, rng: np.random.Generator) -> _Samples:
        means, spreads = self._kalman(self._ladder()[None])
        found = self._draw(means, spreads, count, rng)
        if supported(found.weights, _SUPPORT * count):
            return found
        modes = self._climb(means)
        sensor, everyone = self._reading.sensor, np.arange(len(modes))
        noises = sensor.spread(sensor.seen(self._states(everyone, modes)))
        near = self._kalman(noises[:, None])[1] * _ABOUT_A_MODE[:, None]
        means = np.concatenate([means, np.broadcast_to(modes[:, None], near.shape)], axis=1)
        return self._draw(means, np.concatenate([spreads, near], axis=1), count, rng)

    def _ladder(self) -> Array:
        """Noises from the likelihood's finest scale up. The first, infinity, changes nothing."""
        sensor, value = self._reading.sensor, self._reading.value
        least = min(float(sensor.spread(value)), sensor.sigma + math.dist(value, sensor.light))
        most = max(least, float(self._gains.max())) if sensor.rate else least
        rungs = min(1 + math.ceil(math.log2(most / least)), _MOST_RUNGS)
        return np.append(np.inf, np.geomspace(least, most, rungs))

    def _kalman(self, noises: Array) -> tuple[Array, Array]:
        """The means and standard deviations (K, J, D) of w, under constant `noises` (K, J)."""
        gains = self._gains[:, None] / noises[..., None]
        variances = 1.0 / (1.0 + np.square(gains))
        means = variances * gains * self._residuals[:, None] / noises[..., None]
        return means, np.sqrt(variances)

    def _states(self, owners: Indices, whitened: Array) -> Array:
        """(P, ..., D) gives (P, ..., N), by the mixands that are the P `owners`."""
        offsets = np.einsum("pnd,p...d->...pn", self._roots[owners, :, : self._drawn], whitened)
        return self._confine(np.moveaxis(offsets + self._density.means[owners], -2, 0))

    def _log_products(self, whitened: Array) -> Array:
        """Of each weighted mixand and the likelihood, but for a constant: (K, J, D) to (K, J)."""
        logs = self._reading.log_density(self._states(np.arange(len(whitened)), whitened))
        products: Array = logs + self._log_weights[:, None] - 0.5 * np.square(whitened).sum(axis=2)
        return products

    def _climb(self, starts: Array) -> Array:
        """Each product's mode (K, D), by a search along one axis at a time."""

        def best(tried: Array) -> Array:
            chosen: Array = tried[np.arange(len(tried)), self._log_products(tried).argmax(axis=1)]
            return chosen

        modes = best(starts)
        for axis in np.tile(np.eye(self._drawn), (_SWEEPS, 1)):
            modes = best(modes[:, None] + _STRIDES[:, None] * axis)
        return modes

    def _draw(self, means: Array, spreads: Array, count: int, rng: np.random.Generator) -> _Samples:
        """From the proposals (K, J, D), each by about the root of the mass that it will find."""
        volumes = np.log(spreads).sum(axis=2)
        worth = volumes + np.logaddexp(*map(self._log_products, (means - spreads, means + spreads)))
        shares = np.exp(0.5 * (worth - worth.max()))
        shares = (1 - _EVEN_SHARE) * shares / shares.sum() + _EVEN_SHARE / shares.size
        least = _LEAST_PER_AXIS * self._drawn
        counts = (count * shares).astype(np.int64)
        counts[counts < least] = 0
        counts[:, 0] = np.maximum(counts[:, 0], least)  # so that no weight is unbounded
        used, table = counts > 0, even_normals(self._drawn)
        rows = np.arange(counts.sum()) + rng.integers(len(table))
        normals = table.take(rows, axis=0, mode="wrap")
        whitened = _kernels.scatter(means[used], _diagonal(spreads[used]), counts[used], normals)
        owners = np.repeat(np.arange(len(counts)), counts.sum(axis=1))
        peaks = np.where(used, np.log(np.maximum(counts, 1)) - volumes, -np.inf)
        squares = np.square((whitened[:, None] - means[owners]) / spreads[owners]).sum(axis=2)
        proposed = peaks[owners] - 0.5 * squares
        top = proposed.max(axis=1)
        proposal = top + np.log(np.exp(proposed - top[:, None]).sum(axis=1))
        states = self._states(owners, whitened)
        prior = self._log_weights[owners] - 0.5 * np.square(whitened).sum(axis=1)
        logs = prior + self._reading.log_density(states) - proposal
        return _Samples(owners, whitened, states, *_normalised(logs))


def _diagonal(spreads: Array) -> Array:
    return np.square(spreads)[..., None] * np.eye(spreads.shape[-1])


def _normalised(logs: Array) -> tuple[Array, float]:
    """Weights that sum to one, and what they summed to."""
    weights = np.exp(logs - (top := logs.max()))
    return weights / weights.sum(), float(weights.sum() * math.exp(min(top, _LARGEST_LOG)))
