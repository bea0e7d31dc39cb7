"""Beliefs to make plans for, as masses on points that are as fine as the Gaussians, or finer."""

import math
from datetime import datetime, timedelta

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.routine.routine import Routine

_POINTS_IN_VIEW = {False: 6.5, True: 8.0}  # across its range; a narrow view needs more
_DRAWS = 100_000  # of the target's own prior, which is some dozens for each point
_HINT_ODDS = 0.1, 3.0, 10.0, 30.0  # by which a hint may weigh a place
_HINT_RADIUS = 0.5, 1.5  # of that place, in views


def usual_time(mission: Mission, weeks: float) -> datetime:
    """A time `weeks` after the history's last day, so that a solve needs no clock."""
    log = mission.history.of(mission.sought.name, True) if mission.history else []
    return (log[-1].time if log else datetime(2000, 1, 1)) + timedelta(days=1, weeks=weeks)


def staying(mission: Mission) -> float:
    """The seconds for which the target keeps within a view of where it was."""
    if mission.seeks_person:
        return mission.sought.stay
    return (mission.view_scale / max(mission.target.wander(1.0, mission.ground), 1e-9)) ** 2


class Beliefs:
    """Each is an array with a mass for each of the (P, 2) `points`, and sums to one."""

    def __init__(self, mission: Mission, width: float) -> None:
        """`width` is the metres between the Gaussians."""
        self._mission, floor, view = mission, mission.ground.floor, mission.view
        narrow = view.fov_deg < 180 and not mission.seeker.sideways
        width = min(max(view.range / _POINTS_IN_VIEW[narrow], width / 2), width)
        room = mission.seats.room if mission.seeks_person else floor.space
        self._cells = cells = Tiles(room, width)
        self._own = np.arange(len(cells))
        if not mission.seeks_person:  # a laser map has many pockets that no target can come to
            self._own = self._own[np.isin(room.pixels(cells.centres), floor.connected)]
        self.points = cells.centres[self._own]
        if mission.seeks_person:
            self.even = self._on_seats(mission.seats.even)
        else:
            drawn = mission.target.prior(_DRAWS, mission.ground, np.random.default_rng(0))
            self.even = self._on_points(drawn, np.ones(len(drawn)))

    def prior(self, weeks: float = 0.0) -> Array:
        """The mission's prior. That of a routine is for `usual_time(mission, weeks)`."""
        mission, tiles = self._mission, self._mission.tiles
        if mission.prior is not None:
            densities = (tiles.masses(mission.prior) / tiles.areas)[tiles.at(self.points)]
            return self._on_points(self.points, densities * self._cells.areas[self._own])
        if not mission.has_routine:
            return self.even
        return self._on_seats(Routine(mission, usual_time(mission, weeks)).at(0.0).seats)

    def hinted(self, masses: Array, rng: np.random.Generator) -> Array:
        """As if someone had spoken of one place: mostly that the target is there, or else not."""
        centre, mission = rng.choice(self.points, p=self.even), self._mission
        near = np.hypot(*(self.points - centre).T) < rng.uniform(*_HINT_RADIUS) * mission.view_scale
        near[near] = mission.ground.sees(centre, self.points[near])
        masses = masses * np.where(near, rng.choice(_HINT_ODDS), 1.0)
        return np.asarray(masses / masses.sum())

    def later(self, masses: Array, left: Array, seconds: float, usual: Array) -> Array:
        """The belief after `seconds` of looks, which have `left` (P,) shares of it unseen.

        A target that moved meanwhile is spread as `usual`, and has met half of those looks.
        """
        moved = -math.expm1(-seconds / staying(self._mission))
        masses = (1 - moved) * masses * left + (moved + 1e-6) * usual * (1 + left) / 2
        return np.asarray(masses / masses.sum())

    def _on_seats(self, chances: Array) -> Array:
        seats = self._mission.seats
        return self._on_points(seats.positions, chances * seats.seeable)

    def _on_points(self, positions: Array, weights: Array) -> Array:
        masses = np.bincount(self._cells.at(positions), weights, len(self._cells))[self._own]
        return np.asarray((masses + 1e-12) / (masses + 1e-12).sum())
