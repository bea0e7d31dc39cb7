"""From a goal to a velocity."""

import math
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.search.pose import Pose, Velocity, rotation, wrap

BASES = ("differential", "holonomic")
_ARRIVED = 0.05  # of a step's length
_SETTLING = 0.25  # of a step: the time in which a small error is taken out


@dataclass(frozen=True)
class Controller:
    """Reaches a goal by a straight line, at up to `speed`, and then takes its yaw.

    A differential base turns toward the goal as it sets off, and never reverses.
    """

    base: str
    speed: float
    turn_rate: float
    step: float

    def command(self, pose: Pose, goal: Pose, period: float) -> Velocity:
        """The velocity to hold for `period` seconds, until the next pose comes."""
        # With a gain above one for each period, the base would overshoot.
        seconds = max(_SETTLING * self.step, period)
        ahead, left = (rotation(-pose.yaw) @ (goal.position - pose.position)).tolist()
        distance, bearing = math.hypot(ahead, left), math.atan2(left, ahead)
        speed = min(self.speed, distance / max(period, 0.4 * seconds))
        to_yaw = self._turn(wrap(goal.yaw - pose.yaw), seconds)
        if self.base == "holonomic":
            course = bearing - to_yaw * period / 2  # the base turns under its own velocity
            return Velocity(speed * math.cos(course), speed * math.sin(course), to_yaw)
        if distance <= _ARRIVED * self.speed * self.step:
            return Velocity(turn=to_yaw)
        turn = self._turn(bearing, max(period, 0.5 * seconds))
        return Velocity(speed * max(math.cos(bearing), 0.0) ** 3, 0.0, turn)

    def _turn(self, error: float, seconds: float) -> float:
        return float(np.clip(error / seconds, -self.turn_rate, self.turn_rate))
