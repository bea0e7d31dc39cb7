"""Those who have no track: never seen, or gone from where they were."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.estimation.crowd.tracks import OTHER, TARGET
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.routine.routine import Whereabouts

# Even an empty building may have a visitor, which is worth a verdict if the seeker can get one.
_LEAST_OTHERS, _LEAST_TO_CHECK = 1e-6, 0.05
_TURNOVER = 3600.0  # seconds in which people leave the floor, and come to it
_LONGEST_FOLLOWED = 40.0  # seconds of a wait; walks before that are taken to have ended
_SWERVE = 0.45  # radians: the standard deviation of a walker's heading about the shortest way
_ANY_WAY = 0.01  # the weight of a ward that they are heading away from


@dataclass(frozen=True, eq=False)
class Untracked:
    """The first axis of each array has the target's chance, and the expected number of others."""

    mission: Mission
    goals: "Goals"
    resting: Array  # (2, seats)
    walking: Array  # (2, wards, tiles), by where they are bound and where they are
    absent: float  # the chance that the target is not on the floor

    @classmethod
    def at_rest(cls, mission: Mission, target: Whereabouts, usual: Whereabouts) -> "Untracked":
        resting = np.stack([(1 - target.absent) * target.seats, _usual_others(mission)])
        walking = np.zeros((2, mission.walkways.count, len(mission.tiles)))
        return cls(mission, Goals(mission, usual), resting, walking, target.absent)

    @cached_property
    def totals(self) -> Array:
        """Of each layer, on the floor."""
        return np.asarray(self.resting.sum(axis=1) + self.walking.sum(axis=(1, 2)))

    def weighed(self, seats: Array, tiles: Array, absent: float = 1.0) -> "Untracked":
        """By factors that broadcast to (2, seats) and (2, tiles)."""
        walking = self.walking * tiles[..., None, :]
        return replace(
            self, resting=self.resting * seats, walking=walking, absent=self.absent * absent
        )

    def advanced(self, seconds: float, usual: Whereabouts) -> "Untracked":
        mission, resting, walking = self.mission, self.resting, self.walking
        goals = self.goals if self.goals.usual is usual else Goals(mission, usual)
        if (early := seconds - _LONGEST_FOLLOWED) > 0:
            resting, walking = resting + goals.settled(walking.sum(axis=2)), np.zeros_like(walking)
            gone = -math.expm1(-early / mission.sought.stay)
            resting += gone * (resting.sum(axis=1, keepdims=True) * goals.seats - resting)
        followed = min(seconds, _LONGEST_FOLLOWED)
        metres, flow = mission.sought.speed * followed, mission.walkways.flow
        hops = math.ceil(1.001 * metres / mission.walkways.width)  # so that no tile is overdrawn
        leaving = -math.expm1(-followed / hops / mission.sought.stay)
        departures = leaving * sums_by(mission.seats.tiles, resting, len(mission.tiles))
        walking, arrivals = walking.copy(), np.zeros_like(goals.wards)
        for hop in range(hops):
            for layer, own in enumerate(walking):
                own += np.outer(goals.wards[layer], departures[layer] * (1 - leaving) ** hop)
                changes = flow @ own.ravel()
                changes *= metres / hops
                own += changes[: own.size].reshape(own.shape)
                arrivals[layer] += changes[own.size :]
        resting = (1 - leaving) ** hops * resting + goals.settled(arrivals)
        moved = Untracked(mission, goals, resting, walking, self.absent)
        return moved._turned_over(seconds)

    def with_resting(self, weights: Array, positions: Array) -> "Untracked":
        """And people of those weights (2, N), who stay at (N, 2) `positions`."""
        seats = self.mission.seats
        more = sums_by(seats.at(positions), weights, len(seats))
        return replace(self, resting=self.resting + more)

    def with_walkers(self, weights: Array, states: Array, variances: Array) -> "Untracked":
        """And walkers in (N, 4) `states`, bound for the wards that their velocities point to."""
        mission, velocities = self.mission, states[:, 2:]
        tiles, squares = mission.tiles.at(states[:, :2]), np.square(velocities).sum(axis=1)
        along = (mission.walkways.headings[:, tiles] * velocities).sum(axis=2)
        cosines = along / np.sqrt(squares + 1e-12)
        fits = np.exp((cosines - 1) * squares / (_SWERVE**2 * squares + variances + 1e-12))
        shares = self.goals.wards[..., None] * (fits + _ANY_WAY)
        shares *= weights[:, None] / shares.sum(axis=1, keepdims=True)
        walking = self.walking.copy()
        np.add.at(walking.T, tiles, shares.T)
        return replace(self, walking=walking)

    def arrived(self) -> Array:
        """The target's chance at each seat, once any walk that is under way has ended."""
        settled = self.goals.settled(self.walking.sum(axis=2))
        return np.asarray(self.resting[TARGET] + settled[TARGET])

    def _turned_over(self, seconds: float) -> "Untracked":
        share, usual = -math.expm1(-seconds / _TURNOVER), self.goals.usual
        drawn = share * (self.resting[TARGET].sum() + self.absent)
        resting = (1 - share) * self.resting
        resting[TARGET] += drawn * (1 - usual.absent) * usual.seats
        resting[OTHER] += share * _usual_others(self.mission)
        absent = float((1 - share) * self.absent + drawn * usual.absent)
        return replace(self, resting=resting, absent=absent)


class Goals:
    """Where walks end: for the target by their routine, and for the others anywhere."""

    def __init__(self, mission: Mission, usual: Whereabouts) -> None:
        self.usual = usual
        self._own = mission.walkways.wards[mission.seats.tiles]
        self.seats = np.stack([usual.seats, mission.seats.even])
        self.wards = sums_by(self._own, self.seats, mission.walkways.count)

    def settled(self, arrivals: Array) -> Array:
        """On the seats, for (2, wards) arrivals."""
        return np.asarray((arrivals / self.wards).take(self._own, axis=1) * self.seats)


def _usual_others(mission: Mission) -> Array:
    least = _LEAST_OTHERS if mission.recognition is None else _LEAST_TO_CHECK
    return max(mission.others, least) * mission.seats.even


def sums_by(numbers: Indices, layers: Array, count: int) -> Array:
    """(layers, count) sums of the columns that have each number."""
    return np.stack([np.bincount(numbers, layer, count) for layer in layers]).astype(np.float64)
