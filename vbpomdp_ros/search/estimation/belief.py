"""What a planner is given."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture

_EVERYWHERE = 0.95  # since slivers behind furniture may never be worth the drive
_DRAWN_PARTICLES = 6000  # as many as the particle filter has at least


class Particles(NamedTuple):
    """States (P, 2) or (P, 4), and their weights (P,), which sum to one."""

    states: Array
    weights: Array


def typical(
    states: Array, weights: Array, bins: NDArray[np.integer[Any]], width: float
) -> tuple[Array, Indices]:
    """For each bin that has any mass: that mass, and the number of a heavy state near its middle.

    Unlike a bin's centre, such a state has not been ruled out, so to see it is always news.
    A state that is `width` metres from the middle counts for half.
    """
    return _kernels.typical(states, weights, bins, width)


class People(NamedTuple):
    """Those who are tracked. Each array has a row for each."""

    states: Array  # x, y, vx and vy
    sigmas: Array  # the standard deviation of the position
    presences: Array  # the chance that someone is there
    chances: Array  # that it is the target
    recognisable: Array  # that a look from close by would yet give a verdict
    ages: Array  # seconds since the last detection

    @property
    def present(self) -> Array:
        """Rows of x, y and the chance of being the target, for those who are likely there."""
        return np.asarray(np.column_stack([self.states[:, :2], self.chances])[self.presences > 0.5])


class Crowd(NamedTuple):
    """Of a search for a person. The chances of `people` and the next three sum to one."""

    people: People
    untracked: Particles  # where else the target may be seen, with no more than one in each tile
    absent: float  # the chance that they are not on this floor
    hidden: float  # that they are where the seeker can never see
    searched: float  # the share of their usual places that has been looked at
    denials: int  # how often "wrong person" has been said
    no_positions: bool  # whether the sensors have given only labels or numbers, and so no people
    sought: str = ""  # the target's name, if they have one

    @property
    def likeliest(self) -> Array | None:
        """The state of the person who is more likely the target than anyone else, if any."""
        chances = self.people.chances
        best = chances.max(initial=0.0) > self.untracked.weights.max(initial=0.0)
        return self.people.states[chances.argmax()] if best else None

    @property
    def looked_everywhere(self) -> bool:
        unchecked = float((self.people.chances * self.people.recognisable).sum())
        return self.searched >= _EVERYWHERE and unchecked < 1 - _EVERYWHERE

    @property
    def in_vain(self) -> str:
        """What a seeker says that has looked everywhere."""
        who = self.sought or "the person"
        chance = f"The chance that {who} is not on this floor is {self.absent:.0%}"
        hidden = f", and that they are where I cannot see {self.hidden:.0%}"
        return f"I have looked everywhere. {chance}{hidden * (self.hidden >= 0.005)}."


class Belief:
    """One density over the target's position, and its velocity if that is tracked. It is immutable.

    Where the `mixture` is only a fit, the `histogram` has the mass that is truly in each tile: a
    particle in each tile, or one for each quarter of the headings there.
    """

    _crowd: Crowd | None = None

    def __init__(
        self, mixture: Mixture, histogram: Particles | None = None, crowd: Crowd | None = None
    ) -> None:
        self._mixture, self._histogram, self._crowd = mixture, histogram, crowd

    @property
    def crowd(self) -> Crowd | None:
        return self._crowd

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
