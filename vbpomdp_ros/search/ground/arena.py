"""An open rectangle, which needs no pixels to say what is in it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.dynamics import Bounds
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.raster import Mask, Placement, Raster
from vbpomdp_ros.search.pose import Pose

_PIXELS = 250_000  # of its floor: far finer than any tile, and quick to make
_MOST_ALONG = 20_000  # which bounds a long, thin one


@dataclass(frozen=True, eq=False)
class Arena(Bounds, Ground):
    radius: float  # the seeker's

    kind = "arena"
    has_walls = False

    @cached_property
    def reachable(self) -> Bounds:
        """Where the seeker's centre can be."""
        return Bounds(self.low + self.radius, self.high - self.radius)

    @property
    def area(self) -> float:
        return float((self.reachable.high - self.reachable.low).prod())

    @cached_property
    def floor(self) -> Floor:
        sides = self.high - self.low
        width = max(math.sqrt(sides.prod() / _PIXELS), sides.max() / _MOST_ALONG)
        counts = np.ceil(sides / width).astype(int)
        x, y = (self.low + (sides - counts * width) / 2).tolist()
        placement = Placement(Pose(x, y, 0.0), width)
        inside = []
        for count, side in zip(counts, sides, strict=True):
            outer = width * (np.abs(np.arange(count) - (count - 1) / 2) + 0.5)
            inside.append(outer <= max(side / 2 - self.radius, outer.min()))
        drive = Raster(np.outer(inside[1], inside[0]), placement)
        everywhere = np.ones_like(drive.free)
        space = Raster(everywhere, placement)
        return Floor(space, space, everywhere, drive, drive, self.radius, None)

    def for_seeker(self, radius: float, start: Array) -> "Arena":
        return Arena(self.low, self.high, radius)

    def holds(self, positions: Array) -> Mask:
        return np.asarray((self.clip(positions) == positions).all(axis=1))

    def sees(self, origin: Array, positions: Array) -> Mask:
        return np.ones(len(positions), dtype=np.bool_)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.reachable.low, self.reachable.high, (count, 2))

    def draw_anywhere(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.low, self.high, (count, 2))

    def walk(self, states: Array, moved: Array, rng: np.random.Generator) -> Array:
        return self.reflect(moved)

    def reflect(self, states: Array) -> Array:
        states = states.copy()
        for axis, (low, high) in enumerate(zip(self.low, self.high, strict=True)):
            rows = np.flatnonzero((states[:, axis] < low) | (states[:, axis] > high))
            phase = (states[rows, axis] - low) % (2 * (high - low)) - (high - low)
            states[rows, axis] = high - np.abs(phase)
            if states.shape[1] == 4:
                states[rows[phase > 0], axis + 2] *= -1
        return states

    def passable(self, starts: Array, ends: Array) -> Mask:
        return np.ones(len(ends), dtype=np.bool_)

    def confine(self, positions: Array) -> Array:
        return self.reachable.clip(positions)

    def move_seeker(self, start: Array, end: Array) -> tuple[Array, bool]:
        """The edge stops it, but is no collision."""
        return self.clip(end), False
