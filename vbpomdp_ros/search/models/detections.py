"""The positions of one look, with what else a detector knows of each."""

from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array

COLUMNS = 5


class Detections(NamedTuple):
    """For D detections. Each one's noise is Gaussian, along and across its line of sight."""

    positions: Array  # (D, 2)
    verdicts: Array  # 1 for the target, −1 for someone else, and 0 for none
    tracks: Array  # the detector's own number for each person, or 0
    axes: Array  # (D, 2, 2): the unit vectors along and across, in rows
    variances: Array  # (D, 2)

    @classmethod
    def of(cls, reading: Array, origin: Array, noise: float) -> "Detections":
        """From rows of x, y and then any of a verdict, a rough range's deviation and a track."""
        rows = np.zeros((len(reading), COLUMNS))
        rows[:, : reading.shape[1]] = reading
        x, y = (rows[:, :2] - origin).T
        angles = np.where(rows[:, 3] > 0, np.arctan2(y, x), 0.0)
        cos, sin = np.cos(angles), np.sin(angles)
        axes = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        variances = noise**2 + np.outer(np.square(rows[:, 3]), [1, 0])
        return cls(rows[:, :2], rows[:, 2], rows[:, 4], axes, variances)

    @property
    def size(self) -> int:
        return len(self.positions)

    def density(self, number: int, places: Array, blur: float = 0.0) -> Array:
        """Of that detection, for someone at each of (P, 2) `places` with the variance `blur`."""
        (cos, sin), (along, across) = self.axes[number, 0], self.variances[number] + blur
        x, y = places[:, 0] - self.positions[number, 0], places[:, 1] - self.positions[number, 1]
        squares = np.square(cos * x + sin * y) / along + np.square(cos * y - sin * x) / across
        heights = np.exp(np.maximum(-0.5 * squares, -300.0))
        return np.asarray(heights / (2 * np.pi * np.sqrt(along * across)))
