"""What a search asks of the place that it is in."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask

if TYPE_CHECKING:
    from vbpomdp_ros.search.ground.floor import Floor

SAMPLE_SIZE = 4000  # resolves a desk on an office floor, in a few milliseconds


class Ground(ABC):
    """An open arena or a map's floor. Positions are (P, 2) arrays, in metres in the map frame.

    A model may use `low`, `high`, `holds`, `sees`, `draw` and `walk`.
    """

    kind: ClassVar[str]  # its key in a mission
    has_walls: ClassVar[bool]
    low: Array  # the corners (2,) of a box that holds it
    high: Array

    @property
    @abstractmethod
    def area(self) -> float:
        """Of what the seeker can reach, in square metres."""

    @property
    @abstractmethod
    def floor(self) -> "Floor":
        """In pixels, to plan routes on and to draw."""

    @cached_property
    def sample(self) -> Array:
        """A fixed draw of positions, to take an average over the ground."""
        return self.draw(SAMPLE_SIZE, np.random.default_rng(0))

    @abstractmethod
    def for_seeker(self, radius: float, start: Array) -> "Ground":
        """The same place, for a seeker of another size."""

    @abstractmethod
    def holds(self, positions: Array) -> Mask:
        """Whether the target can be at each."""

    @abstractmethod
    def sees(self, origin: Array, positions: Array) -> Mask:
        """Whether there is a line of sight to each, from `origin` (2,)."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Positions that are uniform over what the seeker can reach."""

    @abstractmethod
    def draw_anywhere(self, count: int, rng: np.random.Generator) -> Array:
        """Positions that are uniform over all that the target could move to from those."""

    @abstractmethod
    def walk(self, states: Array, moved: Array, rng: np.random.Generator) -> Array:
        """Where targets end up that try to go from `states` to `moved`.

        Both are (P, 2) positions, or (P, 4) positions and velocities.
        """

    @abstractmethod
    def reflect(self, states: Array) -> Array:
        """Such states, bounced back off any edge that is not a wall."""

    @abstractmethod
    def passable(self, starts: Array, ends: Array) -> Mask:
        """Whether the seeker keeps clear of walls on the line to each end, from one start or P."""

    @abstractmethod
    def confine(self, positions: Array) -> Array:
        """The seeker's goals, drawn in from any edge that is not a wall."""

    @abstractmethod
    def move_seeker(self, start: Array, end: Array) -> tuple[Array, bool]:
        """Where a simulated seeker comes to on that line, and whether it collided."""
