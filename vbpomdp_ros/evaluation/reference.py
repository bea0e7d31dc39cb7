"""The reference searcher for a building in use, with a filter and a planner of its own.

It keeps two densities on the lattice, the target's and the others' (a PHD filter), and no tracks.
Each has mass at rest, and mass under way to each ward. It shares our floor, our model of how people
move, our roads and our glances.
"""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.belief import Belief, Particles
from vbpomdp_ros.search.estimation.crowd.tracks import OTHER, TARGET
from vbpomdp_ros.search.estimation.crowd.untracked import Untracked
from vbpomdp_ros.search.estimation.filter import Filter
from vbpomdp_ros.search.estimation.likelihoods import likelihood_of, reading_of
from vbpomdp_ros.search.estimation.mixture_fit import FittedBelief
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.detections import Detections
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.shortest import ShortestRoutes
from vbpomdp_ros.search.planning.steering import Way, steer
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.sensing.field import Field

_FOUND = 0.97  # of the target's mass, within the capture radius
_GOALS = 12  # that are drawn at each step
_STEPS, _DISCOUNT = 45, 0.96  # of each route that are scored
_RECOGNISED = 0.5  # the worth of mass that comes near enough for a verdict, beside a first sight


class ReferenceSearcher(Searcher):
    def __init__(self, mission: Mission, seed: int, now: datetime | None) -> None:
        rng = np.random.default_rng([seed, 1])
        super().__init__(mission, lambda own: _Planner(own, rng), now=now)
        self._tracker = Tracker(mission, now=now, person_filter=_Densities)


class _Densities(Filter):
    def __init__(self, mission: Mission, routine: Routine, prior: Mixture | None) -> None:
        self._routine, start = routine, routine.at_start()._replace(absent=0.0)
        if prior is not None:
            heights = prior.pdf(mission.seats.positions) * mission.seats.areas + 1e-300
            start = start._replace(seats=heights / heights.sum())
        self._both = Untracked.at_rest(mission, start, routine.at(0.0))
        self._places = np.vstack([mission.seats.positions, mission.tiles.centres])
        super().__init__(mission, np.random.default_rng(0))

    @property
    def _masses(self) -> Array:
        """(2, places): the target's mass and the others', at each seat and then each tile."""
        return np.hstack([self._both.resting, self._both.walking.sum(axis=1)])

    def _current_belief(self) -> Belief:
        particles = Particles(self._places, self._masses[TARGET])
        return FittedBelief(self._mission, particles, self._mission.seeker.start.position)

    def _advance(self, seconds: float) -> None:
        self._both = self._both.advanced(seconds, self._routine.at(self._time))

    def _update(self, observation: Observation) -> None:
        mission, pose = self._mission, observation.pose
        sensor = mission.sensors.get(observation.source)
        if observation.kind != "positions" or not isinstance(sensor, ViewCone) or pose is None:
            return self._weigh(likelihood_of(observation, mission))
        seen = sensor.detection * sensor.view.shows(pose, self._places, mission.ground)
        widths = np.repeat(
            [mission.seats.width, mission.tiles.width], [len(mission.seats), len(mission.tiles)]
        )
        variances = sensor.noise**2 + widths**2 / 12
        people = Detections.of(reading_of(observation), pose.position, sensor.noise)
        factors, masses = np.tile(1 - seen, (2, 1)), self._masses
        for position, odds in zip(people.positions, sensor.odds(people.verdicts), strict=True):
            squares = np.square(self._places - position).sum(axis=1)
            fits = (
                seen * np.exp(np.maximum(-0.5 * squares / variances, -300)) / (math.tau * variances)
            )
            # A position raises the target by how badly the others and clutter explain it.
            factors += np.outer([odds, 1.0], fits / (sensor.clutter + (fits * masses[OTHER]).sum()))
        return self._scale(factors)

    def _weigh(self, field: Field) -> None:
        self._scale(np.stack([field(self._places), np.ones(len(self._places))]))

    def _scale(self, factors: Array) -> None:
        factors[TARGET] /= (factors[TARGET] * self._masses[TARGET]).sum()
        seats, tiles = np.split(factors, [len(self._mission.seats)], axis=1)
        self._both = replace(self._both.weighed(seats, tiles), absent=0.0)


class _Planner(Planner):
    def __init__(self, mission: Mission, rng: np.random.Generator) -> None:
        super().__init__(mission)
        self._rng, self._chosen = rng, np.empty((0, 2))

    def found(self, belief: Belief, pose: Pose) -> bool:
        (places, masses), here = belief.particles, pose.position
        near = np.flatnonzero(np.hypot(*(places - here).T) <= self.mission.seeker.capture_radius)
        return bool(masses[near] @ self.mission.ground.sees(here, places[near]) >= _FOUND)

    def decide(self, belief: Belief, pose: Pose, *, stop_short: bool = False) -> Decision:
        return self.plan(belief, pose)

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        mission, (places, masses) = self.mission, belief.particles
        # What lies under the seeker has no bearing, so it would wait for ever to see that.
        masses = masses * (np.hypot(*(places - pose.position).T) > mission.seeker.radius) + 1e-300
        drawn = self._rng.choice(places, _GOALS, p=masses / masses.sum())
        goals, routes = np.vstack([self._chosen, drawn]), ShortestRoutes(mission, pose)
        ways = [routes.to(goal) for goal in goals]
        scores = [self._score(pose, way, places, masses) for way in ways]
        best = int(np.argmax(scores))
        self._chosen = goals[best, None]
        tiles = np.bincount(mission.tiles.at(places), masses, len(mission.tiles)).astype(np.float64)
        return steer(mission, pose, ways[best], tiles, scores[best])

    def _score(self, pose: Pose, way: Way, places: Array, masses: Array) -> float:
        mission = self.mission
        poses, times = way.timed(pose, mission, _STEPS)
        if not len(poses):
            return -1.0
        half, sight = math.radians(mission.view.fov_deg) / 2, mission.ground.floor.sight.arrays
        close = mission.recognition.range if mission.recognition else mission.seeker.capture_radius
        sighted, recognised = (
            _kernels.first_sightings(places, masses, poses, reach, half, 0.0, sight)
            for reach in (mission.view.range, close)
        )
        return float((sighted + _RECOGNISED * recognised) @ (_DISCOUNT**times * (times < _STEPS)))
