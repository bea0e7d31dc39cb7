"""Where a target that has a velocity will be, as the seeker draws near."""

import functools

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, unchecked
from vbpomdp_ros.search.estimation.belief import Belief, Particles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

_LONGEST_LEAD = 3.0  # seconds, for which a walker among walls keeps to a line
_TRIES = 4  # of a lead that a wall blocks, each half as long as the last


def led_masses(belief: Belief, pose: Pose, mission: Mission) -> Array:
    """The share of the belief in each of the mission's tiles."""
    tiles = mission.tiles
    if belief.histogram is not None:
        states, masses = belief.histogram
        homes = tiles.at(led_positions(states, pose, mission))
        return np.bincount(homes, masses, len(tiles)).astype(np.float64)
    if (mixture := belief.mixture).dimension == 2:
        return tiles.masses(mixture)
    ahead = np.eye(2, 4) + _leads(mixture.means, pose, mission)[:, None, None] * np.eye(2, 4, 2)
    means = (ahead @ mixture.means[..., None])[..., 0]
    covariances = ahead @ mixture.covariances @ ahead.swapaxes(1, 2)
    return tiles.masses(unchecked(mixture.weights, means, covariances))


def led_places(belief: Belief, pose: Pose, mission: Mission) -> Particles:
    """The same shares, each at a point of its tile.

    For a target that does not keep to one part of a tile, that is its centre, whose sights the
    kernels can remember from one step to the next.
    """
    if belief.histogram is None or _is_restless(mission):
        return Particles(mission.tiles.centres, led_masses(belief, pose, mission))
    states, masses = belief.histogram
    return Particles(led_positions(states, pose, mission), masses)


def led_positions(states: Array, pose: Pose, mission: Mission) -> Array:
    """(P, 2), for (P, 2) or (P, 4) states."""
    if states.shape[1] == 2:
        return states
    positions: Array = states[:, :2] + _leads(states, pose, mission)[:, None] * states[:, 2:]
    return positions


@functools.lru_cache(maxsize=3)
def _is_restless(mission: Mission) -> bool:
    wander = mission.target.wander(mission.view_scale / mission.seeker.speed, mission.ground)
    return mission.target.has_velocity or wander > mission.tiles.width / 2


def _leads(states: Array, pose: Pose, mission: Mission) -> Array:
    """For each, the seconds that the seeker needs to come there, as far as the walls allow."""
    starts, velocities, step = states[:, :2], states[:, 2:], mission.step
    leads: Array = np.hypot(*(starts - pose.position).T) / mission.seeker.speed
    leads = np.clip(leads, step, max(_LONGEST_LEAD, step))
    blocked = np.arange(len(states))
    for _ in range(_TRIES):
        ends = starts[blocked] + leads[blocked, None] * velocities[blocked]
        blocked = blocked[~mission.tiles.raster.clear(starts[blocked], ends)]
        leads[blocked] /= 2
    leads[blocked] = 0.0
    return leads
