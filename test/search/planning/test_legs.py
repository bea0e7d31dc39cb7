import math

import numpy as np
import pytest
from floors import MISSION, hall, mission_on, paint, save_map

from vbpomdp_ros.search.planning.legs import TOLERANCE, next_leg
from vbpomdp_ros.search.pose import Pose

HERE = Pose(2.0, 2.0, 0.0)


@pytest.fixture(scope="module")
def floor(tmp_path_factory):
    """With a keep-out zone from x = 4 to 6, and y = 5 to 6."""
    folder = tmp_path_factory.mktemp("zone")
    save_map(folder, paint(np.ones_like(hall(10, 8)), 4, 5, 6, 6), "zones")
    return mission_on(folder, hall(10, 8), MISSION + "keep_out: zones.yaml\n").ground.floor


def test_a_look_is_a_turn_as_far_as_it_goes_one_way_though_the_base_has_rolled_on(floor):
    route = [Pose(1.9, 2.0, yaw) for yaw in (1.0, 2.0, 3.0, -2.5, 2.0)] + [Pose(1.5, 2.5, 2.0)]
    leg = next_leg(HERE, route, floor)
    assert (leg.turn, len(leg.path)) == (pytest.approx(math.tau - 2.5), 0)


def test_a_path_is_dense_and_ends_past_its_first_cusp_by_what_a_follower_stops_short(floor):
    route = [Pose(2, 3, 1.57), Pose(2, 3, 0.5), Pose(3, 3, 0), Pose(2, 3.1, 3.0)]
    leg = next_leg(HERE, route, floor)
    assert leg.turn == pytest.approx(math.pi / 2)
    assert leg.path[[0, -1]] == pytest.approx(
        np.array([[2, 2, math.pi / 2], [3 + TOLERANCE, 3, 0]])
    )
    assert np.hypot(*np.diff(leg.path[:, :2], axis=0).T).max() < 0.0501


def test_a_path_keeps_a_berth_from_a_keep_out_zone(floor):
    path = next_leg(Pose(2, 4.65, 0), [Pose(x, 4.65, 0) for x in range(3, 9)], floor).path
    outside = np.maximum(np.abs(path[:, :2] - (5, 5.5)) - (1, 0.5), 0)
    assert floor.zone_gaps(path[:, :2]) == pytest.approx(np.hypot(*outside.T), abs=0.02)
    assert np.hypot(*outside.T).min() > floor.radius + 0.3
