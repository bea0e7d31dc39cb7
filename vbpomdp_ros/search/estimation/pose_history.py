"""Where the seeker was, and when."""

import bisect
from collections import deque

from vbpomdp_ros.search.pose import Pose, between

_MOST_POSES = 5000


class PoseHistory:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=_MOST_POSES)
        self._poses: deque[Pose] = deque(maxlen=_MOST_POSES)

    def __bool__(self) -> bool:
        return bool(self._times)

    @property
    def latest_time(self) -> float:
        return self._times[-1]

    def add(self, time: float, pose: Pose) -> None:
        """One that is no newer than the last is ignored."""
        if not self or time > self.latest_time:
            self._times.append(time)
            self._poses.append(pose)

    def at(self, time: float, tolerance: float) -> Pose | None:
        """Interpolated, or else the first or the last. None if no pose is within `tolerance`."""
        i = bisect.bisect(self._times, time)
        near = [k for k in (i - 1, i) if 0 <= k < len(self._times)]
        if not any(abs(self._times[k] - time) <= tolerance for k in near):
            return None
        if len(near) == 1:
            return self._poses[near[0]]
        share = (time - self._times[i - 1]) / (self._times[i] - self._times[i - 1])
        return between(self._poses[i - 1], self._poses[i], share)
