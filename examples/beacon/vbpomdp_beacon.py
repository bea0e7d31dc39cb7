"""A range-only radio beacon for vbpomdp_ros."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import vbpomdp_ros as vb

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Beacon(vb.SensorModel):
    """Reads the metres to a radio tag that the target carries, through walls."""

    sigma: float = vb.key("The standard deviation of a range, in metres.", 0.5, minimum=0.01)
    range: float = vb.key("Metres within which the tag is heard.", 30.0, exclusiveMinimum=0)
    outliers: float = vb.key("The share of ranges that are wild.", 0.05, minimum=0, maximum=0.9)

    def likelihood(self, reading: float, states: Array, pose: vb.Pose, ground: vb.Ground) -> Array:
        distances = np.hypot(states[:, 0] - pose.x, states[:, 1] - pose.y)
        errors = (reading - distances) / self.sigma
        true = np.exp(-0.5 * errors**2) / (self.sigma * math.sqrt(math.tau))
        density = (1 - self.outliers) * true + self.outliers / self.range
        return np.where(distances <= self.range, density, 0.0)

    def simulate(
        self, state: Array, pose: vb.Pose, ground: vb.Ground, rng: np.random.Generator
    ) -> float | None:
        distance = math.dist(state[:2], pose.position)
        if distance > self.range:
            return None
        if rng.random() < self.outliers:
            return rng.uniform(0, self.range)
        return rng.normal(distance, self.sigma)
