"""Bayes filters whose belief is a Gaussian mixture. They know nothing of problems or missions."""

import copy
from collections.abc import Callable
from typing import Protocol, Self, TypeAlias

import numpy as np

from vbpomdp_ros.mixture.algebra import add, moments, normalise, scale, select
from vbpomdp_ros.mixture.cloud import refit, scatter
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.sensing.field import Field, supported
from vbpomdp_ros.sensing.fusion import posterior
from vbpomdp_ros.sensing.gaussian import Reading
from vbpomdp_ros.sensing.products import Product, exact_moments
from vbpomdp_ros.sensing.readings import posterior_mixture, posterior_particles
from vbpomdp_ros.sensing.sensor import Likelihood

Prediction: TypeAlias = Callable[[Mixture], Mixture]

MOST_MIXANDS = 100  # in a belief; a decision's time is linear in them
RESERVE_MIXANDS = 8  # of those, for "it has jumped", which needs only a coarse shape
_NEGLIGIBLE = 1e-12  # a weight that is lost in rounding
_UNBLURRED = 0.9999  # of a fit's own blur; the rest keeps each mixand a density
_NOT_WORTH_MERGING = 1e-6  # a weight that would take a mixand from those that matter


class Filter(Protocol):
    """`copy.copy` gives one that can be changed apart from it."""

    @property
    def belief(self) -> Mixture: ...

    def predict(self, prediction: Prediction) -> None: ...

    def weigh(self, likelihood: Likelihood | Field | Reading) -> float:
        """Multiplies the belief by the likelihood, and returns the evidence."""


def _reduced(density: Mixture, size: int) -> Mixture:
    return normalise(
        condense(select(density, density.weights > _NOT_WORTH_MERGING), size, "clustered")
    )


def _unblurred(fitted: Mixture, particles: Array, weights: Array) -> Mixture:
    """Without most of the variance that a fit adds to each mixand, which would add up in time."""
    offsets = particles - np.average(particles, axis=0, weights=weights)
    added = np.diag(moments(fitted)[1]) - np.average(np.square(offsets), axis=0, weights=weights)
    least = np.einsum("kii->ki", fitted.covariances).min(axis=0)  # against rounding
    blur = _UNBLURRED * np.diag(added.clip(0.0, least))
    return unchecked(fitted.weights, fitted.means, fitted.covariances - blur)


class GaussianSum:
    """The paper's filter: multiply each mixand by each class, and condense to `size`."""

    def __init__(self, prior: Mixture, size: int, product: Product) -> None:
        self._mixture, self._size, self._product = prior, size, product

    @property
    def belief(self) -> Mixture:
        return self._mixture

    def predict(self, prediction: Prediction) -> None:
        # Modes of the noise are left for the next observation to weigh before they are merged.
        self._mixture = prediction(_reduced(self._mixture, max(self._size, MOST_MIXANDS)))

    def weigh(self, likelihood: Likelihood | Field | Reading) -> float:
        if isinstance(likelihood, Field):  # it has no softmax to multiply by
            finest, rng = np.zeros(self._mixture.dimension), np.random.default_rng(0)
            once = refitting(finest, lambda particles: particles, rng)(self._mixture, self._size)
            evidence, self._mixture = once.weigh(likelihood), once.belief
            return evidence
        if isinstance(likelihood, Reading):
            fused, evidence = posterior_mixture(self._mixture, likelihood, self._size)
        elif likelihood.gain == 0:
            return likelihood.floor
        else:
            fused, evidence = posterior(self._mixture, likelihood, self._product)
        self._mixture = _reduced(fused, self._size)
        return evidence


