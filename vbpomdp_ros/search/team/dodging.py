"""The quickest way past the others: by a wait, by a point to one side, or by a wait there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.team.intent import Intent, turning_steps

_SIDES = np.array([0.4, 0.8, 1.3, 2.0])  # metres to the points that are tried
_BEARINGS = np.linspace(-math.pi, math.pi, 16, endpoint=False)
_WAITS = np.array([0.0, 0.15, 0.3, 0.5, 1.0])  # of the time that is looked ahead
_REJOINS = (0.3, 0.6, 1.0)  # likewise: where it may come back to its route
_UNREST = 0.12  # likewise: what a move must gain on a wait, so that none just passes the time
_LOOK = 0.3  # radians of a turn on the spot, at which a route is not cut short
_PARTING = 0.4  # of its speed, at which it must draw away from one that is too near already


class Track(NamedTuple):
    """Another seeker's positions at the first so many moments, and the gap to keep from them."""

    positions: Array
    gap: float


def keeps_clear(paths: Array, tracks: Sequence[Track], metres: Array) -> Mask:
    """For (..., M, 2) positions at moments by which the seeker could drive (M,) `metres`.

    Either seeker may be a moment early or late.
    """
    clear = np.ones(paths.shape[:-2], dtype=np.bool_)
    for theirs, gap in tracks:
        count, now = len(theirs), math.dist(paths.reshape(-1, 2)[0], theirs[0])
        least = np.minimum(gap, now + _PARTING * (metres[:count] - metres[2]).clip(0)) - 1e-6
        for shift in (-1, 0, 1) if now >= gap else (0,):
            x, y = (paths[..., :count, :] - theirs[(np.arange(count) + shift).clip(0, count - 1)]).T
            clear &= (np.square(least) <= (x * x + y * y).T)[..., 1:].all(axis=-1)
    return clear


def dodge(wish: Intent, tracks: Sequence[Track], seconds: Array) -> Array | None:
    """The corners to drive by, of which there are none if it is to wait. None, if all would meet.

    `seconds` are the moments, from now.
    """
    mission, here, yaw = wish.mission, wish.pose.position, wish.pose.yaw
    drive, speed = mission.ground.floor.drive, mission.seeker.speed
    rays = np.column_stack([np.cos(yaw + _BEARINGS), np.sin(yaw + _BEARINGS)])
    sides = here + (_SIDES[:, None, None] * rays).reshape(-1, 2)
    sides, rejoins = sides[drive.clear(here, sides)], _rejoins(wish, float(seconds[-1]))
    vias, joins = np.repeat(sides, len(rejoins), axis=0), np.tile(rejoins, len(sides))
    free = drive.clear(vias, wish.poses[joins, :2])
    vias, joins = np.vstack([here, vias[free]]), np.append(0, joins[free])
    ends, onward = wish.poses[joins, :2], wish.poses[np.minimum(joins + 1, len(wish.route)), 2]
    out, back = vias - here, ends - vias
    headings = [np.arctan2(*move.T[::-1]) for move in (out, back)]
    turns = np.diff([np.full(len(vias), yaw), *headings, onward], axis=0)
    turning = mission.step * turning_steps(turns, mission) * (np.arange(len(vias)) > 0)
    driving = np.hypot(*np.array([out, back]).T).T / speed + 1e-9
    # From here on there is a row for each wait, and a column for each way.
    leaves = turning[0] + driving[0] + turning[1] + seconds[-1] * _WAITS[:, None]
    resumes = leaves + driving[1] + turning[2]
    delays = resumes - (wish.times[joins] - wish.time)

    def covered(start: Array, duration: Array, move: Array) -> Array:
        return np.asarray(
            ((seconds - start[..., None]) / duration[:, None]).clip(0, 1)[..., None] * move[:, None]
        )

    paths = here + covered(turning[0], driving[0], out) + covered(leaves, driving[1], back)
    later = wish.at((wish.time + seconds - delays[..., None]).ravel()).reshape(paths.shape)
    paths = np.where((seconds > resumes[..., None])[..., None], later, paths)
    delays[~keeps_clear(paths, tracks, speed * seconds)] = np.inf
    delays[0, 0] = np.inf  # which is the wish itself
    delays[:, 1:] += _UNREST * seconds[-1]
    wait, best = np.unravel_index(delays.argmin(), delays.shape)
    if np.isinf(delays[wait, best]):
        return None
    return np.array([vias[best], ends[best]])[: 0 if best == 0 else 1 if wait else 2]


def _rejoins(wish: Intent, ahead: float) -> Indices:
    """The numbers of some poses of its route, up to the first that it stops to look from."""
    moves = np.diff(wish.poses, axis=0, append=wish.poses[-1:] + np.array([0.0, 0.0, 1.0]))
    looks = ~moves[:, :2].any(axis=1) & (np.abs(np.sin(moves[:, 2] / 2)) > _LOOK / 2)
    due = np.searchsorted(wish.times, wish.time + ahead * np.array(_REJOINS))
    return np.unique(np.minimum(due, looks.argmax()))
