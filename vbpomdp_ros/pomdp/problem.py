"""A continuous POMDP, in the paper's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.sensor import Sensor

# By sensor: a label, a number or a list of numbers, or None if it said nothing.
Observations: TypeAlias = Mapping[str, str | float | Sequence[float] | Array | None]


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

    regions: tuple[Region, ...] = ()
    base: float = 0.0
    capture: bool = False

    @property
    def goals(self) -> list[Region]:
        return [region for region in self.regions if region.reward > 0]

    @property
    def captures(self) -> list[Region]:
        """The goals that end a run."""
        return self.goals if self.capture else []

    def __add__(self, other: "Score") -> "Score":
        """The sum of the rewards. It does not say which goals are captures."""
        return Score(self.regions + other.regions, self.base + other.base)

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


@dataclass(frozen=True, eq=False)
class Action:
    motion: Motion
    sensors: tuple[str, ...]  # those that report after it
    score: Score = Score()  # which adds to the problem's
    ends: bool = False  # whether the run is over once its reward is earned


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
    sensors: Mapping[str, Sensor | GaussianSensor]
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

    def captures(self, action: Action) -> list[Region]:
        """The regions in which a step of that action ends the run."""
        return self.score.captures + action.score.captures

    def goes_on(self, action: Action, points: Array) -> NDArray[np.bool_]:
        """Whether the run goes on, after a step of that action to each of (P, N) `points`."""
        going = np.full(len(points), not action.ends)
        for region in self.captures(action):
            going &= ~region.contains(points)
        return going

    @cached_property
    def regions(self) -> list[Region]:
        """Those of the problem's score and of each action's."""
        scores = [self.score, *(action.score for action in self.actions.values())]
        return [region for score in scores for region in score.regions]

    @cached_property
    def gaussian_sensors(self) -> dict[str, GaussianSensor]:
        return {name: s for name, s in self.sensors.items() if isinstance(s, GaussianSensor)}

    @cached_property
    def softmax_sensors(self) -> dict[str, Sensor]:
        return {name: s for name, s in self.sensors.items() if isinstance(s, Sensor)}

    @cached_property
    def lights(self) -> list[Region]:
        """Where the Gaussian sensors whose noise grows are at their best. Each is a point."""
        sensors = self.gaussian_sensors.values()
        return [Region(s.view, s.centre + s.light, 0.0, 0.0) for s in sensors if s.rate]

    @cached_property
    def observable(self) -> NDArray[np.bool_]:
        """Whether each axis is sensed or scored. A velocity is often neither."""
        scored = [region.view.any(axis=0) for region in self.regions]
        sensed = [sensor.axes for sensor in self.sensors.values()]
        observable: NDArray[np.bool_] = np.any([np.zeros(len(self.axes)), *scored, *sensed], axis=0)
        return observable

    @cached_property
    def extent(self) -> Bounds:
        """A finite box for the state: the bounds, or else the `vicinity`."""
        return Bounds(
            np.where(np.isfinite(self.bounds.low), self.bounds.low, self.vicinity.low),
            np.where(np.isfinite(self.bounds.high), self.bounds.high, self.vicinity.high),
        )

    @cached_property
    def vicinity(self) -> Bounds:
        """A box around the prior, the regions and the lights, whatever the bounds."""
        spread = np.sqrt(np.einsum("kii->ki", self.prior.covariances))
        low = (self.prior.means - 3 * spread).min(axis=0)
        high = (self.prior.means + 3 * spread).max(axis=0)
        # On the way to a light, the state may be as far past it as the prior is wide.
        past = (high - low) / 4
        for region in (*self.regions, *self.lights):
            for row, centre in zip(region.view, region.centre, strict=True):
                if np.count_nonzero(row) == 1:
                    axis = np.abs(row).argmax()
                    reach = 2 * region.radius or past[axis]
                    low[axis] = min(low[axis], centre / row[axis] - reach)
                    high[axis] = max(high[axis], centre / row[axis] + reach)
        motions = [action.motion for action in self.actions.values()]
        stride = np.max([np.abs(motion.delta) + motion.spread for motion in motions], axis=0)
        margin = np.maximum(2 * stride, 1e-3)
        return Bounds(low - margin, high + margin)
