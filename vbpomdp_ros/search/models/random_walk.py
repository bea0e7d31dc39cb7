"""Brownian motion."""

import math
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.dynamics import Motion
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.target import LinearTarget, centred


@dataclass(frozen=True)
class RandomWalk(LinearTarget):
    """It wanders, with no momentum."""

    sigma: float = key("Metres per square root of a second, on each axis.", minimum=0, maximum=1000)

    def move(
        self, states: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        half = self.wander(seconds, ground) * rng.standard_normal(states[::2].shape)
        moved = states + np.concatenate([half, -half])[: len(states)]  # which halves the draws
        return ground.walk(states, moved, rng)

    def wander(self, seconds: float, ground: Ground) -> float:
        return self.sigma * math.sqrt(seconds)

    def motion(self, seconds: float) -> Motion:
        return Motion(np.eye(2), np.zeros(2), centred(self.sigma**2 * seconds * np.eye(2)))
