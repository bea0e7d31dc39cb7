"""The next part of a route, for a base that is told either to follow a path or to turn."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.pose import Pose, wrap

TOLERANCE = 0.25  # metres from a path's end at which Nav2 takes it as reached, by default
_SPACING = 0.05  # metres between a path's poses, as Nav2's planners give and its critics count on
_LONGEST = 5.0  # metres of a path, which is more than a follower looks ahead
_HERE = 0.2  # metres that the base may have moved since the route was planned
_LEAST_TURN = 0.15  # radians
_CUSP = 2.0  # radians: a follower would cut across so sharp a bend, and never look there
_AIM = 0.5  # metres along a path, to the place that gives its heading
_BERTH = 0.35  # metres beyond its radius from a keep-out zone, since a follower cuts corners
_WALL_BERTH = 0.15  # and from a wall, which the follower knows of
_EASING = 4  # poses to either side, over which that berth is smoothed
_NUDGES = _SPACING * np.array([(0, 0), *((math.cos(k), math.sin(k)) for k in np.arange(8) * 0.785)])


class Leg(NamedTuple):
    turn: float  # radians on the spot; with a path, to its heading
    path: Array  # (P, 3) poses, or none


def next_leg(pose: Pose, route: Sequence[Pose], floor: Floor) -> Leg:
    if abs(turn := _look(pose, route)) >= _LEAST_TURN:
        return Leg(turn, np.empty((0, 3)))
    corners, yaw = _up_to_a_cusp(pose, route)
    if len(corners) < 2:
        return Leg(0.0, np.empty((0, 3)))
    last = corners[-1] - corners[-2]
    beyond = corners[-1] + TOLERANCE * last / np.hypot(*last)
    if floor.passable(corners[-1], beyond[None])[0]:  # so that it comes to rest at the end
        corners = np.vstack([corners, beyond])
    path = _off_the_zones(densified(corners, _LONGEST), floor)
    x, y = np.gradient(path, axis=0).T
    yaws = np.arctan2(y, x)
    if math.dist(path[-1], corners[-1]) <= _BERTH:
        yaws[-1] = yaw
    x, y = path[min(round(_AIM / _SPACING), len(path) - 1)] - pose.position
    return Leg(wrap(math.atan2(y, x) - pose.yaw), np.column_stack([path, yaws]))


def densified(corners: Array, most: float = 100.0) -> Array:
    """Positions along a way, from its first corner on, for so many metres at most."""
    along = np.append(0.0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    length = min(float(along[-1]), most)
    marks = np.linspace(0.0, length, math.ceil(length / _SPACING) + 1)
    return np.column_stack([np.interp(marks, along, axis) for axis in corners.T])


def _look(pose: Pose, route: Sequence[Pose]) -> float:
    """The turn on the spot that the route begins with, as far as it goes one way."""
    x, y = route[0].position - pose.position
    facing_it = abs(wrap(route[0].yaw - math.atan2(y, x))) < 2 * _LEAST_TURN
    if (gap := math.hypot(x, y)) > _HERE or (gap > _SPACING and facing_it):
        return 0.0
    total, yaw = 0.0, pose.yaw
    for step in route:
        turn = wrap(step.yaw - yaw)
        turns_back = turn * total < 0 and abs(total) >= _LEAST_TURN
        if math.dist(step[:2], route[0][:2]) > 1e-6 or turns_back:
            break
        total, yaw = total + turn, step.yaw
    return total


def _up_to_a_cusp(pose: Pose, route: Sequence[Pose]) -> tuple[Array, float]:
    """The corners from the pose on, and the yaw at the last. Later looks are planned anew."""
    corners, yaw, heading = [pose.position], pose.yaw, None
    for step in route:
        x, y = step.position - corners[-1]
        at_start = heading is None and step is not route[-1]
        if math.hypot(x, y) <= (_HERE if at_start else _SPACING if heading is None else 1e-6):
            continue
        if heading is not None and abs(wrap(math.atan2(y, x) - heading)) > _CUSP:
            break
        corners.append(step.position)
        yaw, heading = step.yaw, math.atan2(y, x)
    return np.array(corners), yaw


def _off_the_zones(path: Array, floor: Floor) -> Array:
    """Moved away from keep-out zones, where there is room. It begins where it did."""
    planned, path, wanted = path, path.copy(), floor.radius + _BERTH
    for _ in range(round(_BERTH / _SPACING)):
        if not (near := 1 + np.flatnonzero(floor.zone_gaps(path[1:]) < wanted)).size:
            break
        tried = (path[near, None] + _NUDGES).reshape(-1, 2)
        roomy = floor.drive.holds(tried) & (floor.space.room(tried) >= floor.radius + _WALL_BERTH)
        roomy[:: len(_NUDGES)] = True
        gaps = np.where(roomy, floor.zone_gaps(tried), -1.0).reshape(len(near), -1)
        path[near] += _NUDGES[gaps.argmax(axis=1)]
    # A follower stalls on poses that are bunched, or that jump aside.
    shifts, count = np.pad(path - planned, [(_EASING, _EASING), (0, 0)], "edge"), 2 * _EASING + 1
    shifts = np.column_stack(
        [np.convolve(own, np.ones(count) / count, "valid") for own in shifts.T]
    )
    ramp = np.minimum(np.arange(len(path)) / count, 1.0)
    return densified(planned + ramp[:, None] * shifts)
