"""A likelihood that is known only state by state, such as that of a view which walls block."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.mixture.algebra import select
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked

_ENOUGH_PARTICLES = 300.0  # the effective number under a spot that gives its shape to a few percent
_FRESH_PARTICLES = 700  # that are drawn for one with fewer, and leave that many after weighing
_LEAST = 1e-9  # so that no report leaves a belief with no mass
_WORTH_DRAWING = 1e-4  # of the heaviest mixand under a spot; a lighter one would waste particles


def supported(weights: Array, least: float) -> bool:
    """Whether the effective sample size, (Σ w)² / Σ w², is `least` or more."""
    total = weights.sum()
    # Not w @ w, for which BLAS starts threads that take milliseconds on a busy machine.
    return bool(total > 1e-100 and total * total >= least * np.square(weights).sum())


@dataclass(frozen=True, eq=False)
class Spot:
    """A Gaussian bump of height one, over the first two axes."""

    centre: Array
    sigma: float

    def __call__(self, states: Array) -> Array:
        x, y = states[:, 0] - self.centre[0], states[:, 1] - self.centre[1]
        heights: Array = np.exp(np.maximum((x * x + y * y) * (-0.5 / self.sigma**2), -300.0))
        return heights

    def times(self, mixture: Mixture) -> Mixture:
        """The exact product, by a Kalman update of each mixand."""
        cross = mixture.covariances[:, :, :2]
        innovation = cross[:, :2] + self.sigma**2 * np.eye(2)
        precision = np.linalg.inv(innovation)
        residual = (self.centre - mixture.means[:, :2])[..., None]
        distance = (residual * (precision @ residual)).sum(axis=(1, 2))
        heights = self.sigma**2 * np.exp(-0.5 * distance) / np.sqrt(np.linalg.det(innovation))
        gain = cross @ precision
        means = mixture.means + (gain @ residual)[..., 0]
        covariances = mixture.covariances - gain @ cross.swapaxes(1, 2)
        return unchecked(mixture.weights * heights, means, covariances)


@dataclass(frozen=True, eq=False)
class Field:
    """`value` takes (P, N) states. Under its `spots` it may have detail that particles miss."""

    value: Callable[[Array], Array]
    spots: tuple[Spot, ...] = ()

    def __call__(self, states: Array) -> Array:
        return np.maximum(self.value(states), _LEAST)

    def tempered(self, share: float) -> "Field":
        """For a report that is only that share of an independent one."""
        return self if share == 1 else Field(lambda states: self(states) ** share, self.spots)

    def refine(
        self,
        particles: Array,
        weights: Array,
        density: Callable[[], Mixture],
        rng: np.random.Generator,
    ) -> tuple[Array, Array]:
        """The same distribution, with more particles at the end for each spot that has too few.

        A spot's share of the mass passes to fresh particles from its product with `density()`.
        """
        done, old = list[Spot](), len(weights)
        for spot in self.spots:
            under = weights * (bump := spot(particles))
            if supported(under, _ENOUGH_PARTICLES):
                continue
            product = spot.times(density())
            if (heaviest := product.weights.max()) < 1e-100:
                continue
            fresh, masses = scatter(
                select(product, product.weights > _WORTH_DRAWING * heaviest), _FRESH_PARTICLES, rng
            )
            # Those of earlier spots keep their mass, so this one takes what they left.
            masses = masses * math.prod((1.0 - other(fresh) for other in done), start=1.0)
            bump[old:] = 0.0
            particles = np.vstack([particles, fresh])
            weights = np.append(weights * (1 - bump), masses)
            done.append(spot)
        return particles, weights
