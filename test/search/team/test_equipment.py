"""`seekers` and `fixed_sensors` in a mission, and what the sensors of a room say."""

import math

import numpy as np
import pytest
from floors import PEOPLE, hall, mission_on, paint, share_in, two_rooms
from samples import edited

import vbpomdp_ros as vb

LAB = "landmarks: {lab: {polygon: [[5, 0], [10, 0], [10, 5], [5, 5]]}}\n"
TEAM = edited(
    PEOPLE + LAB,
    PEOPLE.splitlines()[2],
    """seekers:
  r0: {start: [1, 1], speed: 0.6, capture_radius: 1.5}
  r1: {start: [8, 1], speed: 0.9, capture_radius: 1.0, sensors: [Camera]}""",
)


def fixed(sensor, text=PEOPLE):
    return f"{text}{LAB}fixed_sensors: {{it: {sensor}}}\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEAM + PEOPLE.splitlines()[2], "only one of 'seeker' and 'seekers'"),
        (edited(TEAM, "speed: 0.9", "sped: 0.9"), r"seekers\.r1\.sped: .*'speed'"),
        (edited(TEAM, "[8, 1]", "[18, 1]"), r"seekers\.r1\.start: .*outside the map"),
        (edited(TEAM, "[Camera]", "[camra]"), r"seekers\.r1\.sensors: .*'camera'"),
        (edited(TEAM, "speed: 0.9", "speed: 0.9, radius: 4"), r"seekers\.r1\.start: .*radius 4"),
        (edited(TEAM, "r1:", "R0:"), "R0"),
        (fixed("{type: view_cone, range: 4, fov_deg: 90}"), "'at' is missing"),
        (fixed("{type: view_cone, at: [30, 1], range: 4, fov_deg: 90}"), r"it\.at: .*free space"),
        (fixed("{type: badge_reader, room: lap}"), r"it\.room: .*'lab'"),
        (fixed("{type: motion_sensor, at: [1, 1]}"), "one of 'room' and 'range'"),
        (fixed("{type: badge_reader, room: lab}").replace("{it:", "{camera:"), "that name too"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_mistake_is_named(tmp_path, text, cause):
    with pytest.raises(vb.Error, match=cause):
        mission_on(tmp_path, two_rooms(), text)


def test_a_robot_that_is_shut_off_from_the_others_is_refused(tmp_path):
    with pytest.raises(vb.Error, match="closed to the other seekers"):
        mission_on(tmp_path, paint(hall(10, 5), 5, 0, 5, 5), TEAM)


@pytest.mark.parametrize(("yaw", "seen"), [(0.0, (5, 0, 10, 5)), (math.pi, (0, 0, 5, 5))])
def test_a_camera_in_a_wall_sees_the_side_that_it_faces(tmp_path, yaw, seen):
    text = fixed(f"{{type: view_cone, at: [5.02, 2, {yaw}], range: 9, fov_deg: 180}}")
    searcher = vb.Searcher(mission_on(tmp_path, two_rooms(), text))
    searcher.locate("it", [])
    assert share_in(searcher.belief, *seen) < 0.2


@pytest.mark.parametrize(("label", "odds"), [("detected", 0.8 / 0.1), ("none", 0.2 / 0.9)])
def test_a_badge_reader_moves_the_odds_of_its_room_by_bayes_rule(tmp_path, label, odds):
    text = fixed("{type: badge_reader, room: lab, detection: 0.8, false_alarm: 0.1}")
    searcher = vb.Searcher(mission_on(tmp_path, two_rooms(), text))
    searcher.observe("it", label)
    assert share_in(searcher.belief, 5, -1, 11, 6) == pytest.approx(odds / (1 + odds), abs=0.02)


@pytest.mark.parametrize("others", [0, 6])
@pytest.mark.parametrize("label", ["detected", "none"])
def test_a_motion_sensor_agrees_with_monte_carlo_on_who_has_set_it_off(tmp_path, others, label):
    keys = "motion: person", "motion: person, absent: 0", "count: 8", f"count: {others}"
    sensor = "{type: motion_sensor, room: lab, at_rest: 0.5, detection: 0.5, false_alarm: 0.05}"
    searcher = vb.Searcher(mission_on(tmp_path, two_rooms(), fixed(sensor, edited(PEOPLE, *keys))))
    searcher.observe("it", label)
    rng, count = np.random.default_rng(0), 100_000
    inside = rng.random(count) < 0.5
    there = inside + rng.poisson(others / 2, count)
    fired = (rng.binomial(there, 0.5) > 0) | (rng.random(count) < 0.05)
    expected = inside[fired == (label == "detected")].mean()
    assert share_in(searcher.belief, 5, -1, 11, 6) == pytest.approx(expected, abs=0.03)
