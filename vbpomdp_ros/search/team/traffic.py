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
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.planning.tours import along
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.dodging import Track, dodge, keeps_clear
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.lay_bys import way_aside
from vbpomdp_ros.search.team.lines import gaps_to
from vbpomdp_ros.search.team.roster import Mate

MARGIN = 0.1  # metres between two bodies
_LEAST_STEP = 0.1  # metres
_GRAZE, _GRAZE_STRIDES = 0.02, 0.04  # metres, and strides, which are not worth a wait
_AHEAD = 3.0  # metres of driving, within which routes are compared; later ones change too often
_MOMENTS = 20  # at which they are
_SOON = 5  # of those: the wait that is asked of one with the right of way
_DUE = 0.75  # steps after its last intent, from when another may be choosing its next
_SAMPLES = np.linspace(0.0, 1.0, 9)[1:, None]  # of a step


class _Other(NamedTuple):
    """A seeker near enough to matter."""

    mission: Mission
    gap: float  # the least between the two centres
    body: Array  # the corners of where it may be, until the end of this step
    path: Array  # its position at each of the moments ahead
    way: Array  # the corners of its whole route
    blind: bool = False  # whether each of the two chooses this step without knowing the other's

    @property
    def track(self) -> Track:
        return Track(self.path, self.gap)


def give_way(wish: Intent, decision: Decision, mates: Sequence[Mate]) -> Decision:
    """The `decision` whose route is the wish, or what to do in its place for a step."""
    mission, here, value = wish.mission, wish.pose.position, decision.value
    metres = np.linspace(0.0, max(_AHEAD, 2 * mission.stride), _MOMENTS)
    seconds = metres / mission.seeker.speed
    mine, others, first, tracks = wish.at(wish.time + seconds), [], [], []
    for mate in (mate for mate in mates if math.dist(here, mate.here) <= 3 * metres[-1]):
        others.append(other := _other(mission, mate, wish.time + seconds))
        me = _Other(mission, other.gap, here[None], mine, wish.poses[:, :2])
        if mate.stalled or not mate.intent.route:
            tracks.append(other.track)
        elif _goes_first(other, mate.ahead_of_me, me, metres):
            first.append(other)
            tracks.append(other.track)
        elif _touches(wish, decision.goal.position, other):
            moving = math.dist(*mate.intent.poses[:2, :2]) > _graze(other.mission)
            tracks.append(Track(np.tile(mate.here, (_SOON if moving else _MOMENTS, 1)), other.gap))
    if not keeps_clear(mine, tracks, metres):
        way = _way_past(wish, tracks, seconds, first, others)
        decision = _waiting(wish, value) if way is None else _driving(wish, way, value)
    if any(_touches(wish, decision.goal.position, other) for other in others):
        return _waiting(wish, value)
    return _short_of(others, here, _within_my_half(wish, decision, others))


def _other(mission: Mission, mate: Mate, moments: Array) -> _Other:
    intent, own, here = mate.intent, mate.intent.mission, mate.here[None]
    gap = mission.seeker.radius + own.seeker.radius + MARGIN
    blind = moments[0] - intent.time >= _DUE * mission.step and not mate.undecided
    if mate.stalled:
        return _Other(own, gap, here, here.repeat(len(moments), axis=0), here, blind)
    body = here if mate.undecided else intent.until(max(moments[0], intent.time + mission.step))
    path, way = intent.at(moments[1:]), intent.poses[intent.times > moments[0], :2]
    return _Other(own, gap, body, np.vstack([here, path]), np.vstack([here, way]), blind)


def _goes_first(other: _Other, earlier: bool, me: _Other, metres: Array) -> bool:
    if keeps_clear(me.path, [other.track], metres):
        return earlier
    late = other.path[(np.arange(_MOMENTS) - _SOON).clip(0)]
    if earlier and keeps_clear(me.path, [Track(late, other.gap)], metres):
        return False
    leader, later = (other, me) if earlier else (me, other)
    cornered = not _can_make_room(later, leader) and _can_make_room(leader, later)
    return earlier != cornered