class Refitting:
    """Draws particles from the mixture, weighs them by the exact likelihood, and fits it anew.

    So a small hole can be cut in a broad mixand, and `confine` can hold the state within bounds.
    Where too few particles explain a label, as in a tail or inside a small view, quadrature takes
    over. A reading may be finer than any particles, so it has them drawn anew. No mixand is made
    finer than `finest` (N,).
    """

    _LEAST_SUPPORT = 24.0  # in particles of equal weight, below which a fit would be mostly noise
    _particles: Array
    _weights: Array
    _source: Mixture  # that the particles were drawn from
    _weighed: bool  # since they were drawn
    _read = False  # whether it has ever had a reading, and so may hold very fine detail

    def __init__(
        self,
        prior: Mixture,
        size: int,
        count: int,
        finest: Array,
        confine: Callable[[Array], Array],
        rng: np.random.Generator,
    ) -> None:
        self._size, self._count, self._finest = size, count, finest
        self._confine, self._rng = confine, rng
        self._scatter(prior)
        self._fitted: Mixture | None = prior if len(prior) <= size else None

    @property
    def belief(self) -> Mixture:
        # The particles outlive this, so that reading the belief does not change what follows.
        if self._fitted is None:
            fitted = normalise(refit(self._particles, self._weights, self._size, self._finest))
            self._fitted = (
                _unblurred(fitted, self._particles, self._weights) if self._read else fitted
            )
        return self._fitted

    def predict(self, prediction: Prediction) -> None:
        self._scatter(prediction(self.belief))

    def weigh(self, likelihood: Likelihood | Field | Reading) -> float:
        if isinstance(likelihood, Likelihood) and likelihood.gain == 0:
            return likelihood.floor
        if isinstance(likelihood, Reading):
            return self._weigh_reading(likelihood)
        if self._weighed and not supported(self._weights, self._count / 8):
            self._scatter(self.belief)
        if isinstance(likelihood, Field):
            return self._weigh_field(likelihood)
        weights = self._weights * likelihood(self._particles)
        if supported(weights - likelihood.floor * self._weights, self._LEAST_SUPPORT):
            evidence = float(weights.sum())
            self._weights, self._fitted, self._weighed = weights / evidence, None, True
            return evidence
        fused, evidence = posterior(self._density, likelihood, exact_moments)
        self._scatter(select(fused, fused.weights > _NEGLIGIBLE))
        return evidence

    @property
    def _density(self) -> Mixture:
        """The belief, without the loss of a fit where that can be had."""
        return self.belief if self._weighed else self._source

    def _weigh_reading(self, reading: Reading) -> float:
        self._particles, self._weights, evidence = posterior_particles(
            self._density, reading, self._count, self._confine, self._rng
        )
        self._fitted, self._weighed, self._read = None, True, True
        return evidence

    def _weigh_field(self, field: Field) -> float:
        particles, weights = field.refine(
            self._particles, self._weights, lambda: self.belief, self._rng
        )
        self._particles = self._confine(particles)
        posterior = weights * field(self._particles)
        self._weights, self._fitted, self._weighed = posterior / posterior.sum(), None, True
        return float(posterior.sum() / weights.sum())

    def _scatter(self, density: Mixture) -> None:
        particles, self._weights = scatter(density, self._count, self._rng)
        self._particles = self._confine(particles)
        self._source, self._fitted, self._weighed = density, None, False


class Recovering:
    """Allows that the state may jump, so that no place is ever ruled out for good.

    A small reserve filter follows the hypothesis that it has jumped to somewhere in `anywhere`.
    When observations have made that likely enough, the reserve's mass joins the main belief.
    """

    _JOINS_AT = 0.05  # the share from which it could change a decision
    _share: float  # the reserve's

    def __init__(
        self,
        prior: Mixture,
        anywhere: Mixture,
        chance: float,
        make: Callable[[Mixture, int], Filter],
    ) -> None:
        """`chance` is that of a jump in each prediction; `make(prior, size)` makes a filter."""
        self._anywhere, self._chance, self._make = anywhere, chance, make
        self._restart(prior)

    def __copy__(self) -> Self:
        new = object.__new__(type(self))
        vars(new).update(vars(self), _main=copy.copy(self._main), _reserve=copy.copy(self._reserve))
        return new

    @property
    def belief(self) -> Mixture:
        main, reserve = self._main.belief, self._reserve.belief
        both = add([scale(main, 1.0 - self._share), scale(reserve, self._share)])
        return condense(both, MOST_MIXANDS, "clustered")

    def predict(self, prediction: Prediction) -> None:
        self._main.predict(prediction)
        self._share += self._chance * (1.0 - self._share)
        fresh = min(1.0, self._chance / self._share)
        self._reserve.predict(
            lambda old: add([scale(prediction(old), 1.0 - fresh), scale(self._anywhere, fresh)])
        )

    def weigh(self, likelihood: Likelihood | Field | Reading) -> float:
        jumped = self._share * self._reserve.weigh(likelihood)
        evidence = jumped + (1.0 - self._share) * self._main.weigh(likelihood)
        if evidence > 0:
            self._share = max(jumped / evidence, _NEGLIGIBLE)
        if self._share > self._JOINS_AT:
            self._restart(self.belief)
        return evidence

    def _restart(self, belief: Mixture) -> None:
        self._main = self._make(belief, MOST_MIXANDS - RESERVE_MIXANDS)
        self._reserve = self._make(self._anywhere, RESERVE_MIXANDS)
        self._share = self._chance


def refitting(
    finest: Array, confine: Callable[[Array], Array], rng: np.random.Generator
) -> Callable[[Mixture, int], Filter]:
    """Makes `Refitting` filters, with as many particles as their size and dimension need."""
    return lambda prior, size: Refitting(
        prior, size, (16 * size + 128) * max(2, prior.dimension), finest, confine, rng
    )
