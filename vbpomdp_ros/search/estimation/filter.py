"""The interface of a search's filter."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import as_positions
from vbpomdp_ros.sensing.field import Field, Spot

SUBSTEP = 1.5  # steps in one prediction, so that a step which runs late still takes only one
_SPOTS_OF_A_DENSITY = 4  # each may cost a draw of new particles
_DENSITY_FLOOR = 1e-3  # of a uniform density, since a fit's far tails mean nothing


class Filter(ABC):
    """An update returns a new filter, and leaves this one as it was.

    That includes its random numbers: the same update of the same filter gives the same result.
    """

    def __init__(self, mission: Mission, rng: np.random.Generator) -> None:
        """A subclass calls this last, once it has drawn what it starts with."""
        self._mission, self._rng, self._rng_state = mission, rng, rng.bit_generator.state
        self._belief: Belief | None = None
        self._time = 0.0  # on the timeline
        self._screens: dict[str, Array] = {}  # the obstacles that each seeker has met

    @property
    def belief(self) -> Belief:
        if self._belief is None:
            self._belief = self._current_belief()
        return self._belief

    def advanced(self, seconds: float, until: float | None = None) -> Self:
        """`until` is the time then, for a filter that has not come from the start."""

        def change(new: Self) -> None:
            new._time = self._time + seconds if until is None else until
            new._advance(seconds)

        return self._changed(change)

    def updated(self, observation: Observation) -> Self:
        if observation.reliability == 0:
            return self
        if observation.kind == "obstacles":
            screens = self._screens | {observation.source: as_positions(observation.value)}
            mission = self._mission.screened(np.vstack(list(screens.values())))
            return self._changed(lambda new: vars(new).update(_mission=mission, _screens=screens))
        return self._changed(lambda new: new._update(observation))

    def times(self, density: Mixture) -> Self:
        """With independent knowledge of the position, as a density."""
        positions, area = marginal(density, (0, 1)), self._mission.ground.area
        coarse = condense(positions, _SPOTS_OF_A_DENSITY)
        spreads = np.sqrt(np.trace(coarse.covariances, axis1=1, axis2=2))
        field = Field(
            lambda states: area * positions.pdf(states[:, :2]) + _DENSITY_FLOOR,
            tuple(map(Spot, coarse.means, spreads)),
        )
        return self._changed(lambda new: new._weigh(field))

    @abstractmethod
    def _current_belief(self) -> Belief: ...

    # These change a shallow copy, and so must put new arrays in the place of the old ones.

    @abstractmethod
    def _advance(self, seconds: float) -> None: ...

    @abstractmethod
    def _update(self, observation: Observation) -> None: ...

    @abstractmethod
    def _weigh(self, field: Field) -> None: ...

    def _changed(self, change: Callable[[Self], None]) -> Self:
        self._rng.bit_generator.state = self._rng_state
        new = copy.copy(self)
        change(new)
        new._rng_state, new._belief = self._rng.bit_generator.state, None
        return new
