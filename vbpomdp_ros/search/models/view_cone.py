"""A camera, or any detector that sees a sector."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.detections import Detections
from vbpomdp_ros.search.models.model import Model, key
from vbpomdp_ros.search.models.sensor import SoftmaxSensor
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.pose import Pose, rotation
from vbpomdp_ros.sensing.geometry import sector
from vbpomdp_ros.sensing.sensor import Likelihood, Sensor
from vbpomdp_ros.sensing.softmax import Softmax, pull_back

_STEEPNESS = 24.0  # of the softmax, for a range of 1: its edge is a sixth of the range wide
_NARROWEST = 0.2  # radians, below which a sector's sides get no steeper
_LEAST_CLUTTER = 1e-4  # false positions in a look, so that a position is never beyond doubt
_LEAST_ERROR = 1e-3  # of a verdict, so that none is beyond doubt either
UNEXPECTED = 0.1  # the weight of a position from outside the view, since the pose may be off
_PEAK_WIDTH = 3.0  # times the noise, which holds nearly all of a position's likelihood


@dataclass(frozen=True)
class Recognition(Model):
    """A verdict on a detected person: that they are the target, or someone else."""

    range: float = key("Metres within which it gives one.", minimum=0.001, maximum=1e5)
    chance: float = key(
        "The chance of a verdict on a person, in each step.", 0.6, exclusiveMinimum=0, maximum=1
    )
    error: float = key("The chance that a verdict is wrong.", 0.03, minimum=0, exclusiveMaximum=0.5)

    def odds(self, verdicts: Array) -> Array:
        """How much likelier each is of the target than of another: 1 is yes, −1 no, and 0 none."""
        error = max(self.error, _LEAST_ERROR)
        return np.asarray(((1 - error) / error) ** verdicts)


@dataclass(frozen=True)
class ViewCone(SoftmaxSensor):
    """Says detected or none, for a sector ahead of the seeker.

    It may report positions instead, of which one at most is the target. Each may have the further
    columns that `Detections` reads.
    """

    range: float = key("Metres.", minimum=0.001, maximum=1e5)
    fov_deg: float = key("The whole width of the view, in degrees.", minimum=1, maximum=360)
    detection: float = key(
        "The chance of 'detected' when the target is in view.", 0.9, exclusiveMinimum=0, maximum=1
    )
    false_alarm: float = key(
        "The chance of 'detected' when it is not.", 0.01, minimum=0, exclusiveMaximum=1
    )
    noise: float = key(
        "Where it reports positions, their standard deviation in metres.",
        0.25,
        minimum=0.001,
        maximum=1e5,
    )
    recognition: Recognition | None = key("Give it if the detector can tell who someone is.", None)

    labels = ("detected", "none")
    locates = True
    unplanned = ("noise", "recognition")
    turns_with_seeker = True
    gives_bearing = False

    def __post_init__(self) -> None:
        if self.detection <= self.false_alarm:
            raise Error("detection must be more than false_alarm, or it would mean nothing")

    @cached_property
    def view(self) -> View:
        return View(self.range, self.fov_deg, self.detection, self.false_alarm)

    @property
    def clutter(self) -> float:
        """False positions in a look, for each square metre of the view."""
        return max(-math.log1p(-self.false_alarm), _LEAST_CLUTTER) / self.view.area

    def odds(self, verdicts: Array) -> Array:
        """How much each favours the target."""
        return self.recognition.odds(verdicts) if self.recognition else np.ones(len(verdicts))

    def likelihood(self, reading: str | Array, states: Array, pose: Pose, ground: Ground) -> Array:
        """Clutter is Poisson and even over the view, at the rate that `false_alarm` implies.

        So positions have the likelihood 1 − p(s) + p(s) Σ N(position; s, noise²) / clutter, for
        the chance p(s) of detection.
        """
        shown = self.view.shows(pose, states, ground)
        if label := _label(reading):
            detected = np.where(shown, self.detection, self.false_alarm)
            return detected if label == "detected" else 1.0 - detected
        seen = Detections.of(np.asarray(reading), pose.position, self.noise)
        heights = self.detection / self.clutter * self.odds(seen.verdicts)
        bumps = sum(height * seen.density(d, states) for d, height in enumerate(heights))
        return np.asarray(1 - self.detection * shown + np.where(shown, 1, UNEXPECTED) * bumps)

    def peaks(self, reading: str | Array, pose: Pose) -> Sequence[tuple[Array, float]]:
        if isinstance(reading, str):
            return [(pose.position, self.range)] if reading == "detected" else []
        seen = Detections.of(reading, pose.position, self.noise)
        widths = _PEAK_WIDTH * seen.variances.prod(axis=1) ** 0.25
        return list(zip(seen.positions, widths.tolist(), strict=True))

    @property
    def reach(self) -> float:
        return self.range

    def softmax(self, pose: Pose, dimension: int = 2) -> Sensor:
        to_seeker = rotation(-pose.yaw)
        softmax = pull_back(
            self._at_origin, to_seeker @ np.eye(2, dimension), to_seeker @ pose.position
        )
        return Sensor(softmax, {"detected": self.false_alarm, "none": 1.0 - self.detection})

    def softmax_likelihood(
        self, reading: str | Array, pose: Pose, dimension: int = 2
    ) -> Likelihood | None:
        if not (label := _label(reading)):
            return None

        def exact(states: Array) -> Array:
            agrees: Array = self.view.covers(pose, states) == (label == "detected")
            return agrees.astype(np.float64)

        return replace(self.softmax(pose, dimension).likelihoods[label], exact=exact)

    @cached_property
    def _at_origin(self) -> Softmax:
        angle = math.radians(self.fov_deg)
        # A narrow sector needs steeper sides, or it would have no inside to speak of.
        steepness = _STEEPNESS / self.range / min(1.0, max(angle, _NARROWEST))
        return sector(self.range, angle, steepness, *self.labels)


def _label(reading: str | Array) -> str | None:
    """No positions at all are "none"."""
    return reading if isinstance(reading, str) else None if len(reading) else "none"
