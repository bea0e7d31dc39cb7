"""Giving way to the other seekers, by rules that each follows on its own.

Where two routes meet, the seeker that is later in the mission's list gives way: it waits, goes
round, or steps aside. It need not if it would be through first. If it has nowhere to step to, the
earlier one gives way instead. Even with the right of way, none takes a step into another.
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
from vbpomdp_ros.search.team.dodging import Obstacle, dodge, keeps_clear
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.lines import gaps_to
from vbpomdp_ros.search.team.passing_places import way_aside
from vbpomdp_ros.search.team.roster import Mate

MARGIN = 0.1  # metres between two bodies
_LEAST_STEP = 0.1  # metres
_TOLERANCE, _TOLERANCE_STRIDES = 0.02, 0.04  # metres and strides of overlap, not worth a wait
_AHEAD = 3.0  # metres of driving, within which routes are compared; later ones change too often
_MOMENTS = 20  # at which routes are compared
_SOON = 5  # moments that one with the right of way may be made to wait
_DUE = 0.75  # steps after its last intent, from when another may be choosing its next
_SAMPLES = np.linspace(0.0, 1.0, 9)[1:, None]  # of a step


class _Other(NamedTuple):
    """A seeker near enough to matter."""

    mission: Mission
    gap: float  # the least between the two centres
    body: Array  # the corners of where it may be, until the end of this step
    path: Array  # its position at each of the moments ahead
    way: Array  # the corners of its whole route
    simultaneous: bool = False  # whether neither knows the other's step as it chooses its own

    @property
    def obstacle(self) -> Obstacle:
        return Obstacle(self.path, self.gap)


def give_way(wanted: Intent, decision: Decision, mates: Sequence[Mate]) -> Decision:
    """`decision`, whose route is `wanted`'s, or else what to do for one step in its place."""
    mission, here, value = wanted.mission, wanted.pose.position, decision.value
    metres = np.linspace(0.0, max(_AHEAD, 2 * mission.stride), _MOMENTS)
    seconds = metres / mission.seeker.speed
    mine, others, first, obstacles = wanted.at(wanted.time + seconds), [], [], []
    for mate in (mate for mate in mates if math.dist(here, mate.here) <= 3 * metres[-1]):
        others.append(other := _other(mission, mate, wanted.time + seconds))
        me = _Other(mission, other.gap, here[None], mine, wanted.poses[:, :2])
        if mate.stalled or not mate.intent.route:
            obstacles.append(other.obstacle)
        elif _goes_first(other, mate.ahead_of_me, me, metres):
            first.append(other)
            obstacles.append(other.obstacle)
        elif _touches(wanted, decision.goal.position, other):
            moving = math.dist(*mate.intent.poses[:2, :2]) > _tolerance(other.mission)
            obstacles.append(
                Obstacle(np.tile(mate.here, (_SOON if moving else _MOMENTS, 1)), other.gap)
            )
    if not keeps_clear(mine, obstacles, metres):
        way = _way_past(wanted, obstacles, seconds, first, others)
        decision = _waiting(wanted, value) if way is None else _driving(wanted, way, value)
    if any(_touches(wanted, decision.goal.position, other) for other in others):
        return _waiting(wanted, value)
    return _short_of(others, here, _within_my_half(wanted, decision, others))


def _other(mission: Mission, mate: Mate, moments: Array) -> _Other:
    intent, own, here = mate.intent, mate.intent.mission, mate.here[None]
    gap = mission.seeker.radius + own.seeker.radius + MARGIN
    simultaneous = moments[0] - intent.time >= _DUE * mission.step and not mate.undecided
    if mate.stalled:
        return _Other(own, gap, here, here.repeat(len(moments), axis=0), here, simultaneous)
    body = here if mate.undecided else intent.until(max(moments[0], intent.time + mission.step))
    path, way = intent.at(moments[1:]), intent.poses[intent.times > moments[0], :2]
    return _Other(own, gap, body, np.vstack([here, path]), np.vstack([here, way]), simultaneous)


