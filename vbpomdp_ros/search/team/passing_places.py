"""A place nearby in which to let others pass, as out of a door or a narrow aisle."""

import math
from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask, Raster
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.team.dodging import Obstacle
from vbpomdp_ros.search.team.lines import gaps_to

_ABOUT = 6.0  # metres within which it is sought
_SPARE = 0.1  # metres beyond the gap that must be kept
_RAYS = np.column_stack([f(np.arange(16) * math.tau / 16) for f in (np.cos, np.sin)])
_AROUND = (np.arange(0.2, 2.5, 0.2)[:, None, None] * _RAYS).reshape(-1, 2)  # the nearest first
_ALONG = np.linspace(0.0, 1.0, 13)[1:, None]  # of the way to each
_TRIED = 4  # of those that are round a corner


def way_aside(
    mission: Mission, here: Array, ways: Sequence[Obstacle], bodies: Sequence[Obstacle]
) -> Array:
    """The (C, 2) corners of a way from `here` to a place off the others' routes, or no corners.

    `ways` are those routes, and `bodies` are where the others are now.
    """
    places = here + _AROUND[mission.ground.floor.drive.clear(here, here + _AROUND)]
    for corners, gap in ways:
        places = places[gaps_to(corners, places) >= gap + _SPARE]
    for corners, gap in bodies:
        gaps = gaps_to(corners, (here + _ALONG * (places[:, None] - here)).reshape(-1, 2))
        least = min(gap, gaps_to(corners, here[None])[0]) - 1e-6
        places = places[gaps.reshape(-1, len(_ALONG)).min(axis=1) >= least]
    return places[:1] if len(places) else _by_pixels(mission, here, ways, bodies)


def _by_pixels(
    mission: Mission, here: Array, ways: Sequence[Obstacle], bodies: Sequence[Obstacle]
) -> Array:
    """Finds a place that is far, small or round a corner. It is some fifty times slower."""
    from scipy import ndimage  # slow to import

    room = _room(mission, here, bodies)
    if not len(starts := room.nearby(here, _SPARE)):
        return starts
    parts = ndimage.label(room.free)[0]
    start = here if room.holds(here[None])[0] else starts[0]
    reached = parts == parts.flat[room.pixels(start[None])[0]]
    for corners, gap in ways:
        _cut(reached, room, corners, gap + _SPARE)
    places = room.centres(np.flatnonzero(reached))
    places = places[np.hypot(*(places - here).T).argsort()]
    if (straight := room.clear(start, places)).any() or not len(places):
        return np.asarray(places[straight][:1])
    tried = places[np.linspace(0, len(places) // 4, _TRIED).astype(int)]
    found = [way for place in tried if len(way := room.detour(start, place, _ABOUT))]
    return min(found, key=lambda way: _length(here, way), default=np.empty((0, 2)))


def _room(mission: Mission, here: Array, bodies: Sequence[Obstacle]) -> Raster:
    """Where the seeker can drive, about `here`, with those in their places."""
    drive = mission.ground.floor.drive
    centre, reach = drive.placement.to_pixels(here), _ABOUT / drive.placement.resolution
    box = np.clip([centre - reach, centre + reach + 1], 0, drive.free.shape[::-1])
    (west, south), (east, north) = box.astype(int)
    placement = drive.placement.moved(west, south, drive.placement.resolution)
    room = Raster(drive.free[south:north, west:east].copy(), placement)
    for corners, gap in bodies:
        own = gaps_to(corners, here[None])[0] - placement.resolution
        _cut(room.free, room, corners, min(gap + _SPARE, max(own, 0.0)))
    return room


def _cut(free: Mask, raster: Raster, way: Array, gap: float) -> None:
    """Clears the pixels within `gap` of the way."""
    corners, reach = raster.placement.to_pixels(way), gap / raster.placement.resolution
    for start, end in zip(corners, np.vstack([corners[1:], corners[-1:]]), strict=True):
        box = [np.minimum(start, end) - reach, np.maximum(start, end) + reach + 1]
        (west, south), (east, north) = np.clip(box, 0, free.shape[::-1]).astype(int)
        if west == east or south == north:
            continue
        rows, columns = np.mgrid[south:north, west:east]
        points = np.column_stack([columns.ravel(), rows.ravel()]) + 0.5
        free[rows, columns] &= gaps_to(np.array([start, end]), points).reshape(rows.shape) >= reach


def _length(start: Array, corners: Array) -> float:
    return float(np.hypot(*np.diff(np.vstack([start, corners]), axis=0).T).sum())
