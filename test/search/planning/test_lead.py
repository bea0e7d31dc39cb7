"""The masses that a planner is given."""

import math

import numpy as np
import pytest
from floors import MISSION, maze, mission_on, offices
from samples import edited

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.belief import Belief, Particles
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.planning.lead import led_masses
from vbpomdp_ros.search.planning.routes import RoutePlanner

FLOORS = {"offices": offices()[0], "closets": offices(8, 2)[0], "maze": maze(10, 1.3, 0)}


@pytest.mark.parametrize("floor", FLOORS)
def test_the_planner_sees_the_particles_own_mass_which_the_mixture_misplaces(tmp_path, floor):
    mission = mission_on(tmp_path, FLOORS[floor], edited(MISSION, "[1.0, 1.0", "[0.7, 0.7"))
    tracker, planner, pose = Tracker(mission), RoutePlanner(mission), mission.seeker.start
    for second in range(1, 21):
        pose = planner.decide(tracker.belief, pose).goal
        tracker.add(vb.Observation(second, "reading", "camera", "none", pose))
    (states, weights), true = tracker.belief.particles, np.zeros(len(mission.tiles))
    np.add.at(true, mission.tiles.at(states), weights)
    assert led_masses(tracker.belief, pose, mission) == pytest.approx(true, abs=1e-12)
    fitted = led_masses(Belief(tracker.belief.mixture), pose, mission)
    assert np.abs(fitted - true).sum() / 2 > 0.05


def test_walkers_who_cross_in_one_tile_are_each_led_their_own_way(tmp_path):
    text = edited(MISSION, "random_walk, sigma: 0.3", "constant_velocity, speed: 1, sigma: 0.01")
    mission = mission_on(tmp_path, FLOORS["offices"], text)
    crossing = vb.Mixture(
        [0.5, 0.5], [[12, 7, 1, 0], [12, 7, -1, 0]], [np.diag([0.01, 0.01, 1e-4, 1e-4])] * 2
    )
    masses = led_masses(Tracker(mission, belief=crossing).belief, vb.Pose(2, 7, 0), mission)
    x = mission.tiles.centres[:, 0]
    assert [masses[abs(x - there) < 1].sum() for there in (9, 15)] == pytest.approx(
        [0.5, 0.5], abs=0.02
    )


def test_a_route_follows_the_histogram_where_the_mixture_differs(tmp_path):
    mission, pose = mission_on(tmp_path, FLOORS["offices"]), vb.Pose(12, 7, 0)
    mixture, planner = vb.Mixture([1], [[22, 7]], [np.eye(2)]), RoutePlanner(mission)
    west = Particles(np.array([[2.0, 7.0]]), np.ones(1))
    ends = [planner.decide(Belief(mixture, own), pose).route[-1] for own in (None, west)]
    assert max(math.dist(end[:2], (x, 7)) for end, x in zip(ends, (22, 2), strict=True)) < 2
