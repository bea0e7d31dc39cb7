"""How much each past sighting says of a given time.

A sighting counts for more the nearer its time of day, the more alike its day of the week, and the
more recent it is. How near and how alike are chosen for each log: by how well the other days then
foretell each day's own sightings.
"""

import itertools
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices

_SLOTS = 144  # in a day, of ten minutes each
_WIDTHS = (1.0, 2.0, 3.0, 5.0, 8.0, 14.0, 30.0)  # slots: standard deviations that are tried
# The worth of the same weekday, of another in the same part of the week, and of any other.
_DAYS = ((1, 1, 1), (1, 1, 0.3), (1, 1, 0.03), (1, 0.3, 0.3), (1, 0.3, 0.03), (1, 0.05, 0.02))
_DOUBTS = (0.3, 1.0, 3.0, 10.0)  # sightings' worth that is given to any time of the week
_USUAL = 3.0, (1, 1, 0.3), 1.0  # for a log too thin to choose by
_EVIDENCE = 1.0  # of summed squared error, by which another choice must beat that one
_MOST_GROUPS = 30  # that are told apart in choosing
_HALF_LIFE = 42.0  # days, since people change their desks and their hours
_MOST_KEPT = 20_000  # of the latest sightings, which bounds the time
_MOST_TESTED = 1_500_000  # pairs of sightings, likewise


class Smoothing:
    """For sightings, each in the place of that number. Places in one of `groups` count as alike."""

    def __init__(self, times: Sequence[datetime], places: Indices, groups: Indices) -> None:
        slots = np.array([_slot(time) for time in times])
        # However often a log reports, a slot is worth one sighting.
        (slots, self.places), counts = np.unique([slots, places], axis=1, return_counts=True)
        own = np.unique(slots, return_inverse=True)[1]
        weights = counts / np.bincount(own, counts)[own]
        weights *= 0.5 ** ((slots[-1] - slots) / _SLOTS / _HALF_LIFE)
        self._slots, self.places = slots[-_MOST_KEPT:], self.places[-_MOST_KEPT:]
        self._weights = weights[-_MOST_KEPT:]
        self.total = float(self._weights.sum())
        self._width, self._days, self._doubt = self._choose(groups[self.places])

    def shares(self, time: datetime) -> Array:
        """Of each of `places`. They sum to one."""
        gaps, kinds = _apart(np.array(_slot(time)), self._slots)
        weights = self._weights * _bell(gaps, self._width) * np.array(self._days)[kinds]
        weights += self._doubt * self._weights / self.total
        return np.asarray(weights / weights.sum())

    def _choose(self, groups: Indices) -> tuple[float, tuple[float, ...], float]:
        """By the Brier score, since the log score would blur the day to suit the rarest places."""
        count = len(self._slots)
        commonest = np.argsort(-np.bincount(groups, self._weights))[:_MOST_GROUPS]
        where = (groups[:, None] == commonest).astype(np.float64)
        where = np.column_stack([where, 1 - where.sum(axis=1)])
        tested = np.random.default_rng(0).permutation(count)[: _MOST_TESTED // count]
        gaps, kinds = _apart(self._slots[tested, None], self._slots)
        weights = self._weights * (self._slots[tested, None] // _SLOTS != self._slots // _SLOTS)
        overall = weights @ where + 1e-9
        overall /= overall.sum(axis=1, keepdims=True)
        scores = {}
        for width in _WIDTHS:
            near = weights * _bell(np.arange(_SLOTS), width)[gaps]
            by_kind = np.stack([(near * (kinds == kind)) @ where for kind in range(3)], axis=-1)
            for days, doubt in itertools.product(_DAYS, _DOUBTS):
                votes = by_kind @ np.array(days) + doubt * overall
                errors = votes / votes.sum(axis=1, keepdims=True) - where[tested]
                scores[width, days, doubt] = float(np.square(errors).sum())
        scores[_USUAL] -= _EVIDENCE
        return min(scores, key=lambda choice: scores[choice])


def _slot(time: datetime) -> int:
    """Counted from a Monday's midnight."""
    return (time.toordinal() - 1) * _SLOTS + (time.hour * 60 + time.minute + 5) * _SLOTS // 1440


def _apart(ones: Indices, others: Indices) -> tuple[Indices, Indices]:
    """The slots between two times of day, and how unlike their days are, from 0 to 2."""
    gaps = np.abs((ones - others + _SLOTS // 2) % _SLOTS - _SLOTS // 2)
    one, other = ones // _SLOTS % 7, others // _SLOTS % 7
    return gaps, (one != other).astype(np.int64) + ((one < 5) != (other < 5))


def _bell(gaps: Indices, width: float) -> Array:
    return np.asarray(np.exp(-0.5 * np.minimum(gaps / width, 20.0) ** 2))