def _goes_first(other: _Other, earlier: bool, me: _Other, metres: Array) -> bool:
    """Whether `other` has the right of way. `earlier` is whether it is earlier in the list."""
    if keeps_clear(me.path, [other.obstacle], metres):
        return earlier
    late = other.path[(np.arange(_MOMENTS) - _SOON).clip(0)]
    if earlier and keeps_clear(me.path, [Obstacle(late, other.gap)], metres):
        return False
    leader, later = (other, me) if earlier else (me, other)
    cornered = not _can_make_room(later, leader) and _can_make_room(leader, later)
    return earlier != cornered


def _way_past(
    wanted: Intent,
    obstacles: list[Obstacle],
    seconds: Array,
    first: list[_Other],
    others: list[_Other],
) -> Array | None:
    """Its corners, or None to wait."""
    here = wanted.pose.position
    in_the_way = any(_in_the_way(here, other) for other in first)
    if not in_the_way and any(math.dist(here, other.path[0]) < other.gap for other in first):
        return None  # as when they set off from one place
    way = dodge(wanted, obstacles, seconds)
    if way is None and in_the_way:
        ways = [Obstacle(other.way, other.gap) for other in first]
        way = way_aside(wanted.mission, here, ways, [Obstacle(o.body, o.gap) for o in others])
    return way if way is not None and len(way) else None


def _can_make_room(one: _Other, other: _Other) -> bool:
    here, way, body = one.path[0], Obstacle(other.way, other.gap), Obstacle(other.body, other.gap)
    clear = (
        gaps_to(other.way, here[None])[0] >= other.gap
        or math.dist(here, other.path[0]) < _LEAST_STEP
    )
    return bool(clear or len(way_aside(one.mission, here, [way], [body])))


def _in_the_way(position: Array, other: _Other) -> bool:
    """Whether a seeker at `position` blocks `other`. One behind it, as it drives off, does not."""
    gaps = np.hypot(*(other.path - position).T)
    return bool(gaps.min() < min(other.gap, gaps[0] - 1e-6) or gaps[-1] < other.gap)


def _tolerance(mission: Mission) -> float:
    return min(_TOLERANCE, _TOLERANCE_STRIDES * mission.stride)


def _touches(wanted: Intent, end: Array, other: _Other) -> bool:
    """Whether a step to `end` comes too near. One that is too near already may move away."""
    start = wanted.pose.position
    gaps = gaps_to(other.body, np.vstack([start, start + _SAMPLES * (end - start)]))
    return bool(gaps.min() < min(other.gap, gaps[0]) - _tolerance(wanted.mission))


def _driving(wanted: Intent, way: Array, value: float) -> Decision:
    x, y = np.diff(np.vstack([wanted.pose.position, way]), axis=0).T
    tour = np.column_stack([way, np.arctan2(y, x)])
    return along(wanted.mission, wanted.pose, tour, "give_way", value)


def _waiting(wanted: Intent, value: float) -> Decision:
    """It turns to look where it would have."""
    tour = np.array([wanted.pose._replace(yaw=wanted.route[0].yaw)])
    return along(wanted.mission, wanted.pose, tour, "wait", value)


def _within_my_half(wanted: Intent, decision: Decision, others: list[_Other]) -> Decision:
    """Shortens a step to half the room between two that each choose without the other."""
    here, share = wanted.pose.position, 1.0
    move = decision.goal.position - here
    for other in (other for other in others if other.simultaneous):
        distance = math.dist(here, other.path[0])
        closing = float(move @ (other.path[0] - here)) / (distance or 1.0)
        if closing > _tolerance(wanted.mission):
            share = min(share, max(distance - other.gap + MARGIN / 2, 0.0) / 2 / closing)
    if share == 1:
        return decision
    if share * math.hypot(*move) < _LEAST_STEP:
        return _waiting(wanted, decision.value)
    x, y = (here + share * move).tolist()
    goal = Pose(x, y, decision.goal.yaw)
    return Decision(goal, decision.action, decision.value, lambda: (goal,))


def _short_of(others: list[_Other], here: Array, decision: Decision) -> Decision:
    """Ends the route before any other seeker, since a base may drive on past its goal."""
    route, points = decision.route, np.array(decision.route)[:, :2]
    near = np.zeros(len(route), dtype=np.bool_)
    for other in others:
        near |= gaps_to(other.body, points) < min(other.gap, gaps_to(other.body, here[None])[0])
    kept: tuple[Pose, ...] = route[: max(int(near.argmax()), 1)] if near.any() else route
    return Decision(decision.goal, decision.action, decision.value, lambda: kept)
