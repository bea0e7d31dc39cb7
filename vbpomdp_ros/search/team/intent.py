"""Where one of a team is and means to go, and what it would see on the way."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.tours import close_range
from vbpomdp_ros.search.pose import Pose

_FREE_TURN = 0.3  # steps of a turn that a base makes as it sets off


def turning_steps(turns: Array, mission: Mission) -> Array:
    """The steps that a base loses to bends of so many radians. A holonomic one loses none."""
    steps = np.abs((turns + math.pi) % math.tau - math.pi) / mission.turn
    return np.asarray((steps - _FREE_TURN).clip(0) * (not mission.seeker.sideways))


class Claims(NamedTuple):
    """For each tile (T,), the time at which a seeker would first see it. Infinity is never."""

    seen: Array
    close: Array  # near enough to tell who is there, or to catch them


@dataclass(frozen=True, eq=False)
class Intent:
    """A seeker's pose at `time`, and its planned route, in the map frame.

    `mission` is that seeker's own. `route` has a pose for each step, and is empty if it is idle.
    """

    mission: Mission
    time: float
    pose: Pose
    route: tuple[Pose, ...]

    @cached_property
    def poses(self) -> Array:
        """(R + 1, 3): its pose, and then its route's."""
        return np.array([self.pose, *self.route])

    @cached_property
    def times(self) -> Array:
        """(R + 1,): when it reaches each of `poses`, with the time lost at bends."""
        mission, (x, y, yaw) = self.mission, np.diff(self.poses, axis=0).T
        steps = np.hypot(x, y) / mission.stride + turning_steps(yaw, mission)
        # A pose that is hardly a step on is a corner of the way, and takes only its part of one.
        steps = np.where(np.hypot(x, y) > 0, steps, np.abs(np.sin(yaw / 2)) > 1e-6).clip(1e-6)
        steps[:1] = steps[:1].clip(1.0)
        return np.asarray(self.time + mission.step * np.append(0.0, steps.cumsum()))

    def at(self, times: Array) -> Array:
        """Its positions (M, 2) at (M,) `times`. It stays at the end of its route."""
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.poses.T[:2]])

    def until(self, time: float) -> Array:
        """The corners (C, 2) of its route up to that time, as if turns took no time."""
        steps = math.ceil((time - self.time) / self.mission.step - 1e-3)
        return self.poses[: max(steps, 0) + 1, :2]

    @cached_property
    def claims(self) -> Claims:
        from scipy.spatial import KDTree  # slow to import

        mission, poses, times = self.mission, self.poses[1:], self.times[1:]
        tiles, view = mission.tiles, mission.view
        claims = Claims(*np.full((2, len(tiles)), np.inf))
        if not self.route:
            return claims
        pairs = KDTree(poses[:, :2]).sparse_distance_matrix(
            tiles.tree, view.range, output_type="ndarray"
        )
        starts, ends, yaws = poses[pairs["i"], :2], tiles.centres[pairs["j"]], poses[pairs["i"], 2]
        x, y = (ends - starts).T
        edge = pairs["v"] * math.cos(math.radians(view.fov_deg) / 2) - tiles.width / 4
        faced = np.flatnonzero(x * np.cos(yaws) + y * np.sin(yaws) >= edge)
        pairs = pairs[faced[mission.ground.floor.sight.clear(starts[faced], ends[faced])]]
        np.minimum.at(claims.seen, pairs["j"], times[pairs["i"]])
        pairs = pairs[pairs["v"] <= close_range(mission) + tiles.width / 2]
        np.minimum.at(claims.close, pairs["j"], times[pairs["i"]])
        return claims
