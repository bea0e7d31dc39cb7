"""Gathers reports that come at any time into one update of the tracker for each step.

A round closes as soon as a step has passed and each source that spoke in the last round has spoken
again, so a decision follows its observations at once. If one has fallen silent, the round closes a
little late without it.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from vbpomdp_ros.errors import Error, number_between, pick
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.pose_history import PoseHistory
from vbpomdp_ros.search.tracker import Tracker

MOST_REPORTS = 10  # from one sensor in one round
_MISS = ""  # the source of "not caught", which no sensor can be named
# In steps:
_EARLIEST, _LATEST = 0.9, 1.25  # the length of a round
_SAME_TIME = 0.02
_POSE_WAIT = 0.1
_LEAST_ADVANCE = 0.25


class _Report(NamedTuple):
    time: float
    source: str
    label: str
    reliability: float


class Rounds:
    """Times are in seconds on one clock. A report that is refused raises, or goes to `dropped`."""

    def __init__(
        self, mission: Mission, tracker: Tracker, max_age: float, dropped: Callable[[str], None]
    ) -> None:
        self._mission, self._tracker, self._dropped = mission, tracker, dropped
        self._max_age = max(max_age, 2 * mission.step)
        self._poses = PoseHistory()
        self._reports: list[_Report] = []
        self._counts: Counter[str] = Counter()
        self._expected = set(mission.sensors)
        self._time: float | None = None  # that the tracker's belief holds for

    def add_pose(self, time: float, pose: Pose, now: float) -> None:
        if self._poses and now < self._poses.latest_time - self._max_age:  # the clock went back
            self._poses, self._time = PoseHistory(), None
            self._reports.clear()
            self._counts.clear()
        self._check_time(time, now)
        self._poses.add(time, pose)

    def pose_at(self, time: float) -> Pose | None:
        return self._poses.at(time, self._mission.step)

    def add_observation(
        self, time: float, sensor: str, label: str, reliability: float, now: float
    ) -> None:
        sensor = pick(sensor, self._mission.sensors, "sensor")
        label = pick(label, self._mission.sensors[sensor].labels, f"label of {sensor}")
        reliability = number_between(reliability, "reliability", 0.0, 1.0)
        self._check_time(time, now)
        self._counts[sensor] += 1
        self._reports.append(_Report(time, sensor, label, reliability))
        if self._counts[sensor] > MOST_REPORTS:
            self._reports.remove(next(r for r in self._reports if r.source == sensor))
            self._dropped(
                f"{sensor} reports more than {MOST_REPORTS} times a step; the latest count"
            )

    def add_miss(self, now: float) -> None:
        """The target is not caught. Only the latest in a round counts."""
        self._expected.add(_MISS)
        if self._time is not None and now > self._time:
            self._reports = [report for report in self._reports if report.source != _MISS]
            self._reports.append(_Report(now, _MISS, "", 1.0))
            self._counts[_MISS] = 1

    def close(self, now: float) -> float | None:
        """If a round is due, fuses it and returns the time that the belief now holds for."""
        if self._time is None:
            self._time = self._poses.latest_time if self._poses else None
            return self._time
        if (end := self._end(self._time, now)) is None:
            return None
        reports, self._reports = sorted(self._reports), []
        self._expected, self._counts = set(self._counts), Counter()
        for report in reports:
            if report.time - self._time >= _LEAST_ADVANCE * self._mission.step:
                self._advance(self._time, report.time)
            if (pose := self.pose_at(report.time)) is None:
                self._dropped("there is no pose within a step of its stamp")
            elif report.source == _MISS:
                self._tracker.missed(pose)
            else:
                self._tracker.observe(report.source, report.label, pose, report.reliability)
        if end - self._time >= _LEAST_ADVANCE * self._mission.step:
            self._advance(self._time, end)
        return self._time

    def _end(self, start: float, now: float) -> float | None:
        step = self._mission.step
        if self._reports and self._expected <= set(self._counts):
            newest = max(report.time for report in self._reports)
            placed = self._poses.latest_time >= newest - _SAME_TIME * step
            if newest - start >= _EARLIEST * step and (placed or now - newest > _POSE_WAIT * step):
                return newest
        return now if now - start >= (_LATEST if self._expected else 1.0) * step else None

    def _advance(self, start: float, end: float) -> None:
        self._tracker.advance(min(end - start, 1e6))
        self._time = end

    def _check_time(self, time: float, now: float) -> None:
        if abs(time - now) > self._max_age:
            side = "ahead of" if time > now else "behind"
            raise Error(
                f"its stamp is {abs(time - now):.1f} s {side} this node's clock; "
                "check use_sim_time, and that the clocks are synchronised"
            )
