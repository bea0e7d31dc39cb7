"""The filter for a linear target on open ground: the default one of a problem, or the paper's."""

import copy
import math
from typing import Self

import numpy as np

from vbpomdp_ros.mixture.algebra import normalise, scale, uniform
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Mixture, unchecked
from vbpomdp_ros.pomdp import filters
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.filter import SUBSTEP, Filter
from vbpomdp_ros.search.estimation.likelihoods import likelihood_of, softmax_of
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.target import LinearTarget
from vbpomdp_ros.sensing.capture import DOUBT, chances_within
from vbpomdp_ros.sensing.field import Field
from vbpomdp_ros.sensing.fusion import product_named

_PRIOR_MIXANDS = 90  # of a uniform prior: about all that the filter has beside its reserve
_PAPER_MIXANDS = 40  # that the paper's filter keeps of a mission's belief
_JUMP_CHANCE = 1e-4  # for each step: a few detections then outweigh a belief that ruled them out
_MOST_SUBSTEPS = 20  # a longer wait takes longer ones, which only the edges make inexact
# A mixand is not split below half a step's wander, which the next step would blur again,
_FINEST_IN_WANDERS = 0.5
_FINEST_IN_CAPTURE_RADII = 0.15  # nor below what could change a capture


class MixtureFilter(Filter):
    def __init__(
        self,
        mission: Mission,
        target: LinearTarget,
        prior: Mixture | None,
        fusion: str,
        rng: np.random.Generator,
    ) -> None:
        """`prior` is over the position or over the whole state. None is uniform."""
        self._target, self._by_paper, ground = target, fusion != "moments", mission.ground
        low, high = ground.confine(ground.low), ground.confine(ground.high)
        prior = prior or uniform(low, high, _PRIOR_MIXANDS)
        if prior.dimension < len(target.axes):
            prior = target.mixture_at(prior)
        self._filter: filters.Filter
        if self._by_paper:
            prior = condense(prior, _PAPER_MIXANDS, "clustered")
            self._filter = filters.GaussianSum(prior, _PAPER_MIXANDS, product_named(fusion, rng))
        else:
            anywhere = target.mixture_at(uniform(low, high, filters.RESERVE_MIXANDS))
            reserve = condense(anywhere, filters.RESERVE_MIXANDS, "clustered")
            # Mixands are spent on position. Each one's covariance carries how velocity varies.
            finest = np.full(len(target.axes), np.inf)
            finest[:2] = max(
                _FINEST_IN_WANDERS * target.motion(mission.step).spread[0],
                _FINEST_IN_CAPTURE_RADII * mission.seeker.capture_radius,
            )
            make = filters.refitting(finest, ground.reflect, rng)
            self._filter = filters.Recovering(prior, reserve, _JUMP_CHANCE, make)
        super().__init__(mission, rng)

    def __copy__(self) -> Self:
        new = object.__new__(type(self))
        vars(new).update(vars(self), _filter=copy.copy(self._filter))
        return new

    def _current_belief(self) -> Belief:
        return Belief(self._filter.belief)

    def _advance(self, seconds: float) -> None:
        count = min(math.ceil(seconds / self._mission.step / SUBSTEP), _MOST_SUBSTEPS)
        for _ in range(count):
            self._filter.predict(lambda belief: self._predict(belief, seconds / count))

    def _update(self, observation: Observation) -> None:
        mission, pose = self._mission, observation.pose
        if self._by_paper and observation.kind == "miss" and pose is not None:
            # The bound would shrink even the mixands that are far away, so they are only reweighed.
            radius = mission.capture_radius_of(observation.source)
            self._filter.predict(
                lambda b: normalise(scale(b, 1 + DOUBT - chances_within(b, pose.position, radius)))
            )
        else:
            self._filter.weigh(
                softmax_of(observation, mission) or likelihood_of(observation, mission)
            )

    def _weigh(self, field: Field) -> None:
        self._filter.weigh(field)

    def _predict(self, belief: Mixture, seconds: float) -> Mixture:
        if not self._by_paper:
            return self._target.predict(belief, seconds)
        moved = self._target.motion(seconds).predict(belief)
        means = self._mission.ground.reflect(moved.means)
        return unchecked(moved.weights, means, moved.covariances)
