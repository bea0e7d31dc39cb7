import math
from dataclasses import replace

import numpy as np
import pytest
from floors import MISSION, maze, mission_on, offices
from hypothesis import given
from hypothesis import strategies as st
from samples import edited, gaussian

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.planning.routes import RoutePlanner
from vbpomdp_ros.search.pose import Pose, Velocity, drive, wrap

BASES = ("differential", "holonomic")
angles = st.floats(-math.pi, math.pi)
YARD = replace(vb.load_mission("yard"), step=1.0)  # 1 m/s, 2 rad/s, and a radius of 0.3 m


def test_a_steady_turn_follows_its_circle():
    assert drive(Pose(0, 0, 0), Velocity(1, 0, 0.5), math.pi) == pytest.approx((2, 2, math.pi / 2))


@given(st.sampled_from(BASES), angles, angles, st.sampled_from([0.02, 0.1, 1.0]), st.booleans())
def test_either_base_reaches_the_goal_within_its_limits(base, bearing, yaw, period, gentle):
    most = (0.5, 2.0) if gentle else (math.inf, math.inf)
    controller, pose, last = (
        Controller(YARD.with_default_base(base), *most),
        Pose(0, 0, 0),
        Velocity(),
    )
    goal = Pose(math.cos(bearing), math.sin(bearing), yaw)
    for _ in range(round(14 / period)):
        velocity = controller.command(pose, [goal], period, last)
        assert math.hypot(velocity.forward, velocity.left) <= 1 + 1e-9
        assert math.dist(velocity[:2], last[:2]) <= most[0] * period + 1e-9
        assert abs(velocity.turn) <= 2
        assert abs(velocity.turn - last.turn) <= most[1] * period + 1e-9
        assert base == "holonomic" or (velocity.left == 0 and velocity.forward >= 0)
        pose, last = drive(pose, velocity, period), velocity
    assert pose[:2] == pytest.approx(goal[:2], abs=0.06)
    assert wrap(pose.yaw - yaw) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("base", BASES)
def test_a_goal_straight_ahead_is_reached_in_one_step(base):
    controller, pose = Controller(YARD.with_default_base(base)), Pose(0, 0, 0)
    for _ in range(10):
        pose = drive(pose, controller.command(pose, [Pose(1, 0, 0)], 0.1), 0.1)
    assert pose.x == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("yaw", "end"), [(2.0, 0.0), (-1.0, 0.03)])
def test_a_goal_that_is_very_near_is_driven_to_only_if_it_lies_along_its_yaw(yaw, end):
    controller, pose = Controller(YARD.with_default_base("differential")), Pose(0, 0, 0)
    goal = Pose(0.03 * math.cos(2), 0.03 * math.sin(2), yaw)
    for _ in range(30):
        pose = drive(pose, controller.command(pose, [goal], 0.1), 0.1)
    assert (math.dist(pose[:2], goal[:2]), pose.yaw) == pytest.approx((end, yaw), abs=0.005)


def test_no_step_around_a_door_frame_is_so_short_that_a_base_would_stay(tmp_path):
    mission = mission_on(tmp_path, offices()[0]).with_default_base("differential")
    planner, belief = RoutePlanner(mission), Belief(gaussian([20, 7], 0.5))
    starts = np.random.default_rng(0).uniform([3.15, 5.65], [3.3, 5.8], (200, 2))
    for start in starts[mission.ground.passable(starts, starts)]:
        assert math.dist(planner.decide(belief, Pose(*start, 0)).goal[:2], start) > 0.1


def test_it_does_not_brake_for_a_goal_that_the_route_goes_straight_through():
    controller, route = (
        Controller(YARD.with_default_base("differential"), 0.5, 2),
        [Pose(0.3, 0, 0)],
    )
    assert controller.command(Pose(0, 0, 0), route, 0.1, Velocity(1)).forward < 1
    assert controller.command(Pose(0, 0, 0), [*route, Pose(2, 0, 0)], 0.1, Velocity(1)).forward == 1


@pytest.mark.parametrize(("aside", "end"), [(0.0, 2.5), (0.35, 6.0)])
def test_it_brakes_gently_to_stop_short_of_an_obstacle_in_its_way(aside, end):
    controller, pose = Controller(YARD.with_default_base("differential"), 1, 3, 0.2), Pose(0, 0, 0)
    last, obstacles = Velocity(), np.array([[3.0, aside], [-0.4, 0.0]])
    for _ in range(300):
        velocity = controller.command(pose, [Pose(6, 0, 0)], 0.05, last, obstacles=obstacles)
        assert abs(velocity.forward - last.forward) <= 0.05 + 1e-9
        pose, last = drive(pose, velocity, 0.05), velocity
    assert (pose.x, last) == (pytest.approx(end, abs=0.05), Velocity())


@pytest.mark.parametrize("base", BASES)
def test_with_limited_acceleration_it_threads_a_maze_and_touches_no_wall(tmp_path, base):
    text = edited(MISSION, "[1.0, 1.0", "[0.5, 0.5")
    mission = mission_on(tmp_path, maze(5, 1, 0), text).with_default_base(base)
    planner, controller = RoutePlanner(mission), Controller(mission, 1, 3)
    pose, last, target = mission.seeker.start, Velocity(), np.array([4.5, 4.5])
    for _ in range(70):
        route = planner.decide(Belief(gaussian(target, 0.02)), pose).route
        for _ in range(20):
            last = controller.command(pose, route, 0.05, last)
            before, pose = pose, drive(pose, last, 0.05)
            assert not mission.ground.bumps(before.position, pose.position)
    assert math.dist(pose[:2], target) < 1
