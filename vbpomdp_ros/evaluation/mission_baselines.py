"""The planners that a mission's own is compared with.

Each has all that ours has but its choice of where to go: the same filter, the same roads, and the
same glances aside as it drives.
"""

import math

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.algebra import likeliest_mean
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.lead import led_masses, led_positions
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.routes import RoutePlanner
from vbpomdp_ros.search.planning.shortest import ShortestRoutes
from vbpomdp_ros.search.planning.steering import Way, steer
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.simulation.world import World

MISSION_BASELINES = ("greedy", "perfect", "mode", "lookahead", "routes", "reference")
_INTERCEPT_STEPS = 40  # ahead, at which a target with a velocity may be met
_GOALS = 16  # that `lookahead` draws at each step; its cost grows with them
# How far it looks. 40 steps at 0.96 were slower on each of three maps, by 2 to 9 s.
_STEPS, _DISCOUNT = 25, 0.93
_OVERHEAD = 4  # steps that any route is charged, so that the shortest does not always win


def baseline_for(name: str, world: World, mission: Mission) -> Planner:
    if name == "perfect":
        return PerfectPlanner(mission, world)
    if name == "lookahead":
        return LookaheadPlanner(mission, np.random.default_rng([world.actor_seed, 1]))
    if name == "routes":
        return RoutePlanner(mission)
    return GreedyPlanner(mission) if name == "greedy" else ModePlanner(mission)


class GreedyPlanner(Planner):
    """Drives to the mixand's mean of highest density."""

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        return _toward(self.mission, likeliest_mean(belief.mixture), belief, pose)


class PerfectPlanner(Planner):
    """Reads the true state, and so gives a bound that no seeker could reach."""

    def __init__(self, mission: Mission, world: World) -> None:
        super().__init__(mission)
        self._world = world

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        return _toward(self.mission, self._world.state, belief, pose)


class ModePlanner(Planner):
    """Drives to the likeliest square metre."""

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        positions, weights = belief.particles.states[:, :2], belief.particles.weights
        squares = np.floor(positions - positions.min(axis=0)).astype(np.int64)
        _, numbers = np.unique(squares @ [1, squares[:, 0].max() + 1], return_inverse=True)
        own = np.flatnonzero(numbers == np.bincount(numbers, weights).argmax())
        middle = weights[own] @ positions[own] / weights[own].sum()
        nearest = own[np.hypot(*(positions[own] - middle).T).argmin()]
        return _toward(self.mission, positions[nearest], belief, pose)


class LookaheadPlanner(Planner):
    """Takes the best shortest route to a few goals drawn from the particles, or to its last."""

    def __init__(self, mission: Mission, rng: np.random.Generator) -> None:
        super().__init__(mission)
        self._rng, self._chosen = rng, np.empty((0, 2))

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        mission, (states, weights) = self.mission, belief.particles
        positions = np.ascontiguousarray(led_positions(states, pose, mission))
        goals = np.vstack([self._chosen, self._rng.choice(positions, _GOALS, p=weights)])
        routes = ShortestRoutes(mission, pose)
        ways = [routes.to(goal) for goal in goals]
        scores = [self._score(pose, way, positions, weights) for way in ways]
        best = int(np.argmax(scores))
        self._chosen = goals[best, None]
        return steer(mission, pose, ways[best], led_masses(belief, pose, mission), scores[best])

    def _score(self, pose: Pose, way: Way, positions: Array, weights: Array) -> float:
        """The discounted mass that the route sights and catches, for the time that it takes."""
        mission = self.mission
        poses, times = way.timed(pose, mission, _STEPS)
        if not len(poses):
            return -1.0
        gains = _kernels.first_sightings(
            positions,
            weights,
            poses,
            mission.view.range,
            math.radians(mission.view.fov_deg) / 2,
            mission.seeker.capture_radius,
            mission.ground.floor.sight.arrays,
        )
        return float(gains @ _DISCOUNT**times / (1 - _DISCOUNT ** (times[-1] + 1 + _OVERHEAD)))


def _toward(mission: Mission, state: Array, belief: Belief, pose: Pose) -> Decision:
    """A step toward a target in that state, led by its velocity if the state has one."""
    ground, goal = mission.ground, state[:2]
    if len(state) == 4:
        times = mission.step * np.arange(1, _INTERCEPT_STEPS + 1)
        ahead = goal + times[:, None] * state[2:]
        reach = mission.seeker.speed * times + mission.seeker.capture_radius
        spare = reach - np.linalg.norm(ahead - pose.position, axis=1)
        lead = ahead[(spare >= 0).argmax() if (spare >= 0).any() else spare.argmax()]
        goal = lead if ground.sees(goal, lead[None])[0] else goal
    straight = ground.confine(goal[None])
    free = ground.passable(pose.position, straight)[0]
    way = Way(straight) if free else ShortestRoutes(mission, pose).to(goal)
    return steer(mission, pose, way, led_masses(belief, pose, mission))
