"""Keeping out of each other's way, by rules that each seeker follows on its own.

Where two routes meet, the later of the mission's seekers gives way: it waits, or goes round, or
steps aside. It need not if it would be through first, and it cannot if it has nowhere to step to;
then the earlier one does. And whoever has the right of way still takes no step toward a touch.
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
from vbpomdp_ros.search.team.dodging import Track, dodge, keeps_clear
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.lines import gaps_to
from vbpomdp_ros.search.team.roster import Mate

MARGIN = 0.1  # metres between two bodies
_SPARE = 0.1  # metres more, for a place to wait in
_GRAZE = 0.02  # metres, which are not worth a wait
_AHEAD = 3.0  # metres of driving, within which routes are compared; later ones change too often
_MOMENTS = 20  # at which they are
_SOON = 5  # of those: the wait that is asked of one with the right of way
_ABOUT = 6.0  # metres within which a place to wait is sought
_TRIED = 4  # of those that are round a corner
_SAMPLES = np.linspace(0.0, 1.0, 9)[1:, None]  # of a step


class _Other(NamedTuple):
    """A seeker near enough to matter."""

    mission: Mission
    gap: float  # the least between the two centres
    body: Array  # the corners of where it may be, until the end of this step
    path: Array  # its position at each of the moments ahead


def give_way(wish: Intent, decision: Decision, mates: Sequence[Mate]) -> Decision:
    """The `decision` whose route is the wish, or what to do in its place for a step."""
    mission, here, value = wish.mission, wish.pose.position, decision.value
    metres = np.linspace(0.0, max(_AHEAD, 2 * mission.stride), _MOMENTS)
    seconds = metres / mission.seeker.speed
    mine, others, first, tracks = wish.at(wish.time + seconds), [], [], []
    for mate in (mate for mate in mates if math.dist(here, mate.here) <= 3 * metres[-1]):
        others.append(other := _other(mission, mate, wish.time + seconds))
        track = Track(other.path, other.gap)
        if mate.stalled or not mate.intent.route:
            tracks.append(track)
        elif _goes_first(
            other, mate.ahead_of_me, _Other(mission, other.gap, here[None], mine), metres
        ):
            first.append(other)
            tracks.append(track)
        elif _touches(here, decision.goal.position, other):
            moving = math.dist(*mate.intent.poses[:2, :2]) > _GRAZE
            tracks.append(Track(np.tile(mate.here, (_SOON if moving else _MOMENTS, 1)), other.gap))
    if not keeps_clear(mine, tracks, metres):
        in_the_way = any(_in_the_way(here, other) for other in first)
        if not in_the_way and any(math.dist(here, o.path[0]) < o.gap for o in first):
            return _waiting(wish, value)  # as when they set off from one place
        way = dodge(wish, tracks, seconds)
        if way is None and in_the_way:
            way = _way_aside(mission, here, mine[-1], first, others)
            way = way if len(way) else None
        if way is not None:
            decision = _driving(wish, way, value) if len(way) else _waiting(wish, value)
        elif not in_the_way:
            return _waiting(wish, value)
    if any(_touches(here, decision.goal.position, other) for other in others):
        return _waiting(wish, value)
    return _short_of(others, here, decision)


def _other(mission: Mission, mate: Mate, moments: Array) -> _Other:
    intent, own = mate.intent, mate.intent.mission
    gap = mission.seeker.radius + own.seeker.radius + MARGIN
    if mate.stalled:
        return _Other(own, gap, mate.here[None], np.tile(mate.here, (len(moments), 1)))
    body = mate.here[None] if mate.undecided else intent.until(moments[0] + mission.step)
    return _Other(own, gap, body, np.vstack([mate.here, intent.at(moments[1:])]))


def _goes_first(other: _Other, earlier: bool, me: _Other, metres: Array) -> bool:
    if keeps_clear(me.path, [Track(other.path, other.gap)], metres):
        return earlier
    if not earlier:
        return not _can_make_room(other, me)
    late = other.path[(np.arange(_MOMENTS) - _SOON).clip(0)]
    return not keeps_clear(me.path, [Track(late, other.gap)], metres)


def _in_the_way(position: Array, other: _Other) -> bool:
    """It is not, behind one that drives off."""
    gaps = np.hypot(*(other.path - position).T)
    return bool(gaps.min() < min(other.gap, gaps[0] - 1e-6) or gaps[-1] < other.gap)


def _touches(start: Array, end: Array, other: _Other) -> bool:
    """One that is too near already may move, but no nearer."""
    gaps = gaps_to(other.body, np.vstack([start, start + _SAMPLES * (end - start)]))
    return bool(gaps.min() < min(other.gap, gaps[0]) - _GRAZE)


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


def _driving(wish: Intent, way: Array, value: float) -> Decision:
    x, y = np.diff(np.vstack([wish.pose.position, way]), axis=0).T
    tour = np.column_stack([way, np.arctan2(y, x)])
    return along(wish.mission, wish.pose, tour, "give_way", value)


def _waiting(wish: Intent, value: float) -> Decision:
    """It turns to look where it would have."""
    tour = np.array([wish.pose._replace(yaw=wish.route[0].yaw)])
    return along(wish.mission, wish.pose, tour, "wait", value)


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
