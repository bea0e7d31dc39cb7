"""When the robot says that it has found a person, and when that is taken back."""

import math

from vbpomdp_ros.nodes.belief.finds import DENIABLE
from vbpomdp_ros.search.estimation.belief import Crowd
from vbpomdp_ros.search.pose import Pose, wrap

_FACING = 0.35  # radians off a person, which is a little more than Nav2's usual tolerance
_LONGEST_FACING = 5.0  # seconds that it may turn to them, before it says "found" all the same
_WALKING = 0.4  # m/s, at which someone would be gone before the seeker had turned


class PendingFind:
    """A find, from when the belief puts the person in reach until it can no longer be denied."""

    def __init__(self) -> None:
        self._since: float | None = None  # on the node's clock
        self._denials = 0  # how often "wrong person" had been said by then

    def clear(self) -> None:
        self._since = None

    def is_complete(self, crowd: Crowd, pose: Pose, now: float) -> bool:
        """Call it at each step with the person in reach. True once the robot faces them."""
        self._since, self._denials = self._since or now, crowd.denials
        if (person := crowd.likeliest) is None or math.hypot(*person[2:]) > _WALKING:
            return True
        off = wrap(math.atan2(person[1] - pose.y, person[0] - pose.x) - pose.yaw)
        return abs(off) <= _FACING or abs(now - self._since) >= _LONGEST_FACING

    def is_denied(self, crowd: Crowd, now: float) -> bool:
        recent = self._since is not None and abs(now - self._since) <= DENIABLE
        return recent and crowd.denials > self._denials
