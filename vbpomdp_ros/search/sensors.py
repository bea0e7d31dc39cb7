"""The sensors that a mission can name. Each is fixed to the seeker's position."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.pose import Pose, rotation
from vbpomdp_ros.sensing.geometry import from_faces, polygon_faces, sector
from vbpomdp_ros.sensing.sensor import Likelihood, Sensor
from vbpomdp_ros.sensing.softmax import Softmax, pull_back

_SQUARE = np.array([[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]])
_COMPASS_STEEPNESS = 5 * math.sqrt(2)  # the paper's, for a square of half-width 1
_CONE_STEEPNESS = 24.0  # for a range of 1


@dataclass(frozen=True)
class Compass:
    """The target's direction along the map's axes, or that it is within a square of the seeker."""

    near: float
    kind: ClassVar[str] = "compass"
    labels: ClassVar[tuple[str, ...]] = ("near", "east", "north", "west", "south")
    turns_with_seeker: ClassVar[bool] = False

    @property
    def reach(self) -> float:
        return self.near

    def model(self, pose: Pose, dimension: int = 2) -> Sensor:
        """Over a state whose first two axes are the target's position."""
        return Sensor(pull_back(self._softmax, np.eye(2, dimension), pose.position))

    def likelihood(self, label: str, pose: Pose, dimension: int = 2) -> Likelihood:
        return self.model(pose, dimension).likelihoods[label]

    def footprint(self, pose: Pose) -> Array:
        """The corners of what it calls near."""
        corners: Array = pose.position + self.near * _SQUARE
        return corners

    @cached_property
    def _softmax(self) -> Softmax:
        faces = polygon_faces(self.near * _SQUARE)
        return from_faces(*faces, _COMPASS_STEEPNESS / self.near, self.labels[0], self.labels[1:])


@dataclass(frozen=True)
class ViewCone:
    """Whether the target is in a sector ahead of the seeker, with misses and false alarms."""

    range: float
    fov_deg: float
    detection: float
    false_alarm: float
    kind: ClassVar[str] = "view_cone"
    labels: ClassVar[tuple[str, ...]] = ("detected", "none")
    turns_with_seeker: ClassVar[bool] = True

    @property
    def reach(self) -> float:
        return self.range

    def model(self, pose: Pose, dimension: int = 2) -> Sensor:
        """The sector as a softmax, over a state whose first two axes are the target's position."""
        to_seeker = rotation(-pose.yaw)
        softmax = pull_back(
            self._softmax, to_seeker @ np.eye(2, dimension), to_seeker @ pose.position
        )
        return Sensor(softmax, {"detected": self.false_alarm, "none": 1.0 - self.detection})

    def likelihood(self, label: str, pose: Pose, dimension: int = 2) -> Likelihood:
        def exact(points: Array) -> Array:
            ahead, left = rotation(-pose.yaw) @ (points[:, :2] - pose.position).T
            distance = np.sqrt(ahead * ahead + left * left)
            edge = math.cos(math.radians(self.fov_deg) / 2)
            seen = (distance <= self.range) & (ahead >= distance * edge)
            agrees: Array = (seen == (label == "detected")).astype(np.float64)
            return agrees

        return replace(self.model(pose, dimension).likelihoods[label], exact=exact)

    def footprint(self, pose: Pose) -> Array:
        """The outline of the sector."""
        angles = pose.yaw + math.radians(self.fov_deg) * np.linspace(-0.5, 0.5, 33)
        arc: Array = pose.position + self.range * np.column_stack([np.cos(angles), np.sin(angles)])
        return arc if self.fov_deg == 360 else np.vstack([pose.position, arc])

    @cached_property
    def _softmax(self) -> Softmax:
        angle = math.radians(self.fov_deg)
        # A narrow sector needs steeper sides, or it would have no inside to speak of.
        steepness = _CONE_STEEPNESS / self.range / min(1.0, max(angle, 0.2))
        return sector(self.range, angle, steepness, *self.labels)


MissionSensor: TypeAlias = Compass | ViewCone
