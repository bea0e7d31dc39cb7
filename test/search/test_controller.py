import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vbpomdp_ros.search.controller import BASES, Controller
from vbpomdp_ros.search.pose import Pose, Velocity, drive, wrap

angles = st.floats(-math.pi, math.pi)


def test_a_steady_turn_follows_its_circle():
    assert drive(Pose(0, 0, 0), Velocity(1, 0, 0.5), math.pi) == pytest.approx((2, 2, math.pi / 2))


@given(st.sampled_from(BASES), angles, angles, st.sampled_from([0.02, 0.1, 1.0]))
def test_either_base_reaches_the_goal_within_its_limits(base, bearing, yaw, period):
    controller, pose = Controller(base, 1.0, 2.0, 1.0), Pose(0, 0, 0)
    goal = Pose(math.cos(bearing), math.sin(bearing), yaw)
    for _ in range(round(8 / period)):
        velocity = controller.command(pose, goal, period)
        assert math.hypot(velocity.forward, velocity.left) <= 1 + 1e-9
        assert abs(velocity.turn) <= 2
        assert base == "holonomic" or (velocity.left == 0 and velocity.forward >= 0)
        pose = drive(pose, velocity, period)
    assert pose[:2] == pytest.approx(goal[:2], abs=0.06)
    assert wrap(pose.yaw - yaw) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("base", BASES)
def test_a_goal_straight_ahead_is_reached_in_one_step(base):
    controller, pose = Controller(base, 1.5, 2.0, 0.4), Pose(0, 0, 0)
    for _ in range(10):
        pose = drive(pose, controller.command(pose, Pose(0.6, 0, 0), 0.04), 0.04)
    assert pose.x == pytest.approx(0.6, abs=0.005)
