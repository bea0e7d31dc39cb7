"""Sensors that cover a room, or the floor about them, and cannot say where in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.pose import Pose


@dataclass(frozen=True)
class RoomSensor(SensorModel):
    room: str | None = key("The landmark that it covers.", None)
    range: float | None = key(
        "Or the metres that it covers all round, as far as the walls.",
        None,
        minimum=0.001,
        maximum=1e5,
    )
    detection: float = key(
        "The chance of 'detected' in a step, for someone whom it covers.",
        0.9,
        exclusiveMinimum=0,
        maximum=1,
    )
    false_alarm: float = key(
        "The chance of 'detected' with nobody there.", 0.001, exclusiveMinimum=0, exclusiveMaximum=1
    )
    landmark: Landmark | None = field(default=None, init=False, repr=False, compare=False)

    labels = ("detected", "none")

    def __post_init__(self) -> None:
        if (self.room is None) == (self.range is None):
            raise Error("give exactly one of 'room' and 'range'")
        if self.detection <= self.false_alarm:
            raise Error("detection must be more than false_alarm, or it would mean nothing")

    def among(self, landmarks: Mapping[str, Landmark]) -> Self:
        """With its room's outline, which later edits of the landmarks leave as it is."""
        new = replace(self)
        if self.room is not None:
            object.__setattr__(new, "landmark", landmarks[pick(self.room, landmarks, "landmark")])
        return new

    def covers(self, states: Array, pose: Pose, ground: Ground) -> Mask:
        if self.landmark is None:
            return self._disc.shows(pose, states, ground)
        return self.landmark.holds(states[:, :2])

    def likelihood(self, reading: str, states: Array, pose: Pose, ground: Ground) -> Array:
        detected = np.where(self.covers(states, pose, ground), self.detection, self.false_alarm)
        return detected if reading == "detected" else 1.0 - detected

    def peaks(self, reading: str, pose: Pose) -> Sequence[tuple[Array, float]]:
        return [(pose.position, self.range)] if self.range and reading == "detected" else []

    def footprint(self, pose: Pose, ground: Ground) -> Array:
        return self._disc.outline(pose, ground) if self.landmark is None else self.landmark.polygon

    @property
    def _disc(self) -> View:
        return View(self.range or 0.0, 360.0)


@dataclass(frozen=True)
class BadgeReader(RoomSensor):
    """Says detected or none, of the target alone."""


@dataclass(frozen=True)
class MotionSensor(RoomSensor):
    """Says detected or none, of anyone who moves."""

    at_rest: float = key(
        "In a search for a person, the chance in a step for one who sits or stands still.",
        0.01,
        minimum=0,
        maximum=1,
    )
