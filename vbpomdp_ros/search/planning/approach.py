"""Going up to a person: to a polite distance, in their sight, and facing them."""

import math

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision, step_by
from vbpomdp_ros.search.planning.reach import places_before
from vbpomdp_ros.search.planning.shortest import ShortestRoutes
from vbpomdp_ros.search.pose import Pose

_ROUTE_STEPS = 60  # that a decision shows
_RING = 0.12  # metres: the depth of the ring of places at the right distance
_MOST_PLACES = 150  # on it that are tried
_THERE = 0.08  # metres from such a place, which a base cannot better
_BODY = 0.15 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # metres about a person's centre
_HIDDEN_PART = 0.5  # metres of driving that it is worth to see one more of those


def approach(mission: Mission, pose: Pose, person: Array, value: float) -> Decision | None:
    """None if there is no place to see them from."""
    here, floor = pose.position, mission.ground.floor
    if not len(places := places_before(person, mission)):
        return None
    wanted = mission.stand_off
    if mission.recognition is not None:
        wanted = min(wanted, 0.8 * mission.recognition.range)
    distances = np.hypot(*(places - person).T)
    wanted = min(max(wanted, distances[0]), distances[-1])
    ring = places[(distances >= wanted) & (distances <= distances[distances >= wanted][0] + _RING)]
    near = math.dist(here, person) <= wanted + _RING + _THERE
    if near and mission.ground.sees(here, person[None])[0]:
        return face(mission, pose, person, value)
    ring = ring[:: math.ceil(len(ring) / _MOST_PLACES)]
    costs = _HIDDEN_PART * np.sum([~floor.sight.clear(part, ring) for part in person + _BODY], 0)
    straight = floor.drive.clear(here, ring)
    if straight.any():
        costs += np.where(straight, np.hypot(*(ring - here).T), np.inf)
        corners = ring[[costs.argmin()]]
    else:
        routes, (gaps, nodes) = ShortestRoutes(mission, pose), mission.roadmap.tree.query(ring)
        corners = _way_to(
            ring[(costs + routes.lengths[nodes] + gaps).argmin()], routes, pose, mission
        )

    def poses(most: int) -> tuple[Pose, ...]:
        found = [pose]
        for position in mission.roadmap.follow(here, corners, mission.stride, most):
            move = position - found[-1].position
            ends = math.dist(position, corners[-1]) < 1e-6
            x, y = person - position if mission.seeker.sideways or ends else move
            found.append(step_by(mission, found[-1].position, move, math.atan2(y, x)))
        return tuple(found[1:])

    if not (first := poses(1)):
        return None
    return Decision(first[0], "approach", value, lambda: poses(_ROUTE_STEPS))


def face(mission: Mission, pose: Pose, person: Array, value: float) -> Decision:
    x, y = person - pose.position
    goal = step_by(mission, pose.position, np.zeros(2), math.atan2(y, x))
    return Decision(goal, "face", value, lambda: (goal,))


def _way_to(place: Array, routes: ShortestRoutes, pose: Pose, mission: Mission) -> Array:
    """By the roads, and then by the pixels into a nook that no road enters."""
    corners, drive = routes.to(place).corners, mission.ground.floor.drive
    if not len(corners) or math.dist(corners[-1], place) < 1e-9:
        return corners
    margin, here = mission.roadmap.longest_road, pose.position
    ways = [np.vstack([corners, drive.detour(corners[-1], place, margin)])]
    if math.dist(here, place) <= mission.view_scale and len(
        direct := drive.detour(here, place, margin)
    ):
        ways.append(direct)
    # By the shorter, each step brings it nearer, so it cannot go to and fro between the two.
    ways = [way for way in ways if math.dist(way[-1], place) < 1e-9] or ways
    return min(ways, key=lambda way: np.hypot(*np.diff(np.vstack([here, way]), axis=0).T).sum())
