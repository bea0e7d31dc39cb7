"""The last minutes of observations in order of time, and the filter that they lead to.

A late observation and a withdrawn one are the same to it: the past has changed, so the filter runs
again from a copy that was saved before the change. Copies are kept of each recent step, and of ever
fewer going back, so a replay covers at most about twice the age of the change.
"""

import bisect
import itertools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.estimation.filter import Filter
from vbpomdp_ros.search.estimation.observation import Observation

SPAN = 900.0  # seconds that are kept: a hint is corrected, or a backlog comes, within minutes
MOST_ENTRIES = 20_000  # observations and steps, or some 10 MB
_COPIES_IN_A_SPAN = 8  # at least, so that the far end can be let go an eighth at a time
_LEAST_PREDICTION = 0.25  # steps; an observation that follows a prediction sooner shares it
# The time before the start is crossed in stages, so that no part of a replay takes long.
_STAGE, _MOST_STAGES = 30.0, 64  # steps in one, and their number
_RECENT = 0.125  # of the seconds to replay: a change that is no older is replayed first
_DIGITS = 6  # of a time, so that an age of 0.3 meets three steps of 0.1


class _Entry(NamedTuple):
    """With no observation, it is a time that the clock was advanced to."""

    time: float
    arrival: int  # unique, so that entries sort by these two fields alone
    observation: Observation | None = None


class _State(NamedTuple):
    time: float  # that the filter has predicted to
    filter: Filter


_ROOT = _Entry(-math.inf, -1)  # stands before all others, for a replay of everything


