"""The paper's sensor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.sensor import SoftmaxSensor
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.geometry import from_faces, polygon_faces
from vbpomdp_ros.sensing.sensor import Sensor
from vbpomdp_ros.sensing.softmax import Softmax, pull_back

_SQUARE = np.array([[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]])
_STEEPNESS = 5 * math.sqrt(2)  # the paper's, for a square of half-width 1


@dataclass(frozen=True)
class Compass(SoftmaxSensor):
    """Says near, east, west, north or south, along the map's axes.

    Walls do not block it.
    """

    near: float = key(
        "Half the width of the square about the seeker that is 'near'.",
        1.0,
        minimum=0.001,
        maximum=1e5,
    )

    labels = ("near", "east", "north", "west", "south")
    turns_with_seeker = False
    gives_bearing = True

    def likelihood(self, reading: str, states: Array, pose: Pose, ground: Ground) -> Array:
        return self.softmax(pose).likelihoods[reading](states[:, :2])

    def peaks(self, reading: str, pose: Pose) -> Sequence[tuple[Array, float]]:
        return [(pose.position, 2 * self.near)] if reading == "near" else []

    def footprint(self, pose: Pose, ground: Ground) -> Array:
        """The corners of what it calls near."""
        corners: Array = pose.position + self.near * _SQUARE
        return corners

    @property
    def reach(self) -> float:
        return self.near

    def softmax(self, pose: Pose, dimension: int = 2) -> Sensor:
        return Sensor(pull_back(self._at_origin, np.eye(2, dimension), pose.position))

    @cached_property
    def _at_origin(self) -> Softmax:
        faces = polygon_faces(self.near * _SQUARE)
        return from_faces(*faces, _STEEPNESS / self.near, self.labels[0], self.labels[1:])
