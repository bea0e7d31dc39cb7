"""What a mission's planner is compared with. All drive by shortest routes, and face ahead."""

import math

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.particle_filter import FloorFilter
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

MISSION_BASELINES = ("greedy", "perfect", "mode", "lookahead", "routes")
PARTICLES = 6000
_GOALS, _STEPS, _DISCOUNT, _OVERHEAD = 16, 25, 0.93, 4


class _Routes:
    """The shortest routes from one pose."""

    def __init__(self, mission: Mission, pose: Pose) -> None:
        from scipy.sparse import csgraph, csr_array  # slow to import

        self._mission, self._pose, roadmap = mission, pose, mission.roadmap
        (first, column, cost), entries = roadmap.roads, roadmap.entries(pose.position)
        self._start = len(roadmap.nodes)
        lengths = 0.999 * np.hypot(*(roadmap.nodes[entries] - pose.position).T) + 1e-9
        graph = (
            np.append(cost, lengths),
            np.append(column, entries),
            np.append(first, first[-1] + len(entries)),
        )
        _, self._parents = csgraph.dijkstra(
            csr_array(graph, (self._start + 1,) * 2), indices=self._start, return_predecessors=True
        )

    def corners(self, goal: Array) -> Array:
        """To the nearest node that can be reached and that sees the goal, and on if it is free."""
        roadmap, floor = self._mission.roadmap, self._mission.ground.floor
        if not (reached := np.flatnonzero(self._parents >= 0)).size:
            return roadmap.way_on(self._pose.position)
        near = roadmap.tree.query(goal, range(1, min(8, len(roadmap.nodes)) + 1))[1]
        near = near[(self._parents[near] >= 0) & floor.sight.clear(goal, roadmap.nodes[near])]
        path = [
            near[0] if near.size else reached[np.hypot(*(roadmap.nodes[reached] - goal).T).argmin()]
        ]
        while self._parents[path[-1]] != self._start:
            path.append(self._parents[path[-1]])
        corners = roadmap.nodes[path[::-1]]
        return (
            np.vstack([corners, goal]) if floor.drive.clear(corners[-1], goal[None])[0] else corners
        )

    def step(self, corners: Array, goal: Array) -> Pose:
        """With nowhere to go, it turns to the goal."""
        here, mission = self._pose.position, self._mission
        steps = mission.roadmap.follow(here, corners, mission.stride, 1)
        (x, y), (u, v) = (steps[0], steps[0] - here) if len(steps) else (here, goal - here)
        return Pose(float(x), float(y), math.atan2(v, u))


def toward(mission: Mission, pose: Pose, state: Array) -> Pose:
    """A step toward a target in that state, led by its velocity if the state has one."""
    speed, capture = mission.seeker.speed, mission.seeker.capture_radius
    offset = state[:2] - pose.position
    if len(state) == 4:
        times = mission.step * np.arange(1, 41)
        ahead = offset + times[:, None] * state[2:]
        spare = speed * times + capture - np.linalg.norm(ahead, axis=1)
        lead = ahead[(spare >= 0).argmax() if (spare >= 0).any() else spare.argmax()]
        offset = lead if mission.ground.sees(state[:2], (pose.position + lead)[None])[0] else offset
    if not isinstance(mission.ground, Arena):
        routes, goal = _Routes(mission, pose), pose.position + offset
        return routes.step(routes.corners(goal), goal)
    move = offset * min(1.0, mission.stride / max(float(np.linalg.norm(offset)), 1e-12))
    x, y = mission.ground.reachable.clip(pose.position + move).tolist()
    return Pose(x, y, float(np.arctan2(move[1], move[0])))


def to_the_mode(mission: Mission, particles: FloorFilter, pose: Pose) -> Pose:
    """A step toward the likeliest square metre."""
    points, weights = particles.points[:, :2], particles.weights
    squares = np.floor(points - mission.ground.low).astype(np.int64)
    _, numbers = np.unique(squares @ [1, squares[:, 0].max() + 1], return_inverse=True)
    own = np.flatnonzero(numbers == np.bincount(numbers, weights).argmax())
    middle = weights[own] @ points[own] / weights[own].sum()
    return toward(mission, pose, points[own[np.hypot(*(points[own] - middle).T).argmin()]])


class SampledRoutes:
    """The `lookahead` baseline: the best shortest route to a few goals drawn from the particles."""

    def __init__(self, mission: Mission, particles: FloorFilter, rng: np.random.Generator) -> None:
        self._mission, self._particles, self._rng = mission, particles, rng
        self._chosen = np.empty((0, 2))

    def __call__(self, pose: Pose) -> Pose:
        points = np.ascontiguousarray(self._particles.points[:, :2])
        drawn = self._rng.choice(points, _GOALS, p=self._particles.weights)
        goals, routes = np.vstack([self._chosen, drawn]), _Routes(self._mission, pose)
        ways = [routes.corners(goal) for goal in goals]
        best = int(np.argmax([self._score(pose, way, points) for way in ways]))
        self._chosen = goals[best, None]
        return routes.step(ways[best], goals[best])

    def _score(self, pose: Pose, corners: Array, points: Array) -> float:
        mission, way = self._mission, np.vstack([pose.position, corners])
        along = np.append(0.0, np.hypot(*np.diff(way, axis=0).T).cumsum())
        if not (steps := min(math.ceil(along[-1] / mission.stride - 1e-6), _STEPS)):
            return -1.0
        x, y = (np.interp(mission.stride * np.arange(steps + 1), along, axis) for axis in way.T)
        poses = np.column_stack([x[1:], y[1:], np.arctan2(np.diff(y), np.diff(x))])
        gains = _kernels.first_sightings(
            points,
            self._particles.weights,
            poses,
            mission.view.range,
            math.radians(mission.view.fov_deg) / 2,
            mission.seeker.capture_radius,
            mission.ground.floor.sight.arrays,
        )
        return float(gains @ _DISCOUNT ** np.arange(steps)) / (1 - _DISCOUNT ** (steps + _OVERHEAD))