class Timeline:
    """Times are in seconds. It starts at zero, from the filter `start`.

    The timeline's origin is that start, and later the oldest filter that it has kept. What is
    older than the origin is fused into `uninformed()`, a filter that knows nothing, and carried
    forward to it. That is exact if the origin knows nothing either. Otherwise the two are taken
    as independent, and multiplied.

    A replay is put off until the filter is needed, so that many changes share one. If it is
    `deferred`, only `catch_up` replays, and until then the filter lacks those changes.
    """

    def __init__(
        self,
        start: Filter,
        uninformed: Callable[[], Filter],
        step: float,
        on_dropped: Callable[[Observation, Error], None],
        *,
        deferred: bool = False,
    ) -> None:
        self._uninformed, self._step = uninformed, step
        self._on_dropped, self._deferred = on_dropped, deferred
        self.now, self._arrivals = 0.0, 0
        # It is told of each observation that is added (true) or withdrawn (false).
        self.on_change: Callable[[Observation, bool], None] | None = None
        self._origin, self._at_origin = self._entry(0.0), _State(0.0, start)
        self._entries = [_ROOT, self._origin]
        # The state after each of some entries, which always include the last.
        self._saved = {self._origin: self._at_origin}
        # Entries, each the root or a saved one, from which a replay has still to go on.
        self._pending: set[_Entry] = set()

    @property
    def filter(self) -> Filter:
        self._settle()
        return self._saved[self._entries[-1]].filter

    @property
    def observations(self) -> list[Observation]:
        """Those that are kept, in the order that they came."""
        entries = sorted(self._entries, key=lambda entry: entry.arrival)
        return [entry.observation for entry in entries if entry.observation is not None]

    @property
    def backlog(self) -> float:
        """The seconds of the past that have still to be replayed."""
        return self.now - self._after(min(self._pending)).time if self._pending else 0.0

    def advance_to(self, now: float) -> None:
        self._settle()
        if round(now, _DIGITS) > self._saved[self._entries[-1]].time:
            self._append(self._entry(now))
        self.now = max(self.now, now)

    def add(self, observation: Observation) -> None:
        """One from the future brings the clock along."""
        entry = self._entry(observation.time, observation)
        if len(self._entries) >= MOST_ENTRIES:
            self._settle()
            self._forget()
        if entry > self._entries[-1]:
            self._append(entry)
        elif len(self._entries) >= MOST_ENTRIES:
            raise Error(f"it is late, and the {MOST_ENTRIES:,} that are kept await their replay")
        else:
            for new in (*self._stages_from(entry.time), entry):
                bisect.insort(self._entries, new)
            self._replay_from_before(entry)
        self.now = max(self.now, observation.time)
        if self.on_change:
            self.on_change(observation, True)

    def __contains__(self, observation: Observation) -> bool:
        return bool(self._entries_of(observation))

    def withdraw(self, observation: Observation) -> None:
        """Of several that are equal, one goes."""
        if not (equal := self._entries_of(observation)):
            raise Error(
                "that observation is not on the timeline: it was never added, is already "
                f"withdrawn, or is older than the {SPAN / 60:g} minutes that are kept"
            )
        self._remove(equal[-1])
        if self.on_change:
            self.on_change(observation, False)

    def catch_up(self, seconds: float) -> None:
        """Replays for about that much wall time.

        The latest changes tell most, and go first if that costs little beside the one pass from
        the earliest, which takes in all.
        """
        deadline = time.monotonic() + seconds
        while self._pending:
            latest = max(self._pending)
            cheap = self.now - self._after(latest).time <= _RECENT * self.backlog
            self._replay_one(latest if cheap else min(self._pending))
            if time.monotonic() >= deadline:
                break

    def _settle(self) -> None:
        """Replays everything in one pass, from the earliest change."""
        while self._pending and not self._deferred:
            self._replay_one(min(self._pending))

    def _entry(self, when: float, observation: Observation | None = None) -> _Entry:
        self._arrivals += 1
        return _Entry(round(when, _DIGITS), self._arrivals, observation)

    def _entries_of(self, observation: Observation) -> list[_Entry]:
        when = round(observation.time, _DIGITS)
        first, last = (
            bisect.bisect(self._entries, _Entry(when, n)) for n in (-1, self._arrivals + 1)
        )
        return [entry for entry in self._entries[first:last] if entry.observation == observation]

    def _index(self, entry: _Entry) -> int:
        return bisect.bisect_left(self._entries, entry)

    def _after(self, entry: _Entry) -> _Entry:
        return self._entries[self._index(entry) + 1]

    def _stages_from(self, when: float) -> list[_Entry]:
        """Those that lie between that time and the first entry."""
        if when >= (first := self._entries[1].time):
            return []
        times = (self._origin.time - k * _STAGE * self._step for k in range(1, _MOST_STAGES + 1))
        return [self._entry(stage) for stage in times if when < round(stage, _DIGITS) < first]

    def _next_state(self, before: _Entry, entry: _Entry) -> _State:
        if before != _ROOT:
            when, filter_ = self._saved[before]
        elif entry is self._origin:
            return self._at_origin
        else:
            when, filter_ = entry.time, self._uninformed()
        least = 0.0 if entry.observation is None else _LEAST_PREDICTION * self._step
        if entry.time - when > least:
            seconds = round(entry.time - when, _DIGITS)
            when, filter_ = entry.time, filter_.advanced(seconds, entry.time)
        if entry is self._origin:
            if (known := self._at_origin.filter) is not self._uninformed():
                return _State(self._at_origin.time, known.times(filter_.belief.mixture))
        elif entry.observation is not None:
            filter_ = filter_.updated(entry.observation)
        return _State(when, filter_)

    def _append(self, entry: _Entry) -> None:
        self._saved[entry] = self._next_state(self._entries[-1], entry)  # which may raise
        self._entries.append(entry)
        self._thin()
        self._forget()

    def _remove(self, entry: _Entry) -> None:
        if entry is self._entries[-1]:  # a step takes its place, so that the clock stays
            self._entries.append(last := self._entry(entry.time))
            self._saved[last] = self._saved[entry]
        self._replay_from_before(entry)
        self._discard([entry])
        leading = itertools.takewhile(
            lambda own: own.observation is None and own is not self._origin,
            itertools.islice(self._entries, 1, None),
        )
        self._discard(list(leading))  # stages that no observation needs any more

    def _discard(self, entries: list[_Entry]) -> None:
        for entry in entries:
            del self._entries[self._index(entry)]
            self._saved.pop(entry, None)
            self._pending.discard(entry)

    def _replay_from_before(self, entry: _Entry) -> None:
        self._pending.add(max((own for own in self._saved if own < entry), default=_ROOT))

    def _replay_one(self, before: _Entry) -> None:
        entry = self._after(before)
        try:
            self._saved[entry] = self._next_state(before, entry)
        except Error as error:  # a model has failed on states that it was not tried on
            if entry.observation is None or entry is self._origin:
                raise
            self._remove(entry)
            self._on_dropped(entry.observation, error)
            return
        self._pending.remove(before)
        if entry is not self._entries[-1]:
            self._pending.add(entry)
        self._thin()

    def _thin(self) -> None:
        """Lets go each copy whose neighbours are nearer to each other than to the present."""
        first, *rest = sorted(self._saved)
        for middle, last in itertools.pairwise(rest):
            gap = min(max(self._step, rest[-1].time - last.time), SPAN / _COPIES_IN_A_SPAN)
            if (
                last.time - first.time <= gap
                and middle not in self._pending
                and self._index(last) - self._index(first) <= MOST_ENTRIES / _COPIES_IN_A_SPAN
            ):
                del self._saved[middle]
            else:
                first = middle

    def _forget(self) -> None:
        """Moves the origin up to the latest copy that is past the span, or that makes room."""
        last = self._entries[-1]
        unreplayed = min(self._pending, default=last)
        copies = [own for own in sorted(self._saved) if self._origin <= own <= unreplayed]
        if expired := [own for own in copies if self._origin.time < own.time < last.time - SPAN]:
            self._move_origin(expired[-1])
        elif len(self._entries) >= MOST_ENTRIES:
            for copy in [own for own in copies if own is not self._entries[1]][:1]:
                self._move_origin(copy)

    def _move_origin(self, entry: _Entry) -> None:
        later = {own: state for own, state in self._saved.items() if own > entry}
        self._at_origin, index = self._saved[entry], self._index(entry)
        self._origin = entry._replace(observation=None)  # which its state now holds for good
        self._entries[1 : index + 1] = [self._origin]
        self._saved = {self._origin: self._at_origin, **later}
        self._pending = {self._origin if own is entry else own for own in self._pending}
