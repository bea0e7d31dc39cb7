"""The route that a search takes for as long as it sees nothing, and how soon that sights a target.

Until the first sight, every run takes that one route. So one drive along it, past many simulated
targets, gives the expected time with little noise.
"""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.planning.planner import Planner
from vbpomdp_ros.search.pose import Pose, drive
from vbpomdp_ros.search.routine.dates import as_local
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.search.searcher import Searcher

TARGETS = 4000  # which give the mean to about 1%, and the gap between two routes better
_ENOUGH = 0.03  # of them still unseen, when it ends
_MOST_STEPS = 400  # which bounds its time
_TICKS = 5  # of the base, in a step
_LATELY = 0.3  # of the route, whose rate of sights is taken to go on after its end


class Forecast(NamedTuple):
    route: Array  # (T, 3): the pose at each step, from the start on
    unseen: Array  # (T,): the chance that there has been no sight by then
    step: float

    @property
    def seconds(self) -> float:
        """The mean time to the first sight."""
        unseen, lately = self.unseen, max(1, round(_LATELY * (len(self.unseen) - 1)))
        rate = np.log(unseen[-1 - lately] / max(unseen[-1], 1e-12)) / lately
        return float(self.step * (unseen.sum() + unseen[-1] / max(rate, 1 / len(unseen))))


def can_forecast(mission: Mission) -> bool:
    """Whether all runs take one route until a sight. A sensor of bearings would guide each."""
    viewing = [own for own in mission.carried.values() if own.view is not None]
    guided = any(sensor.gives_bearing for sensor in mission.pursuit.sensors.values())
    return not guided and (not viewing or any(isinstance(own, ViewCone) for own in viewing))


def forecast(mission: Mission, planner: Planner, now: datetime | None = None) -> Forecast:
    """With no other people in the way. A sight is a view cone's, or else a capture."""
    rng, now = np.random.default_rng(0), as_local(now)
    searcher, controller = Searcher(mission, planner, now=now), Controller(mission)
    cones = {name: own for name, own in mission.carried.items() if isinstance(own, ViewCone)}
    views = [cone.view for cone in cones.values()] or [mission.view]
    target, ground, step = mission.target, mission.ground, mission.step
    states = target.states_at(_positions(mission, now, rng), ground, rng)
    route, weights, unseen = [mission.seeker.start], np.ones(len(states)), [1.0]
    while unseen[-1] > _ENOUGH and len(route) <= _MOST_STEPS:
        pose = _driven(controller, route[-1], searcher.decide(route[-1]).goal)
        searcher.advance(step)
        for name in cones:
            searcher.locate(name, np.empty((0, 2)), pose)
        if not mission.seeks_person:
            searcher.missed(pose)
        states = target.move(states, step, ground, rng)
        for view in views:
            weights[view.shows(pose, states, ground)] *= 1 - view.detection
        route.append(pose)
        unseen.append(float(weights.mean()))
    return Forecast(np.array(route), np.array(unseen), step)


def _driven(controller: Controller, pose: Pose, goal: Pose) -> Pose:
    if controller.mission.seeker.ideal:
        return goal
    tick = controller.mission.step / _TICKS
    for _ in range(_TICKS):
        pose = drive(pose, controller.command(pose, [goal], tick), tick)
    return pose


def _positions(mission: Mission, now: datetime, rng: np.random.Generator) -> Array:
    if mission.prior is not None:
        tiles = mission.tiles
        return np.asarray(rng.choice(tiles.centres, TARGETS, p=tiles.masses(mission.prior)))
    if not mission.seeks_person:
        return mission.target.prior(TARGETS, mission.ground, rng)
    chances = Routine(mission, now).at_start().seats * mission.seats.seeable
    return np.asarray(rng.choice(mission.seats.positions, TARGETS, p=chances / chances.sum()))
