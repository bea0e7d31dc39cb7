"""The filter for an open arena: the default one of a problem, or the paper's."""

import math

import numpy as np

from vbpomdp_ros.mixture.algebra import normalise, scale, uniform
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.filters import RESERVE_MIXANDS, Filter, GaussianSum, Recovering, refitting
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.sensing.capture import chances_within, not_within
from vbpomdp_ros.sensing.field import Field
from vbpomdp_ros.sensing.fusion import product_named
from vbpomdp_ros.sensing.sensor import Likelihood

_PRIOR_TILES = 90
_PAPER_MIXANDS = 40
_JUMP_CHANCE = 1e-4
_MOST_SUBSTEPS = 20


class ArenaFilter:
    def __init__(
        self,
        mission: Mission,
        arena: Arena,
        prior: Mixture | None,
        fusion: str,
        rng: np.random.Generator,
    ) -> None:
        self._mission, self._arena, self._by_paper = mission, arena, fusion != "moments"
        target, low, high = mission.target, arena.reachable.low, arena.reachable.high
        prior = prior or target.with_velocities(uniform(low, high, _PRIOR_TILES))
        self._filter: Filter
        if self._by_paper:
            prior = condense(prior, _PAPER_MIXANDS, "clustered")
            self._filter = GaussianSum(prior, _PAPER_MIXANDS, product_named(fusion, rng))
            return
        anywhere = target.with_velocities(uniform(low, high, RESERVE_MIXANDS))
        # Mixands are spent on position. Each one's covariance carries how velocity varies with it.
        finest = np.full(len(target.axes), np.inf)
        wander = 0.5 * target.motion(mission.step).spread[0]
        finest[:2] = max(wander, 0.15 * mission.seeker.capture_radius)
        make = refitting(finest, arena.reflect, rng)
        reserve = condense(anywhere, RESERVE_MIXANDS, "clustered")
        self._filter = Recovering(prior, reserve, _JUMP_CHANCE, make)

    @property
    def belief(self) -> Mixture:
        return self._filter.belief

    def advance(self, seconds: float) -> None:
        count = min(math.ceil(seconds / self._mission.step / 1.5), _MOST_SUBSTEPS)
        for _ in range(count):
            self._filter.predict(lambda belief: self._predict(belief, seconds / count))

    def weigh(self, likelihood: Likelihood | Field) -> None:
        self._filter.weigh(likelihood)

    def missed(self, position: Array) -> None:
        radius, view = (
            self._mission.seeker.capture_radius,
            np.eye(2, len(self._mission.target.axes)),
        )
        if not self._by_paper:
            self._filter.weigh(not_within(view, position, radius))
            return
        # The bound would shrink even the mixands that are far away, so they are only reweighed.
        self._filter.predict(
            lambda b: normalise(scale(b, 1.001 - chances_within(b, position, radius)))
        )

    def _predict(self, belief: Mixture, seconds: float) -> Mixture:
        target = self._mission.target
        if not self._by_paper:
            return target.predict(belief, seconds)
        moved = target.motion(seconds).predict(belief)
        return unchecked(moved.weights, self._arena.reflect(moved.means), moved.covariances)
