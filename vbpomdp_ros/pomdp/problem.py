"""A continuous POMDP, in the paper's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.sensing.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Action:
    motion: Motion
    sensors: tuple[str, ...]  # those that report after it


@dataclass(frozen=True, eq=False)
class Region:
    """The states where |view @ s − centre| ≤ radius. A step that ends there earns `reward`."""

    view: Array
    centre: Array
    radius: float
    reward: float

    def distance(self, points: Array) -> Array:
        offsets = self.view @ points.T - self.centre[:, None]
        distances: Array = np.sqrt((offsets * offsets).sum(axis=0))
        return distances

    def contains(self, points: Array) -> NDArray[np.bool_]:
        return self.distance(points) <= self.radius


@dataclass(frozen=True, eq=False)
class Score:
    """The true reward of a step: `base`, plus that of each region that the step ends in.

    The goals are the regions that pay. With `capture`, reaching one ends the run.
    """

    regions: tuple[Region, ...]
    base: float = 0.0
    capture: bool = False

    @property
    def goals(self) -> list[Region]:
        return [region for region in self.regions if region.reward > 0]

    def __call__(self, points: Array) -> Array:
        total = np.full(len(points), self.base)
        for region in self.regions:
            total += region.reward * region.contains(points)
        return total

    def goals_reached(self, points: Array) -> Array:
        """How many goals each of (P, N) `points` is in."""
        total = np.zeros(len(points))
        for goal in self.goals:
            total += goal.contains(points)
        return total


@dataclass(frozen=True)
class Start:
    """How a simulation draws one axis: uniformly `between` two values, or `among` several."""

    between: tuple[float, ...] = ()
    among: tuple[float, ...] = ()
    known: bool = False  # the agent is told the value


@dataclass(frozen=True)
class PaperSettings:
    """Sizes for the paper's solver and filter."""

    beliefs: int = 441
    alpha_mixands: int = 10
    belief_mixands: int = 10


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """In each step the state moves and is clipped, the reward is earned, and sensors report.

    `reward` is the mixture that stands in for `score` where a solver needs one. `fingerprint`
    holds what a policy depends on, as JSON by the name of each part.
    """

    name: str
    axes: tuple[str, ...]
    bounds: Bounds
    actions: Mapping[str, Action]
    sensors: Mapping[str, Sensor]
    reward: Mixture
    score: Score
    prior: Mixture
    discount: float
    steps: int
    fingerprint: Mapping[str, Any]
    start: Mapping[str, Start] = field(default_factory=dict)  # other axes follow the prior
    paper: PaperSettings = PaperSettings()
    auto_discount: float | None = None  # for the default solver, in place of `discount`
    approximate: bool = False  # it only stands in for the real task, as a mission's does
    description: str = ""

    def __repr__(self) -> str:
        return f"<Problem {self.name!r} in {len(self.axes)}-D>"

    @cached_property
    def observable(self) -> NDArray[np.bool_]:
        """Whether each axis is sensed or scored. A velocity is often neither."""
        scored = [region.view.any(axis=0) for region in self.score.regions]
        observable: NDArray[np.bool_] = np.any(
            [*scored, *(s.axes for s in self.sensors.values())], axis=0
        )
        return observable

    @cached_property
    def extent(self) -> Bounds:
        """A finite box for the state: the bounds, or else around the prior and the reward."""
        spread = np.sqrt(np.einsum("kii->ki", self.prior.covariances))
        low = (self.prior.means - 3 * spread).min(axis=0)
        high = (self.prior.means + 3 * spread).max(axis=0)
        for region in self.score.regions:
            for row, centre in zip(region.view, region.centre, strict=True):
                if np.count_nonzero(row) == 1:
                    axis = row.argmax()
                    low[axis] = min(low[axis], centre - 2 * region.radius)
                    high[axis] = max(high[axis], centre + 2 * region.radius)
        motions = [action.motion for action in self.actions.values()]
        stride = np.max([np.abs(motion.delta) + motion.spread for motion in motions], axis=0)
        margin = np.maximum(2 * stride, 1e-3)
        return Bounds(
            np.where(np.isfinite(self.bounds.low), self.bounds.low, low - margin),
            np.where(np.isfinite(self.bounds.high), self.bounds.high, high + margin),
        )
