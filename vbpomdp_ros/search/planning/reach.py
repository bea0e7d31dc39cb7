"""How near the seeker can come to a person, who may sit where it does not fit."""

import math

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Crowd
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose

_SLACK = 0.3  # metres beyond the nearest place, within which a base may come to rest
_JUST_SEEN = 1.5  # steps
_ASTRAY = 0.3  # metres of doubt beyond the noise, at which someone may have walked off


def places_before(person: Array, mission: Mission) -> Array:
    """Those (P, 2) that the seeker can reach and see the person from, the nearest first.

    They are all that lie within the capture radius, or else about as near as any.
    """
    floor, capture = mission.ground.floor, mission.seeker.capture_radius
    for radius in (capture, max(capture, mission.view.range)):
        places = floor.reach.nearby(person, radius + _SLACK)
        places = places[floor.sight.clear(person, places)]
        if len(places) and (nearest := math.dist(places[0], person)) <= radius:
            near = np.hypot(*(places - person).T) <= max(capture, nearest + _SLACK)
            return np.asarray(places[near])
    return np.empty((0, 2))


def reach_of(person: Array, mission: Mission) -> float:
    """The capture radius, or more for someone whom the seeker cannot come so near."""
    capture, places = mission.seeker.capture_radius, places_before(person, mission)
    return max(capture, math.dist(places[0], person) + _SLACK) if len(places) else capture


def chance_in_reach(crowd: Crowd, pose: Pose, mission: Mission) -> float:
    """That the target is in sight, and within the capture radius or as near as they can be had."""
    here, capture, people = pose.position, mission.seeker.capture_radius, crowd.people
    if crowd.no_positions:
        places, masses = crowd.untracked
        near = np.flatnonzero(np.hypot(*(places - here).T) <= capture)
        return float(masses[near] @ mission.ground.sees(here, places[near]))
    if not len(people.chances):
        return 0.0
    positions = mission.seats.in_the_open(people.states[:, :2])
    distances = np.hypot(*(positions - here).T)
    within = distances + np.minimum(people.sigmas, (capture - mission.stand_off) / 2) <= capture
    likeliest = people.chances.argmax()
    if people.chances[likeliest] >= mission.confidence / 2 and not within[likeliest]:
        reach = reach_of(positions[likeliest], mission)
        within[likeliest] = reach > capture and distances[likeliest] <= reach
    seen = mission.ground.sees(here, positions)
    if len(mission.seekers) < 2 and not mission.fixed:  # or another may see them, beyond a wall
        seen |= people.ages <= _JUST_SEEN * mission.step
    cones = [sensor for sensor in mission.carried.values() if isinstance(sensor, ViewCone)]
    placed = people.sigmas <= math.hypot(_ASTRAY, max((own.noise for own in cones), default=0.0))
    return float(people.chances @ (within & seen & placed))
