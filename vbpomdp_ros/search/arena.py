"""The open rectangle that a search takes place in."""

from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.dynamics import Bounds


@dataclass(frozen=True, eq=False)
class Arena(Bounds):
    def inset(self, margin: float) -> "Arena":
        return Arena(self.low + margin, self.high - margin)

    def contains(self, position: Array) -> bool:
        return bool((self.clip(position) == position).all())

    def reflect(self, states: Array) -> Array:
        """(P, 2) positions or (P, 4) positions and velocities, bounced back off the edges."""
        states = states.copy()
        for axis, (low, high) in enumerate(zip(self.low, self.high, strict=True)):
            rows = np.flatnonzero((states[:, axis] < low) | (states[:, axis] > high))
            phase = (states[rows, axis] - low) % (2 * (high - low)) - (high - low)
            states[rows, axis] = high - np.abs(phase)
            if states.shape[1] == 4:
                states[rows[phase > 0], axis + 2] *= -1
        return states
