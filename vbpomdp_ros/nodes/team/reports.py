"""The robots' observations, on `team/reports`.

DDS does the catching up: each publisher keeps its reports for as long as a timeline reaches back,
and sends a reader those that it has missed. The ledger drops what then comes twice.
"""

import math
import secrets
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile

from vbpomdp_ros.errors import Error
from vbpomdp_ros.msg import SharedObservation, TeamReport
from vbpomdp_ros.nodes.adapters.messages import check_frame, seconds_of
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.observation import LONGEST_TIME
from vbpomdp_ros.search.estimation.timeline import MOST_ENTRIES, SPAN
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.search.team.ledger import Ledger, Record
from vbpomdp_ros.search.team.roster import silence_of

REPORTS = "team/reports"
_MOST_DEPTH = 4000  # reports; Fast DDS holds 5,000 at most
_IN_A_REPORT = 500  # observations
_MOST_ORIGINS = 1000
_CATCHING_UP = 15.0  # seconds that DDS may need to bring a robot's own reports to one that is back
_IN_STEP = 0.1  # steps between the ends of two robots' rounds, within which they are the same
_LAST_RESET = 2**31


class _Received(NamedTuple):
    about: tuple[object, int]  # the words of the name that is sought, and the count of resets
    sent: float
    record: Record


def shared_message(record: Record, now: float) -> SharedObservation:
    origin, number, stamp, text = record
    return SharedObservation(origin=origin, number=number, age=max(now - stamp, 0.0), fields=text)


class Reports:
    """It calls `on_report()` for each that comes, and `on_reset()` if a belief has been reset."""

    def __init__(
        self, node: SearchNode, on_report: Callable[[], object], on_reset: Callable[[], None]
    ) -> None:
        self._node, self._notify, self._on_reset, self._publisher = node, on_report, on_reset, None
        self._topic, self._silence = node.team_topic(REPORTS), silence_of(node.team)
        self.ledger = Ledger(node.team, secrets.randbits(63), self._refuse)
        self.resets = self._their_resets = 0
        self._inbox = deque[_Received](maxlen=MOST_ENTRIES)
        self._mine = {self.ledger.origin}  # in a replay, also the origin of the robot that it was
        self._heard: dict[int, float] = {}  # the last stamp from each origin itself
        self._relayed: dict[int, float] = {}
        self._returned = -math.inf  # when a robot last came into touch
        if node.team.seekers:
            depth = min(math.ceil(SPAN / node.team.step), _MOST_DEPTH)
            kept = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._publisher = node.announce(TeamReport, self._topic, kept)
            taken = QoSProfile(depth=_MOST_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.listen(TeamReport, self._topic, self._on_report, taken, always=True)

    def send(self, now: float, sought: str) -> None:
        """Publishes this robot's new observations. The tracker is at `now` on the node's clock."""
        records = self.ledger.own_records(now)
        if self._publisher is None:
            return
        records += self._records_to_relay(now)
        for first in range(0, max(len(records), 1), _IN_A_REPORT):
            self._publisher.publish(
                self._report(records[first : first + _IN_A_REPORT], now, sought)
            )

    def awaits(self, now: float) -> bool:
        """Whether a robot that keeps in step with this one has yet to send its report of `now`."""
        step = self._node.team.step
        return any(abs(last + step - now) <= _IN_STEP * step for last in self._heard.values())

    def take(self, now: float, sought: str) -> None:
        """Fuses the other robots' observations. `now` is as for `send`."""
        if self._their_resets > self.resets:
            self.resets = self._their_resets
            self._on_reset()
        about, due, inbox = (words(sought), self.resets), [], list(self._inbox)
        self._inbox.clear()
        for received in inbox:
            if received.about[1] < self.resets or abs(now - received.sent) > SPAN:
                continue
            # This robot may be about to hear of that name, or to close the round of that stamp.
            if (
                received.about != about
                or received.record.stamp > now + _IN_STEP * self._node.team.step
            ):
                self._inbox.append(received)
            else:
                due.append(received.record)
        self.ledger.fuse(due, now)

    def _report(self, records: list[Record], now: float, sought: str) -> TeamReport:
        return TeamReport(
            header=self._node.header(now),
            seeker=self._node.mission.member,
            origin=self.ledger.origin,
            sought=sought,
            resets=self.resets,
            observations=[shared_message(record, now) for record in records],
        )

    def _records_to_relay(self, now: float) -> list[Record]:
        """When a robot has come back: the records of robots that are gone, which it has missed."""
        if not self._silence <= now - self._returned <= _CATCHING_UP + 2 * self._silence:
            return []
        gone = [
            origin
            for origin, last in self._heard.items()
            if now - last > self._silence and self._relayed.get(origin) != self._returned
        ]
        self._relayed |= dict.fromkeys(gone, self._returned)
        return self.ledger.records_of(gone, now) if gone else []

    def _on_report(self, report: TeamReport) -> None:
        node, sent = self._node, seconds_of(report.header.stamp)
        if node.team.of(report.seeker).member == node.mission.member:
            if len(self._mine) < _MOST_ORIGINS:
                self._mine.add(report.origin)
            return
        check_frame(report.header, node.frame)
        if len(report.observations) > _IN_A_REPORT or report.resets > _LAST_RESET:
            raise Error(
                f"it has over {_IN_A_REPORT} observations, or an impossible count of resets"
            )
        if node.now() and (ahead := sent - node.now()) > self._silence:
            raise Error(f"the clock of {report.seeker} is {ahead:.0f} s ahead of this one")
        last = self._heard.pop(report.origin, -math.inf)
        if node.now() - sent <= self._silence < node.now() - last:
            self._returned = node.now()
        self._heard[report.origin] = sent
        if len(self._heard) > _MOST_ORIGINS:
            self._relayed.pop(oldest := next(iter(self._heard)), None)
            del self._heard[oldest]
        about = words(report.sought), report.resets
        self._their_resets = max(self._their_resets, report.resets)
        for own in report.observations:
            if not 0 <= own.age <= LONGEST_TIME:
                self._refuse("its age is negative, or beyond any limit")
            elif own.origin not in self._mine:
                record = Record(own.origin, own.number, sent - own.age, own.fields)
                self._inbox.append(_Received(about, sent, record))
        if node.works:
            self._notify()

    def _refuse(self, cause: str) -> None:
        self._node.health.drop(self._topic, cause, "robot's observation")
