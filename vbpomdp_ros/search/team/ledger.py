"""Which observations one robot has, which it has to send, and which it has still to fuse."""

import dataclasses
import json
import math
from collections.abc import Callable, Container, Iterable
from typing import NamedTuple

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.estimation.observation import SENSED, Observation
from vbpomdp_ros.search.estimation.timeline import MOST_ENTRIES, SPAN
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission

LONGEST_TEXT = 200_000  # of one observation, which the most obstacles fit in
_MOST_KEPT = 4 * MOST_ENTRIES
_USUAL = {own.name: own.default for own in dataclasses.fields(Observation)}
_DIGITS = 4  # of a position or an angle


class Record(NamedTuple):
    """An observation as it is sent. `origin` and `number` name it. An empty `text` withdraws it."""

    origin: int
    number: int
    stamp: float  # on the team's clock
    text: str


class _Kept(NamedTuple):
    record: Record
    observation: Observation | None  # as it is on the timeline, if it is
    since: float


class Ledger:
    """Whatever order records come in, and however often, each is fused once.

    Every robot hears a fixed sensor and passes on what it heard. So a fixed sensor counts only once
    in each step of the clock, or once for each label that it gives in that step.
    """

    def __init__(self, mission: Mission, origin: int, on_refused: Callable[[str], None]) -> None:
        self.origin, self._mission, self._on_refused = origin, mission, on_refused
        self._count, self._fusing = 0, False
        self._floor = self._last = -math.inf
        self._kept: dict[tuple[int, int], _Kept] = {}
        self._looks: dict[tuple[object, ...], float] = {}  # of the fixed sensors, and their stamps
        self._changes: list[tuple[Observation, bool]] = []

    def follow(self, tracker: Tracker) -> None:
        """Records that tracker's changes from now on. Earlier records are not fused again."""
        self._tracker, self._changes = tracker, []
        tracker.timeline.on_change = self._on_change

    def skip_until(self, stamp: float) -> None:
        """Ignores records up to that stamp, which a restored belief already holds."""
        self._floor = stamp

    def is_news(self, observation: Observation, stamp: float) -> bool:
        """False if a fixed sensor's report for that step has been seen. This one then has been."""
        if observation.kind not in SENSED or observation.source not in self._mission.fixed:
            return True
        label = observation.value if isinstance(observation.value, str) else None
        key = observation.source, math.floor(stamp / self._mission.step + 1e-3), label
        news = key not in self._looks
        self._looks[key] = stamp
        return news

    def own_records(self, now: float) -> list[Record]:
        """This robot's changes since the last call. The tracker is at `now` on the team's clock."""
        changes, self._changes, records = self._changes, [], []
        for observation, added in changes if self._mission.seekers else ():
            if added:
                self._count += 1
                stamp = now - (self._tracker.now - observation.time)
                records.append(Record(self.origin, self._count, stamp, _text_of(observation)))
            else:
                kept = reversed(self._kept.values())
                if (old := next((k for k in kept if k.observation == observation), None)) is None:
                    continue
                records.append(old.record._replace(text=""))
            self._kept[records[-1][:2]] = _Kept(records[-1], observation if added else None, now)
        self._forget(now)
        return records

    def fuse(self, records: Iterable[Record], now: float) -> None:
        """Adds other robots' records to the tracker. A stamp after `now` is taken as `now`."""
        self._fusing = True
        try:
            for record in records:
                self._fuse(record, now)
        finally:
            self._fusing = False

    def records_of(self, origins: Container[int], now: float) -> list[Record]:
        """The records to relay for those origins: none so old that it might be fused twice."""
        records = (kept.record for kept in self._kept.values())
        return [own for own in records if own.origin in origins and own.stamp >= now - SPAN]

    def _fuse(self, record: Record, now: float) -> None:
        tracker, old = self._tracker, self._kept.get(record[:2])
        if old is not None and (record.text or not old.record.text):
            return
        fused = None
        try:
            if not record.text:
                if old and old.observation and old.observation in tracker.timeline:
                    tracker.timeline.withdraw(old.observation)
            elif record.stamp > self._floor:
                observation = _observation_of(
                    record.text, tracker.ago(max(now - record.stamp, 0.0))
                )
                if self.is_news(observation, record.stamp):
                    fused = tracker.add(observation)
        except Error as error:
            self._on_refused(str(error))
            return
        self._kept[record[:2]] = _Kept(record, fused, now)

    def _on_change(self, observation: Observation, added: bool) -> None:
        if not self._fusing:
            self._changes.append((observation, added))

    def _forget(self, now: float) -> None:
        if now < max(self._last, self._floor):  # the clock has begun anew
            self._looks, self._floor = {}, -math.inf
        self._last = now
        while self._kept and (
            len(self._kept) > _MOST_KEPT
            or abs(now - next(iter(self._kept.values())).since) > 2 * SPAN
        ):
            del self._kept[next(iter(self._kept))]
        while self._looks and abs(now - next(iter(self._looks.values()))) > SPAN:
            del self._looks[next(iter(self._looks))]


def _text_of(observation: Observation) -> str:
    fields = {name: getattr(observation, name) for name in _USUAL if name != "time"}
    if observation.pose is not None:
        fields["pose"] = [round(number, _DIGITS) for number in observation.pose]
    if observation.kind in ("positions", "obstacles"):
        fields["value"] = [[round(number, _DIGITS) for number in row] for row in observation.value]
    unusual = {name: value for name, value in fields.items() if value != _USUAL[name]}
    return json.dumps(unusual, separators=(",", ":"))


def _observation_of(text: str, time: float) -> Observation:
    try:
        fields = json.loads(text) if len(text) <= LONGEST_TEXT else None
    except (ValueError, RecursionError):
        fields = None
    if not (
        isinstance(fields, dict) and "kind" in fields and set(fields) <= set(_USUAL) - {"time"}
    ):
        raise Error(
            f"it is not an observation's fields as JSON, in {LONGEST_TEXT:,} letters at most"
        )
    return Observation(time, **fields)
