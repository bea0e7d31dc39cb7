"""Gathers reports that come at any time into one update of the tracker for each step.

A round closes as soon as a step has passed and each source that spoke in the last round has spoken
again, so a decision follows its observations at once. If one has fallen silent, the round closes a
little late without it.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.estimation.pose_history import PoseHistory
from vbpomdp_ros.search.pose import Pose

MISS = ""  # the source of "not caught", which no sensor can be named
# In steps:
_EARLIEST, _LATEST = 0.9, 1.25  # the length of a round
_SAME_TIME = 0.02
_POSE_WAIT = 0.1
_LEAST_ADVANCE = 0.25

# Fuses a report, given the seeker's pose at its stamp and its share of an independent look.
Fuse: TypeAlias = Callable[[Pose, float], None]


class _Report(NamedTuple):
    time: float
    source: str
    fuse: Fuse


class Rounds:
    """Times are in seconds on one clock.

    Of a fast source, the latest report in each of `slots` parts of a step is kept, and together
    they count as one look. A report older than the belief is fused with the pose at its own stamp.
    """

    def __init__(
        self,
        step: float,
        sources: set[str],
        slots: int,
        advance: Callable[[float], None],
        dropped: Callable[[str, str], None],
    ) -> None:
        self._step, self._slot, self._expected = step, step / slots, set(sources)
        self._advance_by, self._dropped = advance, dropped
        self._poses = PoseHistory()
        self._reports: defaultdict[str, dict[int, _Report]] = defaultdict(dict)
        self.time: float | None = None  # that the belief holds for

    def add_pose(self, time: float, pose: Pose) -> None:
        if self._poses and time < self._poses.latest_time:  # the clock went back
            self._poses, self.time = PoseHistory(), None
            self._reports.clear()
        self._poses.add(time, pose)

    def pose_at(self, time: float) -> Pose | None:
        return self._poses.at(time, self._step)

    def add(self, time: float, source: str, fuse: Fuse) -> None:
        if source == MISS:
            self._expected.add(MISS)
        if not self._poses:
            return  # the belief has not begun
        start = self._poses.latest_time if self.time is None else self.time
        slot = math.ceil((time - start) / self._slot - 1e-6)
        if source == MISS:  # only the latest counts, and none from before the search moved on
            if time > start:
                self._reports[MISS] = {0: _Report(time, MISS, fuse)}
        elif slot not in (own := self._reports[source]) or time >= own[slot].time:
            own[slot] = _Report(time, source, fuse)

    def discard(self) -> None:
        self._reports.clear()

    def close(self, now: float) -> bool:
        """Fuses a round if one is due, and returns whether there is a new belief."""
        if self.time is None:
            self.time = self._poses.latest_time if self._poses else None
            return self.time is not None
        if (end := self._end(self.time, now)) is None:
            return False
        gathered, self._reports = self._reports, defaultdict(dict)
        self._expected = set(gathered)
        shares = {source: self._share(list(own.values())) for source, own in gathered.items()}
        reports = [report for own in gathered.values() for report in own.values()]
        for report in sorted(reports, key=lambda report: report[:2]):
            self._advance(min(report.time, end))
            try:
                if (pose := self.pose_at(report.time)) is None:
                    raise Error("there is no pose within a step of its stamp")
                report.fuse(pose, shares[report.source])
            except Error as error:
                self._dropped(report.source, str(error))
        self._advance(end, 0.0)
        return True

    def _share(self, reports: list[_Report]) -> float:
        if (count := len(reports)) == 1:
            return 1.0
        times = [report.time for report in reports]
        gap = (max(times) - min(times)) / (count - 1) / self._step
        return 1.0 if gap >= _EARLIEST else max(gap, 1 / count)

    def _end(self, start: float, now: float) -> float | None:
        step = self._step
        if self._reports and self._expected <= set(self._reports):
            newest = max(report.time for own in self._reports.values() for report in own.values())
            placed = self._poses.latest_time >= newest - _SAME_TIME * step
            if newest - start >= _EARLIEST * step and (placed or now - newest > _POSE_WAIT * step):
                return newest
        return now if now - start >= (_LATEST if self._expected else 1.0) * step else None

    def _advance(self, end: float, least: float = _LEAST_ADVANCE) -> None:
        assert self.time is not None
        if end - self.time > least * self._step:
            self._advance_by(min(end - self.time, 1e6))
            self.time = end
