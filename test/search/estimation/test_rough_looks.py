"""Looks with a rough range, with track numbers, with someone unplaced, and at a shut door."""

import math

import numpy as np
import pytest
from floors import MISSION, PEOPLE, hall, mission_on, share_in, two_rooms
from samples import edited
from scipy.stats import multivariate_normal

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.models.detections import Detections

STILL = edited(MISSION, "sigma: 0.3", "sigma: 0")
HERE = (1.0, 4.0, 0.0)


def look(searcher, rows, pose=HERE, **more):
    searcher.advance(1.0)
    time = searcher._tracker.now
    searcher.add(vb.Observation(time, "positions", "camera", rows, pose, **more))


def test_a_rough_range_is_a_gaussian_that_is_long_along_the_line_of_sight():
    seen = Detections.of(np.array([[4.0, 5.0, 0, 1.0]]), np.array([1.0, 1.0]), 0.2)
    ray, places = np.array([0.6, 0.8]), np.random.default_rng(0).uniform(2, 7, (50, 2))
    exact = multivariate_normal([4, 5], np.outer(ray, ray) + 0.05 * np.eye(2)).pdf(places)
    assert seen.density(0, places, 0.01) == pytest.approx(exact)


def test_two_bearings_cross_where_the_target_is_though_both_ranges_are_long(tmp_path):
    searcher = vb.Searcher(mission_on(tmp_path, hall(10, 8), STILL))
    look(searcher, [(4.8, 4.0, 0, 1.0)])
    look(searcher, [(4.0, 4.8, 0, 1.0)], (4.0, 1.0, math.pi / 2))
    assert share_in(searcher.belief, 3.4, 3.4, 4.6, 4.6) > 0.9


@pytest.mark.parametrize("size", [0.75, 1.1], ids=["sitting", "tall"])
def test_someone_of_another_height_is_found_by_boxes_alone(tmp_path, size):
    searcher, pose = vb.Searcher(mission_on(tmp_path, hall(10, 8), PEOPLE)), vb.Pose(*HERE)
    person = np.array([5.5, 4.5])
    for _ in range(20):
        x, y = pose.position + (offset := person - pose.position) / size
        close = int(math.hypot(*offset) < 2.5)
        look(searcher, [(x, y, close, 0.2 * math.hypot(*offset) / size)], pose)
        if searcher.found(pose):
            break
        pose = searcher.decide(pose).goal
    assert (searcher.found(pose), len(searcher.people)) == (True, 1)
    assert 0.6 < math.dist(pose.position, person) < 1.6


@pytest.mark.parametrize("text", [STILL, PEOPLE], ids=["a target", "a person"])
def test_a_partial_look_places_those_it_can_and_rules_out_nowhere(tmp_path, text):
    mission, odds = mission_on(tmp_path, hall(10, 8), text), {}
    for partial in (False, True):
        tracker = Tracker(mission)
        tracker.add(vb.Observation(1.0, "positions", "camera", [(3, 3)], HERE, partial=partial))
        states, weights = tracker.belief.particles
        viewed, unseen, at = (
            weights[np.abs(states - centre).max(axis=1) < 0.6].sum()
            for centre in ((4, 5), (8, 5), (3, 3))
        )
        odds[partial] = viewed / unseen
        assert at > 3 * unseen
    assert (odds[False] < 0.2, odds[True]) == (True, pytest.approx(1, abs=0.3))


@pytest.mark.parametrize("numbered", [False, True])
def test_track_numbers_keep_a_verdict_with_its_person_when_two_change_places(tmp_path, numbered):
    searcher = vb.Searcher(mission_on(tmp_path, hall(10, 8), PEOPLE))
    one, other = 7 * numbered, 8 * numbered
    for _ in range(3):
        look(searcher, [(3, 4.2, 1, 0, one), (3, 3.8, -1, 0, other)])
    for half in (0.0, 0.0, -0.1, -0.2, -0.2):
        look(searcher, [(3, 4 + half, 0, 0, one), (3, 4 - half, 0, 0, other)])
    (_, south), (_, north) = sorted((y, chance) for _, y, chance in searcher.people)
    assert south > 0.95 > 0.05 > north if numbered else south < 0.7


@pytest.mark.parametrize("text", [STILL, PEOPLE], ids=["a target", "a person"])
def test_looks_at_a_door_are_taken_back_when_it_proves_to_be_shut(tmp_path, text):
    tracker = Tracker(mission_on(tmp_path, two_rooms(), text))

    def behind():
        states, weights = tracker.belief.particles
        return weights[np.abs(states - (7, 4)).max(axis=1) < 0.6].sum()

    def stare():
        for _ in range(3):
            tracker.add(vb.Observation(tracker.now + 1, "positions", "camera", [], (4.4, 4.0, 0.0)))
        return behind()

    before = behind()
    assert stare() < 0.2 * before
    tracker.screen(np.column_stack([np.full(21, 5.0), np.linspace(3.5, 4.5, 21)]))
    assert min(behind(), stare()) > 0.9 * before
    tracker.screen(np.empty((0, 2)))
    assert stare() < 0.2 * before
