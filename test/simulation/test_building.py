import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from floors import office_floor

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, check_true_mission, run_mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.simulation.building import world_for
from vbpomdp_ros.simulation.residents import Resident, sight_people


def test_residents_stay_for_log_normal_times_and_walk_through_doors(tmp_path):
    mission, rng = office_floor(tmp_path, "person}", "person, stay: 60}"), np.random.default_rng(0)
    person, path = Resident(mission, np.array([3.0, 3.0]), lambda _: mission.seats.even, rng), []
    for _ in range(30_000):
        person.live(0.5)
        path.append(person.position)
    speeds = np.hypot(*np.diff(path, axis=0).T) / 0.5
    changes = np.flatnonzero(np.diff(speeds > 0))
    logs = np.log(0.5 * np.diff(changes)[1::2] + 0.5)
    assert (logs.mean(), logs.std()) == pytest.approx((math.log(60) - 0.5, 1.0), abs=0.17)
    assert np.quantile(speeds[speeds > 0], [0.15, 1]) == pytest.approx([0.95, 1.5], abs=0.07)
    (x, y), walls = np.transpose(path), np.array([[6.0], [8.0]])
    crossings = np.flatnonzero(np.diff(y > walls).any(axis=0))
    assert np.abs(x[crossings] % 6 - 3).max() < 0.5 + 0.75


def test_the_camera_detects_and_recognises_at_the_stated_rates(building):
    rng, camera, pose = np.random.default_rng(0), building.sensors["camera"], Pose(1, 3, 0)
    people = np.array([[3.0, 3.0], [2.5, 4.0], [5.0, 2.0], [0.5, 3.0], [5.9, 6.3]])
    rows = np.vstack([sight_people(camera, people, pose, building, rng) for _ in range(5000)])
    near = np.linalg.norm(rows[:, None, :2] - people, axis=2) < 0.55
    rates = [[(own & (rows[:, 2] == v)).sum() / 5000 for v in (1, -1, 0)] for own in near.T]
    right, wrong = 0.88 * 0.6 * np.array([0.97, 0.03])
    expected = [[right, wrong, 0.35], [wrong, right, 0.35], [0, 0, 0.88], [0, 0, 0], [0, 0, 0]]
    assert np.array(rates) == pytest.approx(np.array(expected), abs=0.02)


def test_the_people_do_not_depend_on_the_seeker_and_it_is_never_told_of_a_capture(building):
    worlds, searcher = [world_for(building, 0, 1) for _ in range(2)], vb.Searcher(building)
    for _ in range(worlds[0].play(searcher)):
        worlds[1].move_target()
    assert (worlds[0].others == worlds[1].others).all()
    assert (len(worlds[0].others), worlds[0].captured) == (8, True)
    assert {observation.kind for observation in searcher.observations} == {"positions"}


def test_a_hasty_seeker_ends_at_the_wrong_person_which_counts_as_the_limit(building):
    hasty = replace(building, seeker=replace(building.seeker, confidence=0.05))
    outcomes = [run_mission(hasty, [], Contender(None), 0, run) for run in range(4)]
    assert {(o.reward, o.caught_after) for o in outcomes if o.wrong} == {(-900, None)}


@pytest.mark.parametrize(
    "baseline", ["reference", "lookahead", "routes", "mode", "greedy", "perfect"]
)
def test_each_baseline_plays_a_search_for_a_person(building, baseline):
    short = replace(building, time_limit=30)
    outcome = run_mission(short, [], Contender(baseline), 0, 0, now=datetime(2026, 3, 2))
    assert (outcome.steps > 0, outcome.wrong, outcome.collisions) == (True, False, 0)


def test_the_reference_finds_people(building):
    outcomes = [run_mission(building, [], Contender("reference"), 0, run) for run in range(3)]
    assert [outcome.goals for outcome in outcomes] == [1] * 3


def test_a_truth_may_differ_in_its_people_and_not_in_its_seeker(building, tmp_path):
    check_true_mission(building, office_floor(tmp_path, "count: 8", "count: 24", "0.03", "0.06"))
    with pytest.raises(vb.Error, match="the seeker differs"):
        check_true_mission(building, office_floor(tmp_path, "speed: 0.6", "speed: 1"))