def _way_past(
    wish: Intent, tracks: list[Track], seconds: Array, first: list[_Other], others: list[_Other]
) -> Array | None:
    """Its corners, or None to wait."""
    here = wish.pose.position
    in_the_way = any(_in_the_way(here, other) for other in first)
    if not in_the_way and any(math.dist(here, other.path[0]) < other.gap for other in first):
        return None  # as when they set off from one place
    way = dodge(wish, tracks, seconds)
    if way is None and in_the_way:
        ways = [Track(other.way, other.gap) for other in first]
        way = way_aside(wish.mission, here, ways, [Track(o.body, o.gap) for o in others])
    return way if way is not None and len(way) else None


def _can_make_room(one: _Other, other: _Other) -> bool:
    here, way, body = one.path[0], Track(other.way, other.gap), Track(other.body, other.gap)
    clear = (
        gaps_to(other.way, here[None])[0] >= other.gap
        or math.dist(here, other.path[0]) < _LEAST_STEP
    )
    return bool(clear or len(way_aside(one.mission, here, [way], [body])))


def _in_the_way(position: Array, other: _Other) -> bool:
    """It is not, behind one that drives off."""
    gaps = np.hypot(*(other.path - position).T)
    return bool(gaps.min() < min(other.gap, gaps[0] - 1e-6) or gaps[-1] < other.gap)


def _graze(mission: Mission) -> float:
    return min(_GRAZE, _GRAZE_STRIDES * mission.stride)


def _touches(wish: Intent, end: Array, other: _Other) -> bool:
    """One that is too near already may move, but no nearer."""
    start = wish.pose.position
    gaps = gaps_to(other.body, np.vstack([start, start + _SAMPLES * (end - start)]))
    return bool(gaps.min() < min(other.gap, gaps[0]) - _graze(wish.mission))


def _driving(wish: Intent, way: Array, value: float) -> Decision:
    x, y = np.diff(np.vstack([wish.pose.position, way]), axis=0).T
    tour = np.column_stack([way, np.arctan2(y, x)])
    return along(wish.mission, wish.pose, tour, "give_way", value)


def _waiting(wish: Intent, value: float) -> Decision:
    """It turns to look where it would have."""
    tour = np.array([wish.pose._replace(yaw=wish.route[0].yaw)])
    return along(wish.mission, wish.pose, tour, "wait", value)


def _within_my_half(wish: Intent, decision: Decision, others: list[_Other]) -> Decision:
    """Of the room between two that step blind, since either may have changed its mind."""
    here, share = wish.pose.position, 1.0
    move = decision.goal.position - here
    for other in (other for other in others if other.blind):
        distance = math.dist(here, other.path[0])
        closing = float(move @ (other.path[0] - here)) / (distance or 1.0)
        if closing > _graze(wish.mission):
            share = min(share, max(distance - other.gap + MARGIN / 2, 0.0) / 2 / closing)
    if share == 1:
        return decision
    if share * math.hypot(*move) < _LEAST_STEP:
        return _waiting(wish, decision.value)
    x, y = (here + share * move).tolist()
    goal = Pose(x, y, decision.goal.yaw)
    return Decision(goal, decision.action, decision.value, lambda: (goal,))


def _short_of(others: list[_Other], here: Array, decision: Decision) -> Decision:
    """With its route ended before any of them, since a base may drive on past its goal."""
    route, points = decision.route, np.array(decision.route)[:, :2]
    near = np.zeros(len(route), dtype=np.bool_)
    for other in others:
        near |= gaps_to(other.body, points) < min(other.gap, gaps_to(other.body, here[None])[0])
    kept: tuple[Pose, ...] = route[: max(int(near.argmax()), 1)] if near.any() else route
    return Decision(decision.goal, decision.action, decision.value, lambda: kept)
