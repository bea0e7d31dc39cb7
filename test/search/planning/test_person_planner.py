"""Whole searches for a person, in a simulated building."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from floors import PEOPLE, among_legs, hall, mission_on, office_floor, paint, save_map, two_rooms
from samples import edited

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.search.planning.approach import approach
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.simulation.building import world_for
from vbpomdp_ros.simulation.tracks import Track
from vbpomdp_ros.workers.pool import Workers

ALONE = edited(PEOPLE, "count: 8", "count: 0")


def seek(mission, sitter, run=0, seconds=900):
    """The world at the end of a search for someone who stays there."""
    track = Track("sitter", np.array([0.0, seconds]), np.array([sitter, sitter]))
    world = world_for(mission, 0, run, track)
    world.play(vb.Searcher(mission))
    return world


def drive(searcher, pose, steps, people=(), mission=None):
    """An ideal base, with a camera that knows all of `people` for others. Yields each pose."""
    for _ in range(steps):
        pose, people = searcher.decide(pose).goal, np.reshape(people, (-1, 2))
        seen = people[mission.view.shows(pose, people, mission.ground)] if len(people) else people
        verdicts = [False if math.dist(p, pose[:2]) < 2.5 else None for p in seen]
        searcher.advance(1.0)
        searcher.locate("camera", seen, pose, matches=verdicts)
        yield pose


@pytest.mark.parametrize("base", ["differential", "holonomic", "ideal"])
def test_each_base_finds_the_right_person_among_eight_with_no_collision(building, base):
    mission = replace(building, seeker=replace(building.seeker, base=base))
    outcomes = Workers().runs(partial(run_mission, mission, [], Contender(None), 0), range(4))
    assert [(o.goals, o.wrong, o.collisions) for o in outcomes] == [(1, False, 0)] * 4


def test_an_arena_is_searched_too(tmp_path):
    text = edited(PEOPLE, "map: floor.yaml", "arena: {x: [0, 15], y: [0, 10]}")
    outcome = run_mission(mission_on(tmp_path, hall(1, 1), text), [], Contender(None), 0, 0)
    assert (outcome.goals, outcome.collisions) == (1, 0)


@pytest.mark.parametrize("run", range(4))
def test_it_stops_at_a_polite_distance_and_faces_the_person(tmp_path, run):
    world = seek(mission_on(tmp_path, two_rooms(), ALONE), (8.0, 1.0), run)
    x, y = world.target - world.seeker.position
    assert world.captured
    assert 0.8 < math.hypot(x, y) < 1.7
    assert abs(wrap(math.atan2(y, x) - world.seeker.yaw)) < math.radians(35)


@pytest.mark.parametrize("radius", [0.8, 1.1, 1.7])
def test_someone_who_sits_among_legs_out_of_the_seekers_reach_is_found(tmp_path, radius):
    mission = mission_on(tmp_path, among_legs(hall(12, 8), 8, 4, radius), PEOPLE)
    assert not len(mission.ground.floor.reach.nearby(np.array([8.0, 4.0]), radius + 0.2))
    worlds = [seek(mission, (8.0, 4.0), run, 300) for run in range(3)]
    assert [(world.captured, world.collisions) for world in worlds] == [(True, 0)] * 3


def test_someone_behind_glass_is_found_through_it_and_the_seeker_stays_out(tmp_path):
    glass = paint(np.ones((100, 200), bool), 7, 0, 7.1, 5)
    text = ALONE + "see_through: glass.yaml"
    save_map(tmp_path, glass, "glass")
    world = seek(mission_on(tmp_path, hall(10, 5), text), (7.8, 2.0))
    assert (world.captured, world.collisions, world.seeker.x < 6.75) == (True, 0, True)
    walled = mission_on(tmp_path, hall(10, 5) & glass, ALONE)
    assert not seek(walled, (7.8, 2.0), seconds=40).captured


def test_a_colleague_at_a_desk_is_checked_once_and_never_run_into(tmp_path):
    """The chance that they are the target stays too low to be worth another approach."""
    mission, desk = office_floor(tmp_path, "differential", "ideal"), (9.0, 7.0)
    searcher, gaps, chances = vb.Searcher(mission), [], []
    for pose in drive(searcher, mission.seeker.start, 400, [desk], mission):
        gaps.append(math.dist(pose[:2], desk))
        chances.append(sum(chance for _, _, chance in searcher.people))
    checked = np.argmax(np.array(gaps) < 2.5) + 3
    assert sum(np.diff((np.array(gaps) < 2.5).astype(int)) == 1) > 2
    assert max(chances[checked:]) < max(chances[:checked]) / 5
    assert min(gaps) > 0.45


def test_someone_unchecked_is_worth_a_detour_and_someone_checked_is_not(building):
    ends = []
    for verdict in (None, False):
        searcher, pose = vb.Searcher(building), Pose(9.0, 7.0, -math.pi / 2)
        for yaw in np.arange(14) * math.tau / 7:
            person = [(9.0, 2.2)] * (abs(wrap(yaw + math.pi / 2)) < 0.6)
            searcher.advance(1.0)
            searcher.locate("camera", person, (9.0, 4.0, yaw), matches=[verdict] * len(person))
        searcher.advance(200.0)
        searcher.locate("camera", [(9.0, 2.2)], pose)
        ends.append(min(math.dist(p[:2], (9.0, 2.2)) for p in searcher.decide(pose).route))
    assert ends[0] < 2.5 < ends[1]


def test_a_search_of_an_empty_floor_says_that_it_has_looked_everywhere(tmp_path):
    mission = office_floor(tmp_path, "differential", "ideal")
    searcher = vb.Searcher(mission)
    steps = next(
        i
        for i, _ in enumerate(drive(searcher, mission.seeker.start, 500))
        if searcher.looked_everywhere
    )
    assert steps > 50
    assert searcher.chance_absent > 0.15


def test_the_seeker_never_waits_on_someone_who_is_half_hidden(tmp_path):
    """They were seen once, in among legs, and have gone."""
    mission = mission_on(
        tmp_path, among_legs(among_legs(hall(14, 8), 5, 4, 1.0), 5, 4, 0.6), PEOPLE
    )
    rng = np.random.default_rng(0)
    for person in rng.uniform([4, 3], [6, 5], (8, 2)):
        searcher, start = vb.Searcher(mission), Pose(2.5, 4.0, 0.0)
        for _ in range(3):
            searcher.advance(1.0)
            searcher.locate("camera", [person], start)
        positions = np.array(list(drive(searcher, start, 50)))[:, :2]
        driven = np.hypot(*np.diff(positions, axis=0).T).cumsum()
        assert (driven[12:] > driven[:-12]).all()


def test_a_decision_depends_on_the_belief_and_the_pose_alone(building):
    used, fresh = vb.Searcher(building), vb.Searcher(building)
    *_, pose = drive(used, building.seeker.start, 40)
    for observation in used.observations:
        fresh.add(observation)
    assert used.decide(pose).route == fresh.decide(pose).route


def test_a_route_is_free_and_within_the_bases_speed(building):
    rng = np.random.default_rng(0)
    for position in building.ground.draw(20, rng):
        pose = Pose(*position, rng.uniform(-3, 3))
        poses = np.array([pose, *vb.Searcher(building).decide(pose).route])[:, :2]
        assert np.hypot(*np.diff(poses, axis=0).T).max() <= 0.6 + 1e-9
        assert not any(map(building.ground.floor.bumps, poses[:-1], poses[1:]))


@pytest.mark.parametrize("seed", range(3))
def test_a_camera_that_says_only_yes_or_no_comes_up_to_someone_who_is_alone(tmp_path, seed):
    mission = mission_on(
        tmp_path, two_rooms(), edited(ALONE.split("    recog")[0], "differential", "ideal")
    )
    searcher, pose, rng = vb.Searcher(mission), mission.seeker.start, np.random.default_rng(seed)
    person = rng.uniform([6, 1], [9, 4], (1, 2))
    for _ in range(60):
        searcher.missed(pose)
        if math.dist((pose := searcher.decide(pose).goal)[:2], person[0]) < 1.5:
            break
        chance = 0.9 if mission.view.shows(pose, person, mission.ground)[0] else 0.02
        searcher.advance(1.0)
        searcher.observe("camera", "detected" if rng.random() < chance else "none", pose)
    assert math.dist(pose[:2], person[0]) < 1.5


def test_the_way_up_to_someone_in_a_cluttered_hall_never_goes_in_circles(tmp_path):
    free, rng = hall(12, 8), np.random.default_rng(0)
    for x, y in rng.uniform([2, 0], [12, 8], (45, 2)):
        paint(free, x, y, x + 0.15, y + 0.15)
    mission = mission_on(tmp_path, free, PEOPLE)
    for start, person in zip(
        mission.ground.draw(40, rng), rng.permutation(mission.seats.positions), strict=False
    ):
        pose = Pose(*start, 0.0)
        for _ in range(60):
            if (decision := approach(mission, pose, person, 1.0)).action == "face":
                break
            pose = decision.goal
        assert decision.action == "face"
