"""Searches by a policy's plans."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from floors import PEOPLE, STILL, hall, mission_on, offices, paint
from samples import edited
from scipy import ndimage

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.pomdp.solve import one_step_policy
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.solving.annealing import Annealer
from vbpomdp_ros.search.solving.forecast import forecast
from vbpomdp_ros.search.solving.library import Library

TEXT = edited(PEOPLE, "1.0, 1.0", "1, 7") + offices()[1]


@pytest.fixture(scope="module")
def policy(building):
    return vb.solve(building, iterations=12)


def drive(mission, searcher, steps, others=()):
    """The decisions of a seeker that reaches each goal, among others who stand still."""
    pose, others, decisions = mission.seeker.start, np.reshape(others, (-1, 2)), []
    for _ in range(steps):
        decisions.append(searcher.decide(pose))
        pose = decisions[-1].goal
        seen = others[mission.view.shows(pose, others, mission.ground)]
        verdicts = [False if math.dist(own, pose[:2]) < 2.5 else None for own in seen]
        searcher.advance(mission.step)
        searcher.locate("camera", seen, pose, matches=verdicts or None)
    return decisions


def share_seen(mission, decisions):
    seats = mission.seats.positions
    return np.any([mission.view.shows(d.goal, seats, mission.ground) for d in decisions], 0).mean()


def test_plans_sight_a_person_who_moves_a_tenth_sooner(policy):
    (account,) = policy.report["bases"]
    assert account["with_plans"] < 0.9 * account["without"]


def test_the_right_person_is_found_with_no_collision(building, policy):
    outcomes = [run_mission(building, [], Contender(policy), 0, run) for run in range(3)]
    assert [(o.goals, o.wrong, o.collisions) for o in outcomes] == [(1, False, 0)] * 3


def test_a_hint_is_followed_and_when_it_proves_false_the_plans_cover_the_rest(building, policy):
    searcher = vb.Searcher(building, policy)
    searcher.tell("she is in room 7")
    decisions = drive(building, searcher, 130)
    assert any(12 < d.goal.x < 18 and d.goal.y > 8 for d in decisions[:35])
    assert {d.action for d in decisions} == {"plan"}
    assert share_seen(building, decisions) > 0.8


@pytest.mark.parametrize(
    "others",
    [
        [(2.6, 7.8), (3.0, 6.1)],  # in both of the first doorways
        [(6.0, 6.6), (6.0, 7.4)],  # across the corridor
        [(7.8, 3.0), (8.5, 11.0)],  # as far to one side as to the other
    ],
)
def test_people_are_checked_and_do_not_hold_it_in_one_place(building, policy, others):
    searcher = vb.Searcher(building, policy)
    assert share_seen(building, drive(building, searcher, 100, others)) > 0.65
    assert max(chance for *_, chance in searcher.people) < 0.03


def test_it_goes_round_someone_where_there_is_room(building, policy):
    decisions = drive(building, vb.Searcher(building, policy), 60, [(6.0, 7.2)])
    assert max(d.goal.x for d in decisions) > 8
    assert min(math.dist(d.goal[:2], (6.0, 7.2)) for d in decisions) > 0.55


def test_short_steps_do_not_make_it_stand_and_stare(building):
    mission = replace(building, step=0.25)
    made = Library(annealer := Annealer(mission))
    made.add(annealer.episode(0, 0))
    policy = replace(one_step_policy(mission.problem), plans=(made.plans(),))
    decisions = drive(mission, vb.Searcher(mission, policy), 180)
    assert max(d.goal.x for d in decisions) > 7


def test_a_still_target_is_sought_to_the_last_corner(tmp_path):
    """Plans and routes must not hand the last slivers back and forth."""
    free = hall(22, 12)
    for west in range(8, 20, 3):
        paint(paint(free, west, 2, west + 1.5, 3.5), west, 5, west + 1.5, 6.5)
    mission = mission_on(tmp_path, free, STILL)
    policy, places = vb.solve(mission, iterations=4), mission.ground.sample
    for seed in range(2):
        goals = [d.goal for d in drive(mission, vb.Searcher(mission, policy, seed), 110)]
        seen = np.cumsum([mission.view.shows(goal, places, mission.ground) for goal in goals], 0)
        assert (seen[-1] > 0).mean() > 0.997


def test_a_decision_changes_nothing(building, policy):
    searcher = vb.Searcher(building, policy)
    first = searcher.decide((1, 7, 0))
    searcher.decide((20, 3, 1))
    assert searcher.decide((1, 7, 0)) == first


def test_on_another_map_the_plans_are_left_out_with_a_notice(tmp_path, policy):
    other = mission_on(tmp_path, hall(30, 20), edited(PEOPLE, "1.0, 1.0", "1, 7"))
    with pytest.warns(UserWarning, match="made for another map"):
        searcher = vb.Searcher(other, policy)
    assert searcher.decide((1, 7, 0)) == vb.Searcher(other).decide((1, 7, 0))


def test_with_another_base_they_are_left_out_and_the_notice_names_the_key(building, policy):
    other = replace(building, seeker=replace(building.seeker, base="holonomic"))
    with pytest.warns(UserWarning, match=r'seeker.base \("differential" in the policy'):
        assert vb.Searcher(other, policy).decide((1, 7, 0)).action == "tour"


def test_new_screens_hide_nothing_for_ever(tmp_path, policy):
    free = offices()[0]
    for west in (0, 6, 12, 18):
        paint(free, west, 11.5, west + 2, 11.5)
    changed = mission_on(tmp_path, free, TEXT)
    with pytest.warns(UserWarning, match="The floor has changed since the solve"):
        searcher = vb.Searcher(changed, policy)
    assert share_seen(changed, drive(changed, searcher, 110)) > 0.8


def test_the_plans_keep_their_lead_on_a_new_scan_with_new_furniture(tmp_path, policy):
    free = ndimage.binary_erosion(offices()[0])
    for x, y in [(5, 6.2), (14, 7.3), (3, 4), (10, 10), (16, 2), (20, 11)]:
        paint(free, x, y, x + 0.5, y + 0.5)
    changed = mission_on(tmp_path, free, TEXT, origin=(0.03, -0.04, 0))
    planned, unplanned = (forecast(changed, planner_for(changed, own)) for own in (policy, None))
    assert planned.seconds < 0.9 * unplanned.seconds


def test_behind_a_shut_door_the_plans_are_left_out_and_the_rest_are_followed(building, policy):
    door = np.column_stack([np.linspace(2.4, 3.6, 13), np.full(13, 8.0)])
    shut = building.as_driven(0.0, door, building.seeker.start.position)
    planner = planner_for(shut, policy)
    assert re.search(r"\b1?\d% of their way cannot be reached, and is left out", planner.notice)
    decisions = drive(building, vb.Searcher(building.screened(door), planner), 100)
    assert not any(d.goal.x < 6 and d.goal.y > 8 for d in decisions)
    assert max(d.goal.x for d in decisions) > 18
    assert {d.action for d in decisions} == {"plan"}


def test_a_seeker_that_proves_slower_follows_the_same_plans(building, policy):
    slow = building.as_driven(0.4, np.empty((0, 2)), building.seeker.start.position)
    decisions = drive(building, vb.Searcher(building, planner_for(slow, policy)), 60)
    goals = np.array([d.goal[:2] for d in decisions])
    assert {d.action for d in decisions} == {"plan"}
    assert (np.hypot(*np.diff(goals, axis=0).T).max() < 0.401, goals[:, 0].max() > 8) == (True,) * 2
