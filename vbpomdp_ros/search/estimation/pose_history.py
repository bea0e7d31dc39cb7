"""Where the seeker was, and when."""

import bisect
import math

from vbpomdp_ros.search.estimation.timeline import SPAN
from vbpomdp_ros.search.pose import Pose, between

_SPACING = 0.1  # seconds at most, or steps: a base's path is nearly straight for that long
_MOST_POSES = 20_000  # which holds the timeline's span, unless a step is under half a second


class PoseHistory:
    """Fast odometry is thinned, so that it reaches as far back as the timeline does."""

    def __init__(self, step: float) -> None:
        self._step, self._spacing = step, _SPACING * min(step, 1.0)
        self._times: list[float] = []
        self._poses: list[Pose] = []

    def __bool__(self) -> bool:
        return bool(self._times)

    @property
    def latest_time(self) -> float:
        return self._times[-1]

    def add(self, time: float, pose: Pose) -> None:
        """One that is no newer than the last is ignored."""
        if self and time <= self.latest_time:
            return
        if len(self._times) > 1 and self._times[-1] - self._times[-2] < 0.999 * self._spacing:
            del self._times[-1], self._poses[-1]
        self._times.append(time)
        self._poses.append(pose)
        expired = bisect.bisect(self._times, time - SPAN) - 1
        if (surplus := max(expired, len(self._times) - _MOST_POSES)) > 0:
            del self._times[:surplus], self._poses[:surplus]

    def at(self, time: float) -> Pose | None:
        """Interpolated, or else the first or the last. None if no pose is within a step."""
        i = bisect.bisect(self._times, time)
        near = [k for k in (i - 1, i) if 0 <= k < len(self._times)]
        if min((abs(self._times[k] - time) for k in near), default=math.inf) > self._step:
            return None
        if len(near) == 1:
            return self._poses[near[0]]
        share = (time - self._times[i - 1]) / (self._times[i] - self._times[i - 1])
        return between(self._poses[i - 1], self._poses[i], share)
