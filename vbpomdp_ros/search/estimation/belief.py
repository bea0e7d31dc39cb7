"""What a planner is given."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture

_DRAWN_PARTICLES = 6000  # as many as the particle filter has at least


class Particles(NamedTuple):
    """States (P, 2) or (P, 4), and their weights (P,), which sum to one."""

    states: Array
    weights: Array


class Belief:
    """One density over the target's position, and its velocity if that is tracked. It is immutable.

    Where the `mixture` is only a fit, the `histogram` has the mass that is truly in each tile: a
    particle at each tile's centre, or one for each quarter of the headings there.
    """

    def __init__(self, mixture: Mixture, histogram: Particles | None = None) -> None:
        self._mixture, self._histogram = mixture, histogram

    @property
    def mixture(self) -> Mixture:
        return self._mixture

    @property
    def histogram(self) -> Particles | None:
        return self._histogram

    @cached_property
    def particles(self) -> Particles:
        return Particles(*scatter(self.mixture, _DRAWN_PARTICLES, np.random.default_rng(0)))

    def thinned(self, count: int) -> Particles:
        """So many particles of equal weight."""
        states, weights = self.particles
        chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)
        return Particles(states[chosen], np.full(count, 1 / count))
