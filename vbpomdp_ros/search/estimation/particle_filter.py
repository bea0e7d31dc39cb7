"""The filter for a floor with walls.

A Gaussian's tails would cross a thin wall a little in each step. So the weighted points that the
mixture is fitted to are kept from step to step, and it is they that move and are weighed.
"""

import math

import numpy as np

from vbpomdp_ros.mixture.algebra import add, normalise, scale, select, uniform
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.mixture_fit import fit_on_floor
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.targets import states_at
from vbpomdp_ros.sensing.field import Field

_POINTS_PER_TILE, _LEAST_POINTS, _MOST_POINTS = 6, 6000, 60_000
_SCOUTS = 0.15  # the share of the points that stay spread over the whole floor
_JUMP_CHANCE = 3e-5  # for each step
_LEAST_SUPPORT = 250.0  # in points of equal weight
_MOST_SUBSTEPS = 120
_PARTING = 0.05  # of the capture radius


class FloorFilter:
    """The mixture is finest about `focus`, where the seeker last was."""

    points: Array
    weights: Array
    _fitted: Mixture | None

    def __init__(
        self,
        mission: Mission,
        prior: Mixture | None,
        rng: np.random.Generator,
        count: int | None = None,
    ) -> None:
        self._mission, self._rng = mission, rng
        self._floor = floor = mission.ground.floor
        wanted = _POINTS_PER_TILE * len(mission.tiles) * len(mission.target.axes) // 2
        self._count = count or min(max(wanted, _LEAST_POINTS), _MOST_POINTS)
        self._scouts = round(_SCOUTS * self._count)
        self.focus = mission.seeker.start.position
        own = self._count - self._scouts
        if prior is None:
            points, weights = states_at(mission.target, floor.draw(own, rng), rng), np.ones(own)
        else:
            points, weights = self._drawn_from(prior, own)
        scouts = states_at(mission.target, floor.spread(floor.connected, self._scouts, rng), rng)
        self._restart(scouts, points, weights)

    @property
    def belief(self) -> Mixture:
        if self._fitted is None:
            self._fitted = fit_on_floor(self._mission, self.points, self.weights, self.focus)
        return self._fitted

    def advance(self, seconds: float) -> None:
        """Past so many substeps, the target is taken to be ever more likely anywhere."""
        steps, target = seconds / self._mission.step, self._mission.target
        count = min(math.ceil(steps / 1.5), _MOST_SUBSTEPS)
        if not count:
            return
        self._resample_if_thin()
        each = min(seconds / count, 3 * self._mission.step)
        for _ in range(count):
            moved = target.move(self.points, each, self._rng)
            self.points = self._floor.walk(self.points, moved, self._rng)
        unfollowed = target.wander(1.0) ** 2 * max(seconds - count * each, 0.0) / self._floor.area
        jumped = -math.expm1(-_JUMP_CHANCE * steps - unfollowed)
        self.weights = self.weights * (1.0 - jumped)
        self.weights[: self._scouts] += jumped / self._scouts
        self._fitted = None

    def weigh(self, field: Field) -> None:
        self._resample_if_thin()
        old = len(self.points)
        points, weights = field.refine(self.points, self.weights, self._with_scouts, self._rng)
        if len(points) > old:
            kept = np.append(np.ones(old, dtype=np.bool_), self._floor.holds(points[old:, :2]))
            points, weights = points[kept], weights[kept]
        weights = weights * field(points)
        self.points, self.weights, self._fitted = points, weights / weights.sum(), None

    def _restart(self, scouts: Array, points: Array, weights: Array) -> None:
        self.points = np.vstack([scouts, points])
        shares = np.full(len(scouts), _JUMP_CHANCE / len(scouts))
        self.weights = np.append(shares, weights * ((1.0 - _JUMP_CHANCE) / weights.sum()))
        self._fitted = None

    def _drawn_from(self, prior: Mixture, count: int) -> tuple[Array, Array]:
        points, weights = [], []
        shares = np.sqrt(prior.weights) / np.sqrt(prior.weights).sum()
        for k, share in enumerate(shares):
            alone = select(prior, np.array([k]))
            points.append(on_the_floor(self._mission, alone, math.ceil(share * count), self._rng))
            weights.append(np.full(len(points[-1]), prior.weights[k] / len(points[-1])))
        return np.concatenate(points), np.concatenate(weights)

    def _with_scouts(self) -> Mixture:
        """The belief, with the scouts' mass spread out again, where the fit has merged it away."""
        anywhere = self._mission.target.with_velocities(
            uniform(self._floor.low, self._floor.high, 1)
        )
        return add(
            [
                self.belief,
                scale(anywhere, float(np.median(self.weights[: self._scouts])) * self._scouts),
            ]
        )

    def _resample_if_thin(self) -> None:
        """By the square root of the weights, so that unlikely places keep some points."""
        crowded = len(self.points) > 1.3 * self._count
        if not crowded and 1.0 / (self.weights @ self.weights) >= _LEAST_SUPPORT:
            return
        rng, own = self._rng, self._count - self._scouts
        order = np.argsort(self._mission.tiles.at(self.points[:, :2]), kind="stable")
        roots = np.sqrt(self.weights[order])
        marks = (np.arange(own) + rng.random()) * (roots.sum() / own)
        chosen = np.minimum(np.searchsorted(roots.cumsum(), marks, "right"), len(order) - 1)
        points, weights = self.points[order[chosen]], roots[chosen]
        # Copies are parted a little, or those of a target that stands still would never part.
        copies = np.flatnonzero(np.diff(chosen) == 0) + 1
        moved = points[copies]
        moved[:, :2] += rng.normal(
            0.0, _PARTING * self._mission.seeker.capture_radius, (len(copies), 2)
        )
        parted = self._floor.sight.clear(points[copies, :2], moved[:, :2])
        points[copies[parted]] = moved[parted]
        self._restart(self.points[: self._scouts], points, weights)


def on_the_floor(
    mission: Mission, gaussian: Mixture, count: int, rng: np.random.Generator
) -> Array:
    """About `count` points of one Gaussian, from the free space that is connected to its mean."""
    tiles, mean = mission.tiles, gaussian.means
    wet = tiles.masses(normalise(gaussian)) > 0
    for tries in (count, 2 * count, 8 * count):
        drawn = scatter(gaussian, max(tries, 16), rng)[0]
        drawn = drawn[tiles.raster.holds(drawn[:, :2])]
        if len(drawn := drawn[wet[tiles.at(drawn[:, :2])]]) >= 0.7 * count:
            return drawn
    # It is far wider than the floor, or lies mostly in a wall.
    chosen = rng.choice(len(tiles), count, p=tiles.masses(normalise(gaussian)))
    states = np.repeat(mean, count, axis=0)
    states[:, :2] = tiles.centres[chosen]
    return states
