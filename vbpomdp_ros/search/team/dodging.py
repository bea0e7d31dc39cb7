"""The quickest way past other seekers: to wait, to go round by a point aside, or to wait there."""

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
_LEAST_GAIN = 0.12  # likewise: how much sooner than a wait a detour must be, to be taken
_LOOK = 0.3  # radians of a turn on the spot, at which a route is not cut short
_PARTING = 0.4  # of its speed, at which it must draw away from one that is too near already


class Obstacle(NamedTuple):
    """Another seeker's (M, 2) positions, and the metres to keep from them."""

    positions: Array
    gap: float


def keeps_clear(paths: Array, obstacles: Sequence[Obstacle], metres: Array) -> Mask:
    """Whether each of the (..., M, 2) `paths` keeps its distance at each of M moments.

    `metres` (M,) is how far the seeker could drive by each. Either seeker may be a moment early
    or late.
    """
    clear = np.ones(paths.shape[:-2], dtype=np.bool_)
    for theirs, gap in obstacles:
        count, now = len(theirs), math.dist(paths.reshape(-1, 2)[0], theirs[0])
        least = np.minimum(gap, now + _PARTING * (metres[:count] - metres[2]).clip(0)) - 1e-6
        for shift in (-1, 0, 1) if now >= gap else (0,):
            x, y = (paths[..., :count, :] - theirs[(np.arange(count) + shift).clip(0, count - 1)]).T
            clear &= (np.square(least) <= (x * x + y * y).T)[..., 1:].all(axis=-1)
    return clear


def dodge(wanted: Intent, obstacles: Sequence[Obstacle], seconds: Array) -> Array | None:
    """The (C, 2) corners to drive by in place of the `wanted` route. With none, it is to wait.

    `seconds` (M,) are the moments, from now. The result is None if no way keeps clear.
    """
    mission, here, yaw = wanted.mission, wanted.pose.position, wanted.pose.yaw
    drive, speed = mission.ground.floor.drive, mission.seeker.speed
    rays = np.column_stack([np.cos(yaw + _BEARINGS), np.sin(yaw + _BEARINGS)])
    sides = here + (_SIDES[:, None, None] * rays).reshape(-1, 2)
    sides, rejoins = sides[drive.clear(here, sides)], _rejoins(wanted, float(seconds[-1]))
    vias, joins = np.repeat(sides, len(rejoins), axis=0), np.tile(rejoins, len(sides))
    free = drive.clear(vias, wanted.poses[joins, :2])
    vias, joins = np.vstack([here, vias[free]]), np.append(0, joins[free])
    ends, onward = (
        wanted.poses[joins, :2],
        wanted.poses[np.minimum(joins + 1, len(wanted.route)), 2],
    )
    out, back = vias - here, ends - vias
    headings = [np.arctan2(*move.T[::-1]) for move in (out, back)]
    turns = np.diff([np.full(len(vias), yaw), *headings, onward], axis=0)
    turning = mission.step * turning_steps(turns, mission) * (np.arange(len(vias)) > 0)
    driving = np.hypot(*np.array([out, back]).T).T / speed + 1e-9
    # From here on there is a row for each wait, and a column for each way.
    leaves = turning[0] + driving[0] + turning[1] + seconds[-1] * _WAITS[:, None]
    resumes = leaves + driving[1] + turning[2]
    delays = resumes - (wanted.times[joins] - wanted.time)

    def covered(start: Array, duration: Array, move: Array) -> Array:
        return np.asarray(
            ((seconds - start[..., None]) / duration[:, None]).clip(0, 1)[..., None] * move[:, None]
        )

    paths = here + covered(turning[0], driving[0], out) + covered(leaves, driving[1], back)
    later = wanted.at((wanted.time + seconds - delays[..., None]).ravel()).reshape(paths.shape)
    paths = np.where((seconds > resumes[..., None])[..., None], later, paths)
    delays[~keeps_clear(paths, obstacles, speed * seconds)] = np.inf
    delays[0, 0] = np.inf  # that is the wanted route itself
    delays[:, 1:] += _LEAST_GAIN * seconds[-1]
    wait, best = np.unravel_index(delays.argmin(), delays.shape)
    if np.isinf(delays[wait, best]):
        return None
    return np.array([vias[best], ends[best]])[: 0 if best == 0 else 1 if wait else 2]


def _rejoins(wanted: Intent, ahead: float) -> Indices:
    """The numbers of some poses of its route, up to the first that it stops to look from."""
    moves = np.diff(wanted.poses, axis=0, append=wanted.poses[-1:] + np.array([0.0, 0.0, 1.0]))
    looks = ~moves[:, :2].any(axis=1) & (np.abs(np.sin(moves[:, 2] / 2)) > _LOOK / 2)
    due = np.searchsorted(wanted.times, wanted.time + ahead * np.array(_REJOINS))
    return np.unique(np.minimum(due, looks.argmax()))
