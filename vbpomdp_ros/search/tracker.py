"""The belief over the target, in the map frame."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vbpomdp_ros.errors import number_between, pick, whole_number
from vbpomdp_ros.mixture.algebra import normalise, scale, uniform
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Mixture, unchecked
from vbpomdp_ros.pomdp.filters import RESERVE_MIXANDS, Filter, GaussianSum, Recovering, refitting
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import as_pose
from vbpomdp_ros.sensing.capture import chances_within, not_within
from vbpomdp_ros.sensing.fusion import METHODS, product_named

_PRIOR_TILES = 90
_PAPER_MIXANDS = 40
_JUMP_CHANCE = 1e-4
_MOST_SUBSTEPS = 20
_LONGEST_WAIT = 1e9  # seconds


class Tracker:
    """A call that raises has changed nothing."""

    def __init__(self, mission: Mission, fusion: str = "moments", seed: int = 0) -> None:
        self._mission = mission
        target, reachable = mission.target, mission.reachable
        self._dimension = len(target.axes)
        self._by_paper = (fusion := pick(fusion, METHODS, "fusion method")) != "moments"
        rng = np.random.default_rng(whole_number(seed, "seed", 0))
        positions = mission.prior or uniform(reachable.low, reachable.high, _PRIOR_TILES)
        prior = target.with_velocities(positions)
        self._filter: Filter
        if self._by_paper:
            prior = condense(prior, _PAPER_MIXANDS)
            self._filter = GaussianSum(prior, _PAPER_MIXANDS, product_named(fusion, rng))
            return
        anywhere = target.with_velocities(uniform(reachable.low, reachable.high, RESERVE_MIXANDS))
        # Mixands are spent on position. Each one's covariance carries how velocity varies with it.
        finest = np.full(self._dimension, np.inf)
        wander = 0.5 * target.motion(mission.step).spread[0]
        finest[:2] = max(wander, 0.15 * mission.seeker.capture_radius)
        make = refitting(finest, mission.arena.reflect, rng)
        self._filter = Recovering(prior, condense(anywhere, RESERVE_MIXANDS), _JUMP_CHANCE, make)

    @property
    def belief(self) -> Mixture:
        """Over x and y, and then vx and vy for a target of constant velocity."""
        return self._filter.belief

    def advance(self, seconds: float) -> None:
        """Lets the target move for that long."""
        seconds = number_between(seconds, "seconds", 0.0, _LONGEST_WAIT)
        count = min(math.ceil(seconds / self._mission.step / 1.5), _MOST_SUBSTEPS)
        for _ in range(count):
            self._filter.predict(lambda belief: self._predict(belief, seconds / count))

    def observe(self, sensor: str, label: str, pose: ArrayLike, reliability: float = 1.0) -> None:
        """Fuses one label, given with the seeker at `pose` = (x, y, yaw).

        With the chance 1 − `reliability`, the label is taken to have been drawn at random.
        """
        sensors = self._mission.sensors
        model = sensors[pick(sensor, sensors, "sensor")]
        label = pick(label, model.labels, f"label of {sensor}")
        trust = number_between(reliability, "reliability", 0.0, 1.0)
        likelihood = model.likelihood(label, as_pose(pose), self._dimension)
        self._filter.weigh(likelihood.trusted(trust, len(model.labels)))

    def missed(self, pose: ArrayLike) -> None:
        """The target is known not to be within the capture radius of `pose`."""
        position, radius = as_pose(pose).position, self._mission.seeker.capture_radius
        if not self._by_paper:
            self._filter.weigh(not_within(np.eye(2, self._dimension), position, radius))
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
        return unchecked(moved.weights, self._mission.arena.reflect(moved.means), moved.covariances)
