"""Keeping out of each other's way, by rules that each seeker follows on its own.

Where two routes meet, the later of the mission's seekers gives way: it waits short of the other's
way, or steps aside if it stands in it. If it has nowhere to step to, the earlier one does. And
whoever has the right of way still goes round the other, or waits, sooner than touch it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask, Raster
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.planning.tours import along
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.lines import gaps_to
from vbpomdp_ros.search.team.roster import Mate

MARGIN = 0.15  # metres between two bodies
_SPARE = 0.1  # metres more, for a place to wait in or a way round
_AHEAD = 5.0  # metres of driving, within which two routes are compared
_MOMENTS = 25  # at which they are
_SLACK = 3  # of those, by which either seeker may be early or late
_ABOUT = 6.0  # metres within which a place to wait is sought
_TRIED = 4  # of those that are round a corner
_LONGER = 2.5  # metres that a way round may add, for it to be better than a wait
_SAMPLES = np.linspace(0.0, 1.0, 9)[1:, None]  # of a step


class _Other(NamedTuple):
    """A seeker near enough to matter."""

    mission: Mission
    gap: float  # the least between the two centres
    body: Array  # the corners of where it may be, until the end of this step
    path: Array  # its position at each of the moments ahead


def give_way(wish: Intent, decision: Decision, mates: Sequence[Mate]) -> Decision:
    """The `decision` whose route is the wish, or what to do in its place for a step."""
    mission, here = wish.mission, wish.pose.position
    moments = wish.time + np.linspace(0.0, _AHEAD / mission.seeker.speed, _MOMENTS)
    mine, others, first = wish.at(moments), [], []
    for mate in mates:
        if math.dist(here, mate.here) > 3 * _AHEAD:
            continue
        others.append(other := _other(mission, mate, moments))
        if not mate.stalled and mate.intent.route and _meet(mine, other):
            me = _Other(mission, other.gap, here[None], mine)
            if mate.ahead_of_me or not _can_make_room(other, me):
                first.append(other)
    if any(_in_the_way(here, other) for other in first):
        if len(way := _way_aside(mission, here, mine[_MOMENTS // 2], first, others)):
            return _unless_it_touches(_driving(wish, way, decision.value), wish, others)
    elif any(_in_the_way(decision.goal.position, other) for other in first):
        return _round(wish, [o._replace(body=o.path) for o in first] + others, decision.value)
    if any(_touches(here, decision.goal.position, other) for other in others):
        return _round(wish, others, decision.value)
    return _short_of(others, here, decision)


def _other(mission: Mission, mate: Mate, moments: Array) -> _Other:
    intent, own = mate.intent, mate.intent.mission
    gap = mission.seeker.radius + own.seeker.radius + MARGIN
    if mate.stalled:
        return _Other(own, gap, mate.here[None], np.tile(mate.here, (len(moments), 1)))
    body = mate.here[None] if mate.undecided else intent.until(moments[0] + mission.step)
    return _Other(own, gap, body, np.vstack([mate.here, intent.at(moments[1:])]))


def _meet(mine: Array, other: _Other) -> bool:
    """Two that are too near already meet only if they do not part."""
    gaps = np.linalg.norm(mine[:, None] - other.path, axis=2)
    soon = np.abs(np.subtract.outer(*[np.arange(_MOMENTS)] * 2)) <= _SLACK
    skipped = 2 * _SLACK if gaps[0, 0] < other.gap else 0
    return bool((gaps < other.gap)[skipped:, skipped:][soon[skipped:, skipped:]].any())


def _in_the_way(position: Array, other: _Other) -> bool:
    """It is not, behind one that drives off."""
    gaps = np.hypot(*(other.path - position).T)
    return bool(gaps.min() < min(other.gap, gaps[0] - 1e-6) or gaps[-1] < other.gap)


def _touches(start: Array, end: Array, other: _Other) -> bool:
    """One that is too near already may move, but no nearer."""
    gaps = gaps_to(other.body, np.vstack([start, start + _SAMPLES * (end - start)]))
    return bool(gaps.min() < min(other.gap, gaps[0]) - 1e-6)


def _can_make_room(other: _Other, me: _Other) -> bool:
    here = other.path[0]
    return not _in_the_way(here, me) or len(_way_aside(other.mission, here, here, [me], [me])) > 0


def _way_aside(
    mission: Mission, here: Array, bound_for: Array, first: list[_Other], others: list[_Other]
) -> Array:
    """The corners of a way to a place where those that go `first` can pass, if there is one."""
    from scipy import ndimage  # slow to import

    room = _room(mission, here, others)
    if (start := room.pixels(here[None])[0]) < 0 or not room.free.flat[start]:
        return np.empty((0, 2))
    parts = ndimage.label(room.free)[0]
    reached = parts == parts.flat[start]
    for other in first:
        _cut(reached, room, other.path, other.gap + _SPARE)
    if not len(places := room.centres(np.flatnonzero(reached))):
        return places
    costs = np.hypot(*(places - here).T) + np.hypot(*(places - bound_for).T) / 2
    places = places[costs.argsort()]
    if (straight := room.clear(here, places)).any():
        return np.asarray(places[[straight.argmax()]])
    tried = places[np.linspace(0, len(places) // 4, _TRIED).astype(int)]
    ways = [way for place in tried if len(way := room.detour(here, place, _ABOUT))]
    return min(ways, key=lambda way: _length(here, way), default=np.empty((0, 2)))


def _round(wish: Intent, others: list[_Other], value: float) -> Decision:
    """Back to the route beyond them, if that is not far. Or else it waits."""
    here, route = wish.pose.position, wish.poses[1:, :2]
    route = route[: int(np.cumprod(np.hypot(*(route - here).T) < _ABOUT).sum())]
    room = _room(wish.mission, here, others)
    free = room.holds(route)
    beyond = np.flatnonzero(free & (np.cumsum(~free) > 0) if not free.all() else free)
    beyond = beyond[np.hypot(*(route[beyond] - here).T) > wish.mission.stride]
    for k in beyond[:1]:
        way = room.detour(here, route[k], _LONGER)
        if len(way) and _length(here, way) <= _length(here, route[: k + 1]) + _LONGER:
            return _unless_it_touches(_driving(wish, way, value), wish, others)
    return _waiting(wish, value)


def _driving(wish: Intent, way: Array, value: float) -> Decision:
    x, y = np.diff(np.vstack([wish.pose.position, way]), axis=0).T
    tour = np.column_stack([way, np.arctan2(y, x)])
    return along(wish.mission, wish.pose, tour, "give_way", value)


def _waiting(wish: Intent, value: float) -> Decision:
    """It turns to look where it would have."""
    tour = np.array([wish.pose._replace(yaw=wish.route[0].yaw)])
    return along(wish.mission, wish.pose, tour, "wait", value)


def _unless_it_touches(decision: Decision, wish: Intent, others: list[_Other]) -> Decision:
    here = wish.pose.position
    if any(_touches(here, decision.goal.position, other) for other in others):
        return _waiting(wish, decision.value)
    return decision


def _short_of(others: list[_Other], here: Array, decision: Decision) -> Decision:
    """With its route ended before any of them, since a base may drive on past its goal."""
    route, points = decision.route, np.array(decision.route)[:, :2]
    near = np.zeros(len(route), dtype=np.bool_)
    for other in others:
        near |= gaps_to(other.body, points) < min(other.gap, gaps_to(other.body, here[None])[0])
    kept: tuple[Pose, ...] = route[: max(int(near.argmax()), 1)] if near.any() else route
    return Decision(decision.goal, decision.action, decision.value, lambda: kept)


def _room(mission: Mission, here: Array, others: list[_Other]) -> Raster:
    """Where the seeker can drive, about `here`, with those in their places."""
    drive = mission.ground.floor.drive
    centre, reach = drive.placement.to_pixels(here), _ABOUT / drive.placement.resolution
    corners = np.clip([centre - reach, centre + reach + 1], 0, drive.free.shape[::-1])
    (west, south), (east, north) = corners.astype(int)
    placement = drive.placement.moved(west, south, drive.placement.resolution)
    room = Raster(drive.free[south:north, west:east].copy(), placement)
    for other in others:
        own = gaps_to(other.body, here[None])[0] - placement.resolution
        _cut(room.free, room, other.body, min(other.gap + _SPARE, max(own, 0.0)))
    return room


def _cut(free: Mask, raster: Raster, way: Array, gap: float) -> None:
    """Clears the pixels within `gap` of the way."""
    corners, reach = raster.placement.to_pixels(way), gap / raster.placement.resolution
    for start, end in zip(corners, np.vstack([corners[1:], corners[-1:]]), strict=True):
        box = [np.minimum(start, end) - reach, np.maximum(start, end) + reach + 1]
        (west, south), (east, north) = np.clip(box, 0, free.shape[::-1]).astype(int)
        rows, columns = np.mgrid[south:north, west:east]
        points = np.column_stack([columns.ravel(), rows.ravel()]) + 0.5
        free[rows, columns] &= gaps_to(np.array([start, end]), points).reshape(rows.shape) >= reach


def _length(start: Array, corners: Array) -> float:
    return float(np.hypot(*np.diff(np.vstack([start, corners]), axis=0).T).sum())
