"""What the poses show of the base: whether it moves, and how fast."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, wrap

_MOVE, _TURN = 0.1, 0.25  # metres and radians that are more than a localiser's jitter
_STILL, _STILL_STEPS = 4.0, 3.0  # seconds, and steps, for which a searching robot may pause
_WINDOW = 0.5  # seconds over which a speed is measured
_SAMPLES, _LEAST_SAMPLES = 60, 12  # of those that are kept, and that make an estimate
_CRUISE = 0.6  # their quantile, which leaves out starts and a localiser's jumps
_CHANGE = 0.12  # the share by which the speed must differ, for the plans to change
_STRAIGHT = 3.0  # strides of route ahead, on which a base has no reason to be slow
_ALIGNED = 0.3  # radians


class Stillness:
    def __init__(self, mission: Mission) -> None:
        seeker = mission.seeker
        self._patience = max(_STILL, _STILL_STEPS * mission.step, 4 * _MOVE / seeker.speed)
        self._anchor: tuple[float, Pose] | None = None

    def see(self, now: float, pose: Pose | None) -> None:
        """None is for a robot that is not searching."""
        if pose is None:
            self._anchor = None
        elif self._anchor is None or now < self._anchor[0] or _differ(pose, self._anchor[1]):
            self._anchor = now, pose

    def trouble(self, now: float) -> str | None:
        if self._anchor is None or (seconds := now - self._anchor[0]) < self._patience:
            return None
        return f"the robot has not moved for {seconds:.0f} s"


class Speedometer:
    """`speed` is what the base makes on a straight, or 0 while that is about the mission's."""

    def __init__(self) -> None:
        self.speed, self._samples = 0.0, deque[float](maxlen=_SAMPLES)
        self._start: tuple[float, Pose] | None = None

    def see(self, time: float, pose: Pose, route: Sequence[Pose], mission: Mission) -> None:
        if self._start and 0 <= time - self._start[0] < min(_WINDOW, mission.step / 2):
            return
        start, self._start = self._start, (time, pose) if _clear_run(pose, route, mission) else None
        if not (start and self._start and time > start[0]):
            return
        speed, top = math.dist(pose[:2], start[1][:2]) / (time - start[0]), mission.seeker.speed
        if speed > _CHANGE * top:  # or else it is held up, which is another matter
            self._samples.append(speed)
        if len(self._samples) >= _LEAST_SAMPLES:
            made = float(np.quantile(self._samples, _CRUISE))
            if abs(made / (self.speed or top) - 1) > _CHANGE:
                self.speed = round(made, 3) if abs(made / top - 1) > _CHANGE else 0.0


def _differ(a: Pose, b: Pose) -> bool:
    return math.dist(a[:2], b[:2]) > _MOVE or abs(wrap(a.yaw - b.yaw)) > _TURN


def _clear_run(pose: Pose, route: Sequence[Pose], mission: Mission) -> bool:
    if len(route) <= _STRAIGHT or route[0][:2] == route[1][:2]:
        return False
    x, y = route[int(_STRAIGHT)].position - pose.position
    aligned = mission.seeker.sideways or abs(wrap(math.atan2(y, x) - pose.yaw)) < _ALIGNED
    return aligned and math.hypot(x, y) > mission.stride
