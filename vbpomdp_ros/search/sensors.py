"""The sensors that a mission can name. Each is fixed to the seeker's position."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.arena import Ground
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.pose import Pose, rotation
from vbpomdp_ros.sensing.field import Field, Spot
from vbpomdp_ros.sensing.geometry import from_faces, polygon_faces, sector
from vbpomdp_ros.sensing.sensor import Likelihood, Sensor
from vbpomdp_ros.sensing.softmax import Softmax, pull_back

_SQUARE = np.array([[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]])
_COMPASS_STEEPNESS = 5 * math.sqrt(2)  # the paper's, for a square of half-width 1
_CONE_STEEPNESS = 24.0  # for a range of 1
_LEAST_CLUTTER = 1e-4
_UNEXPECTED = 0.1  # the weight of a position that is reported from outside the view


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

    def field(self, label: str, pose: Pose, ground: Ground) -> Field:
        """Walls do not block it."""
        likelihood = self.likelihood(label, pose)
        spots = (Spot(pose.position, 2 * self.near),) if label == "near" else ()
        return Field(lambda points: likelihood(points[:, :2]), spots)

    def footprint(self, pose: Pose, ground: Ground) -> Array:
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
    noise: float = 0.25  # of the positions that it reports, if it does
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
            agrees: Array = self._within(pose, points) == (label == "detected")
            return agrees.astype(np.float64)

        return replace(self.model(pose, dimension).likelihoods[label], exact=exact)

    def field(self, label: str, pose: Pose, ground: Ground) -> Field:
        if label == "none":
            hit, miss, spots = 1.0 - self.detection, 1.0 - self.false_alarm, []
        else:
            hit, miss, spots = self.detection, self.false_alarm, [Spot(pose.position, self.range)]
        return Field(
            lambda points: np.where(self.shows(pose, points, ground), hit, miss), tuple(spots)
        )

    def positions_field(self, positions: Array, pose: Pose, ground: Ground) -> Field:
        """For (D, 2) reported positions, of which one at most is the target and the rest clutter.

        Clutter is Poisson and even over the view, at the rate that `false_alarm` implies. So the
        likelihood is 1 − p(s) + p(s) Σ N(position; s, noise²) / clutter, for the chance p(s) of
        detection.
        """
        area = self.range**2 * math.radians(self.fov_deg) / 2
        clutter = max(-math.log1p(-self.false_alarm), _LEAST_CLUTTER) / area
        height = self.detection / (clutter * math.tau * self.noise**2)

        def value(points: Array) -> Array:
            shown = self.shows(pose, points, ground)
            peaks = sum(Spot(position, self.noise)(points) for position in positions)
            return 1.0 - self.detection * shown + np.where(shown, 1, _UNEXPECTED) * height * peaks

        return Field(value, tuple(Spot(position, 3 * self.noise) for position in positions))

    def shows(self, pose: Pose, points: Array, ground: Ground) -> Mask:
        shown = self._within(pose, points)
        within = np.flatnonzero(shown)
        shown[within] = ground.sees(pose.position, points[within, :2])
        return shown

    def footprint(self, pose: Pose, ground: Ground) -> Array:
        """The outline of what is in view."""
        angles = pose.yaw + math.radians(self.fov_deg) * np.linspace(-0.5, 0.5, 65)
        rays = self.range * np.column_stack([np.cos(angles), np.sin(angles)])
        shares = np.zeros((len(rays), 1))
        for bit in 0.5 ** np.arange(1, 10):
            shares[ground.sees(pose.position, pose.position + (shares + bit) * rays)] += bit
        arc: Array = pose.position + shares * rays
        return arc if self.fov_deg == 360 else np.vstack([pose.position, arc])

    def _within(self, pose: Pose, points: Array) -> Mask:
        x, y = points[:, 0] - pose.x, points[:, 1] - pose.y
        distance, edge = np.sqrt(x * x + y * y), math.cos(math.radians(self.fov_deg) / 2)
        ahead = x * math.cos(pose.yaw) + y * math.sin(pose.yaw)
        within: Mask = (distance <= self.range) & (ahead >= distance * edge)
        return within

    @cached_property
    def _softmax(self) -> Softmax:
        angle = math.radians(self.fov_deg)
        # A narrow sector needs steeper sides, or it would have no inside to speak of.
        steepness = _CONE_STEEPNESS / self.range / min(1.0, max(angle, 0.2))
        return sector(self.range, angle, steepness, *self.labels)


MissionSensor: TypeAlias = Compass | ViewCone
