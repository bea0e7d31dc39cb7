"""Shut doors and other things that the map lacks. The door of two rooms is at (5, 4)."""

import math

import numpy as np
import pytest
from floors import MISSION, PEOPLE, mission_on, paint, scan_of, two_rooms

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.obstacles import screens_among
from vbpomdp_ros.search.planning.blockages import Blockages, Scan
from vbpomdp_ros.search.planning.cut_off import cut_off
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.planning.progress import Speedometer, Stillness
from vbpomdp_ros.search.pose import Pose

LAB = "landmarks:\n  lab: {polygon: [[5, 0], [10, 0], [10, 5], [5, 5]]}\n"
SHUT = paint(two_rooms(), 5, 3.5, 5, 4.5)
BEFORE, THROUGH = Pose(4.4, 4.0, 0.0), [Pose(x, 4.0, 0.0) for x in (5.0, 5.6, 6.2)]


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    return mission_on(tmp_path_factory.mktemp("rooms"), two_rooms(), PEOPLE + LAB)


def scan(free, pose):
    angles, ranges = scan_of(free, pose)
    ends = pose.position + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return Scan(pose.position, ends, ends)


def held(blockages, mission, free, start, seconds, route=THROUGH):
    for now in np.arange(start, start + seconds, 0.25):
        blockages.watch(now, BEFORE, route, scan(free, BEFORE), mission.ground.floor)
    return blockages.points


def test_a_door_counts_once_it_has_held_the_base_and_until_it_opens_or_time_is_up(rooms):
    blockages = Blockages(60.0)
    assert not len(held(blockages, rooms, SHUT, 0, 2.5))
    door = held(blockages, rooms, SHUT, 2.5, 10)
    assert np.abs(door - (5, 4)).max(axis=0) == pytest.approx([0.02, 0.45], abs=0.06)
    assert len(screens_among(door)) == len(door)
    assert not len(held(blockages, rooms, two_rooms(), 12.5, 2))
    assert len(held(blockages, rooms, SHUT, 15, 5))
    assert not len(held(blockages, rooms, SHUT, 80, 1, route=[]))


def test_a_door_is_not_taken_to_have_opened_by_a_scan_from_along_its_wall(rooms):
    blockages = Blockages(60.0)
    door = held(blockages, rooms, SHUT, 0, 5)
    for now, y in enumerate(np.arange(3.9, 0.4, -0.07), 5):
        blockages.watch(now, pose := Pose(4.7, y, -1.57), [], scan(SHUT, pose), rooms.ground.floor)
        assert len(blockages.points) == len(door)


def test_someones_legs_block_the_way_and_not_the_view_and_mapped_walls_do_neither(rooms):
    legs = held(Blockages(60.0), rooms, paint(two_rooms(), 5, 3.85, 5.2, 4.15), 0, 5)
    assert (len(legs) > 3, len(screens_among(legs))) == (True, 0)
    assert not len(held(Blockages(60.0), rooms, two_rooms(), 0, 10))


def test_with_no_scan_a_sure_impasse_bars_the_narrowest_place_ahead(rooms):
    blockages, floor = Blockages(60.0), rooms.ground.floor
    blockages.impasse(0.0, Pose(3.0, 4.0, 0.0), THROUGH, Scan(), floor, False)
    assert not len(blockages.points)
    blockages.impasse(0.0, Pose(3.0, 4.0, 0.0), THROUGH, Scan(), floor, True)
    obstructed = rooms.as_driven(0.0, blockages.points, np.array([3.0, 4.0]))
    said = cut_off(rooms, obstructed, blockages.points)
    assert said == "The way is blocked at (5.0, 4.0), so I cannot search the lab."


@pytest.mark.parametrize("text", [MISSION, PEOPLE], ids=["a target", "a person"])
def test_with_one_door_shut_the_search_goes_by_the_other(tmp_path, text):
    free = paint(two_rooms(), 5, 0.5, 5, 1.5, True)
    mission = mission_on(tmp_path, free, text + "prior: [{mean: [5.6, 4.4], sigma: 0.1}]\n")
    door = held(Blockages(60.0), mission, SHUT, 0, 5)
    obstructed = mission.as_driven(0.4, door, BEFORE.position)
    assert cut_off(mission, obstructed, door) == ""
    searcher, poses = vb.Searcher(mission, planner_for(obstructed, None)), [BEFORE]
    while poses[-1].x < 5 and len(poses) < 40:
        poses.append(searcher.decide(poses[-1]).goal)
    assert (poses[-1].x >= 5, poses[-1].y < 1.5) == (True, True)
    assert np.hypot(*np.diff(np.array(poses)[:, :2], axis=0).T).max() == pytest.approx(0.4)


def test_a_policy_still_fits_at_another_speed(camera):
    slow = camera.mission.as_driven(0.5, np.empty((0, 2)), np.zeros(2))
    goal = vb.Searcher(camera.mission, planner_for(slow, camera.policy)).decide((2, 2, 0)).goal
    assert math.dist(goal[:2], (2, 2)) == pytest.approx(0.5)


@pytest.mark.parametrize(("made", "planned"), [(0.58, 0.0), (0.4, 0.4), (0.0, 0.0)])
def test_the_speed_is_that_of_the_straights_and_changes_only_if_it_matters(rooms, made, planned):
    speedometer, x = Speedometer(), 0.0
    for tick in range(600):
        straight = tick % 100 < 60
        x += 0.05 * made * (1 if straight else 0.3)
        route = [Pose(x + 0.6 * k * straight, 0.0, 0.0) for k in range(1, 9)]
        speedometer.see(0.05 * tick, Pose(x, 0.0, 0.0), route, rooms)
    assert speedometer.speed == pytest.approx(planned)


def test_jitter_is_stillness_and_a_turn_or_a_clock_that_jumps_back_is_not(tmp_path):
    stillness = Stillness(mission_on(tmp_path, two_rooms(), MISSION))
    for now in range(100, 107):
        stillness.see(now, Pose(0.03 * (now % 2), 0.0, 0.0))
    assert stillness.trouble(106) == "the robot has not moved for 6 s"
    for now, yaw in ((107, 0.5), (3, 0.5)):
        stillness.see(now, Pose(0.0, 0.0, yaw))
        assert stillness.trouble(now + 1) is None
    assert stillness.trouble(9) == "the robot has not moved for 6 s"
