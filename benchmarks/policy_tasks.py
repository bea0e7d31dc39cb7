"""The runs of policies.py, in a module that workers can import."""

import time
from dataclasses import replace

import numpy as np

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, Outcome, run_mission
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.models.random_walk import RandomWalk
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.planning.policy_planner import planner_for

_PLACES = 20_000  # of a still target
_LONGEST_TOUR = 250  # steps, after which a place that is still unseen counts as that
_BOX = 0.5  # metres across


def still(mission: vb.Mission) -> vb.Mission:
    return replace(
        mission,
        step=1.0,
        seeker=replace(mission.seeker, speed=1.0, capture_radius=1.0, base="ideal"),
        target=RandomWalk(sigma=0.0),
        sensors={"camera": ViewCone(range=4.0, fov_deg=360.0, detection=1.0, false_alarm=0.0)},
        prior=None,
    )


def refurnished(mission: vb.Mission, boxes: int) -> vb.Mission:
    """With so many new boxes, each at a random place that leaves a way round it."""
    floor = mission.ground.floor
    space, places = floor.space, floor.draw(_PLACES, np.random.default_rng(0))
    roomy = places[space.room(places) > _BOX / 2 + 2.5 * floor.radius]
    centres = np.random.default_rng(0).choice(roomy, boxes)
    pixels = space.centres(np.arange(space.free.size))
    under = np.any([np.abs(pixels - centre).max(axis=1) < _BOX / 2 for centre in centres], axis=0)
    cells = np.where(space.free & ~under.reshape(space.free.shape), 0, 100).astype(np.int8)
    walls = Occupancy(cells, space.placement)
    return replace(mission, ground=Floor.of(walls, None, floor.radius, floor.start))


def first_sight(mission: vb.Mission, route: Array) -> float:
    """The mean seconds, along the positions of each step."""
    unseen, total = mission.ground.draw(_PLACES, np.random.default_rng(0)), 0
    for x, y in route[:, :2]:
        unseen = unseen[~mission.view.shows(vb.Pose(x, y, 0.0), unseen, mission.ground)]
        total += len(unseen)
    return (total + len(unseen) * max(_LONGEST_TOUR - len(route), 0)) / _PLACES


def _tour(mission: vb.Mission, contender: Contender, seed: int) -> Outcome:
    """The route that it drives while it sees nothing. Only the filter's seed differs."""
    assert not isinstance(contender.policy, str)
    searcher = vb.Searcher(mission, planner_for(mission, contender.policy), seed)
    route = [mission.seeker.start]
    times = [time.perf_counter()]
    for _ in range(_LONGEST_TOUR):
        searcher.observe("camera", "none", route[-1])
        route.append(searcher.decide(route[-1]).goal)
        searcher.advance(mission.step)
        times.append(time.perf_counter())
    seconds = first_sight(mission, np.array(route))
    timed = round(2 * seconds)  # the steps that most searches take
    return Outcome(-seconds, timed, timed, 1, times[timed] - times[0])


def pair(mission: vb.Mission, policy: vb.Policy, tour: bool, run: int) -> list[Outcome]:
    """One after the other, so that both meet the same load on the machine."""
    return [
        _tour(mission, own, run) if tour else run_mission(mission, [], own, 0, run)
        for own in (Contender(None), Contender(policy))
    ]
