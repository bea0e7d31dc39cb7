"""Gathers reports that come at any time into one round of observations for each step.

A round closes as soon as a step has passed and each source that spoke in the last round has spoken
again, so a decision follows its observations at once. If one has fallen silent, the round closes a
little late without it.
"""

import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.estimation.pose_history import PoseHistory
from vbpomdp_ros.search.pose import Pose

MISS = ""  # the source of "not caught", which no sensor can be named
# In steps:
_EARLIEST, _LATEST = 0.9, 1.25  # the length of a round, which allows for a sensor's jitter
_SAME_TIME = 0.02  # by which a pose may be older than a report, and still be its own
_POSE_WAIT = 0.1  # for a newer pose, after which the last one must do
# Late reports that a source may give for each second: placing one takes well under a millisecond.
_LATE_RATE, _LEAST_LATE = 200, 10


class Report(NamedTuple):
    """An observation as it arrives: by the node's clock, and in its sensor's frame."""

    time: float
    source: str
    kind: str = "miss"
    value: Any = None
    reliability: float | None = None
    frame: str = ""
    topic: str = ""


class Round(NamedTuple):
    """The belief held for `start`, and is to hold for `end`. A late report is older than both."""

    start: float
    end: float
    reports: list[tuple[Report, float]]  # in order of time, each with its share of a look


class Rounds:
    """Times are in seconds on one clock.

    Of a fast source, the latest report in each of `slots` parts of a step is kept, and together
    they count as one look.
    """

    def __init__(self, step: float, sources: set[str], slots: int) -> None:
        self._step, self._slot, self._expected = step, step / slots, set(sources)
        self._most_late = max(round(_LATE_RATE * step), _LEAST_LATE)
        self._poses = PoseHistory(step)
        self._reports: defaultdict[str, dict[int, Report]] = defaultdict(dict)
        self.time: float | None = None  # that the belief holds for

    def add_pose(self, time: float, pose: Pose) -> None:
        if self._poses and time < self._poses.latest_time:  # the clock went back
            self._poses, self.time = PoseHistory(self._step), None
            self._reports.clear()
        self._poses.add(time, pose)

    def pose_at(self, time: float) -> Pose | None:
        return self._poses.at(time)

    def add(self, report: Report) -> None:
        if report.source == MISS:
            self._expected.add(MISS)
        if not self._poses:
            return  # the belief has not begun
        start = self._poses.latest_time if self.time is None else self.time
        if report.source == MISS:  # only the latest counts, and none from before the round
            if report.time > start:
                self._reports[MISS] = {0: report}
            return
        own, slot = (
            self._reports[report.source],
            math.ceil((report.time - start) / self._slot - 1e-6),
        )
        if slot <= 0 and slot not in own and len(own) >= self._most_late:
            raise Error(f"it is late, and so are {self._most_late} others in this step")
        if slot not in own or report.time >= own[slot].time:
            own[slot] = report

    def discard(self) -> None:
        self._reports.clear()

    def close(self, now: float) -> Round | None:
        """The round that is due, if any. The first is empty, and comes with the first pose."""
        if self.time is None:
            self.time = self._poses.latest_time if self._poses else None
            return None if self.time is None else Round(self.time, self.time, [])
        if (end := self._end(start := self.time, now)) is None:
            return None
        gathered, self._reports, self.time = self._reports, defaultdict(dict), end
        self._expected = set(gathered)
        reports = [pair for own in gathered.values() for pair in self._shared(list(own.values()))]
        return Round(start, end, sorted(reports, key=lambda pair: pair[0][:2]))

    def _shared(self, reports: list[Report]) -> list[tuple[Report, float]]:
        """Reports that follow each other within a step share their looks, and no others do."""
        reports.sort(key=lambda report: report.time)
        bursts, shared = [reports[:1]], []
        for earlier, report in itertools.pairwise(reports):
            if report.time - earlier.time >= _EARLIEST * self._step:
                bursts.append([])
            bursts[-1].append(report)
        for burst in bursts:
            gap = (burst[-1].time - burst[0].time) / max(len(burst) - 1, 1) / self._step
            shared += [(report, max(gap, 1 / len(burst))) for report in burst]
        return shared

    def _end(self, start: float, now: float) -> float | None:
        step = self._step
        if self._reports and self._expected <= set(self._reports):
            newest = max(own[max(own)].time for own in self._reports.values())
            placed = self._poses.latest_time >= newest - _SAME_TIME * step
            if newest - start >= _EARLIEST * step and (placed or now - newest > _POSE_WAIT * step):
                return newest
        return now if now - start >= (_LATEST if self._expected else 1.0) * step else None
