"""Finds what holds the base up, so that the next routes can go round it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.obstacles import MOST_OBSTACLES, SPACING, THICKNESS, pieces
from vbpomdp_ros.search.planning.legs import densified
from vbpomdp_ros.search.pose import Pose

_PATIENCE = 3.0  # seconds before something in the way, in which someone who walks by is gone
_HEADWAY = 0.15  # metres toward it within that time, which show that it is no hindrance yet
_AHEAD, _FAR_AHEAD = 1.2, 3.5  # metres of route: before a base that stands, and a planner's sight
_ASIDE = 0.15  # metres beyond the seeker's radius
_ABOUT = 2.0  # metres from the hindrance, within which the rest of it is taken along
_OF_A_WALL = 0.04  # metres from a mapped wall, within which a return is taken for that wall
_GUESSED = 0.75  # metres to either side, of a hindrance that no scan shows: a wide door
_GONE, _BEYOND = 0.6, 0.3  # the share of it that rays must pass, and by how many metres


class Scan(NamedTuple):
    """In the map frame: the `hits` (H, 2), and the `ends` (R, 2) of all rays that measured."""

    origin: Array = np.zeros(2)
    hits: Array = np.empty((0, 2))
    ends: Array = np.empty((0, 2))


@dataclass
class _Blockage:
    points: Array
    since: float
    scanned: bool
    gone_since: float = math.inf


class Blockages:
    """Each is forgotten after `lifetime` seconds, or when a scan shows that it has gone.

    Only what has stopped the base counts: a localiser's error puts door posts in the way, too.
    """

    def __init__(self, lifetime: float) -> None:
        self._lifetime, self._all = lifetime, list[_Blockage]()
        self._held: tuple[Array, float, float] | None = None  # by what, how far off, since when

    @property
    def points(self) -> Array:
        return np.vstack([np.empty((0, 2)), *(own.points for own in self._all)])[-MOST_OBSTACLES:]

    def watch(
        self, now: float, pose: Pose, route: Sequence[Pose], scan: Scan, floor: Floor
    ) -> None:
        """It is to be called a few times a second, with no route while the base is not driven."""
        self._all = [own for own in self._all if self._stays(own, now, scan)]
        if (hit := self._hindrance(_way(pose, route, _AHEAD), scan, floor)) is None:
            self._held = None
            return
        held, gap = self._held, math.dist(hit, pose.position)
        if not held or math.dist(hit, held[0]) > _AHEAD or gap < held[1] - _HEADWAY:
            self._held = hit, gap, now
        elif abs(now - held[2]) >= _PATIENCE:
            self._add_scanned(now, hit, scan, floor)

    def impasse(
        self, now: float, pose: Pose, route: Sequence[Pose], scan: Scan, floor: Floor, sure: bool
    ) -> None:
        """The base cannot get on. If that is `sure`, and no scan shows why, a place is guessed."""
        way = _way(pose, route, _FAR_AHEAD)
        if (hit := self._hindrance(way, scan, floor)) is not None:
            self._add_scanned(now, hit, scan, floor)
        elif sure and len(way) > 2:
            self._all.append(_Blockage(_across(way, floor), now, scanned=False))

    def _add_scanned(self, now: float, hit: Array, scan: Scan, floor: Floor) -> None:
        points = self._news(scan.hits[np.hypot(*(scan.hits - hit).T) <= _ABOUT], floor)
        numbers = pieces(points)
        points = points[numbers == numbers[np.hypot(*(points - hit).T).argmin()]]
        thinned = np.unique(np.round(points / SPACING), axis=0) * SPACING
        self._all.append(_Blockage(thinned, now, scanned=True))
        self._held = None

    def _news(self, hits: Array, floor: Floor) -> Array:
        """Those that are of no wall of the map."""
        return np.asarray(hits[floor.space.room(hits) >= _OF_A_WALL])

    def _hindrance(self, way: Array, scan: Scan, floor: Floor) -> Array | None:
        """The first such hit that lies in the way, and is not yet known."""
        hits = scan.hits[np.hypot(*(scan.hits - way[0]).T) <= _FAR_AHEAD + floor.radius + _ASIDE]
        if len(way) < 3 or not len(hits := self._news(hits, floor)):
            return None
        gaps = _gaps(hits, way)
        blocks = (gaps.min(axis=1) <= floor.radius + _ASIDE) & (gaps.argmin(axis=1) > 0)
        blocks &= _gaps(hits, self.points).min(axis=1, initial=np.inf) > THICKNESS
        return hits[np.where(blocks, gaps[:, 0], np.inf).argmin()] if blocks.any() else None

    def _stays(self, own: _Blockage, now: float, scan: Scan) -> bool:
        gone = own.scanned and _passed(own.points, scan) >= _GONE
        own.gone_since = min(own.gone_since, now) if gone else math.inf
        own.since = min(own.since, now)  # for a clock that has jumped back
        return now - own.since < self._lifetime and now - own.gone_since < _PATIENCE / 3


def _way(pose: Pose, route: Sequence[Pose], metres: float) -> Array:
    return densified(np.array([pose, *route])[:, :2], metres)


def _gaps(points: Array, others: Array) -> Array:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))


def _passed(points: Array, scan: Scan) -> float:
    """The share of the points that the nearest ray goes through, and on."""
    if not len(scan.ends):
        return 0.0
    rays, offsets = scan.ends - scan.origin, points - scan.origin
    lengths, distances = np.hypot(*rays.T), np.hypot(*offsets.T)
    along = offsets @ (rays / np.maximum(lengths, 1e-9)[:, None]).T
    through = np.square(distances) - np.square(along.max(axis=1).clip(0)) <= THICKNESS**2
    # A ray that grazes a door passes near all of it, and meets it only farther on.
    through &= (distances <= _FAR_AHEAD) & (_gaps(points, scan.hits) > THICKNESS).all(axis=1)
    return float((through & (lengths[along.argmax(axis=1)] > distances + _BEYOND)).mean())


def _across(way: Array, floor: Floor) -> Array:
    """A bar across the way where it is narrowest, as at a door, or else just ahead."""
    first = min(round((floor.radius + 2 * THICKNESS) / SPACING), len(way) - 1)
    x, y = np.gradient(way, axis=0)[first:].T
    normals = np.column_stack([-y, x]) / np.maximum(np.hypot(x, y), 1e-9)[:, None]
    offsets = np.arange(-_GUESSED, _GUESSED + SPACING / 2, SPACING)[:, None]
    bars = way[first:, None] + normals[:, None] * offsets
    free = floor.space.clear(way[first:].repeat(len(offsets), axis=0), bars.reshape(-1, 2))
    free = free.reshape(bars.shape[:2])
    closed = ~free[:, 0] & ~free[:, -1]
    return np.asarray(bars[np.where(closed, free.sum(axis=1), len(offsets)).argmin()])
