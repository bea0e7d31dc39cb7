"""From a way on the roadmap to the next pose: where to step, and where to glance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.planning.planner import Decision, step_by
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.sensing.information import information

_ROUTE_STEPS = 60  # that a decision shows: enough for a far goal for Nav2
_SEEN_LATER = 0.2  # the worth of looking now at what the route will show anyway
_NOW = 2.5  # strides or tiles: nodes this near see what the next look does
_LATER_NODES = 8  # past those; what only farther ones see is too far off to count on
_SWINGS = np.linspace(-1.0, 1.0, 72)  # shares of a step's turn that are tried, 5° apart at most
_AS_GOOD = 0.999  # of the best look's gain, so that rounding does not turn the seeker


class Way(NamedTuple):
    corners: Array  # (C, 2), with none if there is nowhere to go
    nodes: NDArray[np.int32] = np.empty(0, dtype=np.int32)  # those of the roadmap among them

    def timed(self, pose: Pose, mission: Mission, most: int) -> tuple[Array, Array]:
        """Poses (P, 3) a stride apart, facing ahead, and the steps from the first to each."""
        way = np.vstack([pose.position, self.corners])
        along = np.append(0.0, np.hypot(*np.diff(way, axis=0).T).cumsum())
        steps = min(math.ceil(along[-1] / mission.stride - 1e-6), most)
        x, y = (np.interp(mission.stride * np.arange(steps + 1), along, axis) for axis in way.T)
        yaws, times = np.arctan2(np.diff(y), np.diff(x)), np.arange(steps, dtype=np.float64)
        if not mission.seeker.sideways:
            times += np.abs(np.diff(np.unwrap(np.append(pose.yaw, yaws)))).cumsum() / mission.turn
        return np.column_stack([x[1:], y[1:], yaws]), times


def steer(mission: Mission, pose: Pose, way: Way, masses: Array, value: float = 0.0) -> Decision:
    """A step along the way. Unless its base must face ahead, the seeker glances at the `masses`."""

    def poses(most: int) -> list[Pose]:
        found = [pose]
        for position in mission.roadmap.follow(pose.position, way.corners, mission.stride, most):
            move = position - found[-1].position
            found.append(step_by(mission, found[-1].position, move, math.atan2(move[1], move[0])))
        return found[1:]

    steps = poses(1)
    goal = steps[0] if steps else step_by(mission, pose.position, np.zeros(2), pose.yaw)
    if not steps or mission.seeker.sideways:
        worth = masses * _novelty(mission, pose, way)
        goal = goal._replace(yaw=_best_yaw(mission, worth, pose, goal))
    return Decision(goal, "route", value, lambda: (goal, *poses(_ROUTE_STEPS)[1:]))


def _novelty(mission: Mission, pose: Pose, way: Way) -> Array:
    """For each tile, the worth of a look at it now."""
    distances = np.hypot(*(mission.roadmap.nodes[way.nodes] - pose.position).T)
    later = way.nodes[distances > _NOW * max(mission.stride, mission.tiles.width)]
    worth = np.ones(len(mission.tiles))
    for node in later[:_LATER_NODES].tolist():
        worth[mission.viewsheds.seen_from(node)] = _SEEN_LATER
    return worth


def _best_yaw(mission: Mission, masses: Array, pose: Pose, goal: Pose) -> float:
    """The way to face at the goal, a step on from `pose`, that would tell the most."""
    tiles, view, swing = mission.tiles, mission.view, min(mission.turn, math.pi)
    yaws = pose.yaw + swing * _SWINGS
    if abs(wrap(goal.yaw - pose.yaw)) <= swing:
        yaws = np.append(goal.yaw, yaws)
    if view.fov_deg == 360:
        return wrap(float(yaws[0]))
    around = masses * View(view.range, 360.0).shows(goal, tiles.centres, mission.ground)
    half = math.radians(view.fov_deg) / 2
    shares = _kernels.in_view(tiles.centres, around, tiles.width, goal[:2], yaws, half)
    chances = np.array([[view.detection, view.false_alarm]])
    gains = information(chances, np.array([shares, 1.0 - shares]))[0]
    # Of looks that are as good as each other, the first is straight ahead.
    return wrap(float(yaws[(gains >= _AS_GOOD * gains.max()).argmax()]))
