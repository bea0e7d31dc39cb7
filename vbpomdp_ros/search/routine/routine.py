"""The prior of a search for a person, at any time of the week."""

import bisect
import functools
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.search.routine.haunts import spread_about, spread_over
from vbpomdp_ros.search.routine.history import AWAY, Sighting
from vbpomdp_ros.search.routine.smoothing import Smoothing

_ELSEWHERE = 0.06  # the share of time that anyone spends where neither places nor a log has them
_WORTH_OF_THE_MISSION = 2.0  # in sightings, of its places or its even prior, against a thin log
_MOST_ABSENT = 0.95  # so that a search at an odd hour can still find them
_PERIOD = 300.0  # seconds for which one prior stands
_LONGEST = 3e9  # seconds into a search, which keeps the date within the calendar
_PLACE_WIDTH = 1.5  # metres: logged positions in one such square count as one place


class Whereabouts(NamedTuple):
    seats: Array  # the chance of each, given that the person is on the floor
    absent: float


class Routine:
    """Times are in seconds from `start`, a local time. With no `name`, it is the mission's target.

    The mission's places, and rows of its log that name nobody, hold for its own target alone.
    """

    def __init__(self, mission: Mission, start: datetime, name: str | None = None) -> None:
        person, self._mission, self.start = mission.sought, mission, start
        self.name = name or person.name
        own = person.name is None or words(self.name or "") == words(person.name)
        self._usual = mission.seats.even
        if own and person.places:
            spreads = [weight * self._over(place) for place, weight in person.places.items()]
            self._usual = np.sum(spreads, axis=0) / (np.sum(spreads) or 1.0)
        if mission.history is not None:
            mission.history.refresh()
        self._log = self._on_this_floor(
            mission.history.of(self.name, own) if mission.history else []
        )
        self._smoothing: Smoothing | None = None
        if self._log:
            self._learn()
        self._latest: tuple[float, Whereabouts] | None = None

    def at(self, seconds: float) -> Whereabouts:
        """Where they spend their time, at about that moment."""
        seconds = _PERIOD * (min(max(seconds, -_LONGEST), _LONGEST) // _PERIOD) * bool(self._log)
        if self._latest is None or self._latest[0] != seconds:
            self._latest = seconds, self._at(self.start + timedelta(seconds=seconds))
        return self._latest[1]

    def at_start(self) -> Whereabouts:
        """The same, but someone who was seen only just now may still be there."""
        usual = self.at(0.0)
        last = bisect.bisect(self._log, self.start, key=lambda row: row.time) - 1
        if last < 0:
            return usual
        age = (self.start - self._log[last].time).total_seconds()
        still = (1 - _ELSEWHERE) * math.exp(-age / self._mission.sought.stay)
        there = self._spreads[:, [self._numbers[last]]].toarray()[:, 0]
        present = still * there[:-1] + (1 - still) * (1 - usual.absent) * usual.seats
        return Whereabouts(present / present.sum(), 1 - float(present.sum()))

    def log_find(self, seconds: float, position: Array) -> None:
        mission = self._mission
        if mission.history is None:
            raise Error(f"{mission.name!r} has no target.history to add a find to")
        near = mission.person.near
        ranks = {
            name: (max(gap, 0.0), own.shape.area)  # the smallest that holds it, or the nearest
            for name, own in mission.landmarks.items()
            if (gap := float(own.distances(position[None], near)[0])) <= near
        }
        time = self.start + timedelta(seconds=min(seconds, _LONGEST))
        landmark = min(ranks, key=lambda name: ranks[name], default=None)
        mission.history.append(time, landmark, position.tolist(), self.name)

    def _over(self, place: str) -> Array:
        mission = self._mission
        landmark = mission.landmarks[pick(place, mission.landmarks, "landmark")]
        return spread_over(landmark, mission.seats, mission.person.near)

    def _on_this_floor(self, log: Sequence[Sighting]) -> list[Sighting]:
        seats, near = self._mission.seats, self._mission.person.near

        @functools.cache
        def fits(place: str | tuple[float, float]) -> bool:
            if isinstance(place, str):
                return place == AWAY or bool(self._over(place).any())
            return math.dist(place, seats.positions[seats.at(np.array([place]))[0]]) <= near

        return [row for row in log if fits(row.place)]

    def _learn(self) -> None:
        """`_spreads` has a column for each place, and a row for each seat and then for away."""
        from scipy.sparse import csc_array  # slow to import

        seats = self._mission.seats
        spots = np.array([row.place for row in self._log if not isinstance(row.place, str)])
        numbers = iter(seats.at(spots.reshape(-1, 2)).tolist())
        keys = [row.place if isinstance(row.place, str) else next(numbers) for row in self._log]
        places = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        rows, shares = zip(*map(self._spread, places), strict=True)
        firsts = np.cumsum([0, *map(len, rows)])
        shape = len(seats) + 1, len(places)
        self._spreads = csc_array((np.concatenate(shares), np.concatenate(rows), firsts), shape)
        self._numbers = np.array([places[key] for key in keys])
        coarse = [
            key if isinstance(key, str) else tuple(seats.positions[key] // _PLACE_WIDTH)
            for key in places
        ]
        groups = {key: i for i, key in enumerate(dict.fromkeys(coarse))}
        times = [row.time for row in self._log]
        self._smoothing = Smoothing(times, self._numbers, np.array([groups[k] for k in coarse]))

    def _spread(self, place: str | int) -> tuple[Indices, Array]:
        if isinstance(place, int):
            return spread_about(place, self._mission.seats)
        if place == AWAY:
            return np.array([len(self._usual)]), np.ones(1)
        shares = self._over(place)
        return np.flatnonzero(shares), shares[shares > 0]

    def _at(self, time: datetime) -> Whereabouts:
        seats, absent = self._usual, self._mission.sought.absent
        if (smoothing := self._smoothing) is not None:
            shares = np.bincount(smoothing.places, smoothing.shares(time), self._spreads.shape[1])
            trust = smoothing.total / (smoothing.total + _WORTH_OF_THE_MISSION)
            logged = trust * (self._spreads @ shares)
            seats = logged[:-1] + (1 - trust) * seats
            absent = max(absent, min(float(logged[-1]), _MOST_ABSENT))
        usual = (1 - _ELSEWHERE) * seats / (seats.sum() or 1.0)
        seats = usual + _ELSEWHERE * self._mission.seats.even
        return Whereabouts(seats / seats.sum(), absent)
