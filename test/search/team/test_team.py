"""A team through `Searcher`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from floors import MISSION, PEOPLE, hall, mission_on, office_floor, two_rooms
from samples import edited
from teams import Lagging, least_gap, team_of

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.search.team import member
from vbpomdp_ros.simulation.building import world_for

NOBODY = edited(PEOPLE, "count: 8", "count: 0")
CORRIDOR = (3, 7, 0), (2, 7, 0), (1, 7, 0)


def sweep(mission, steps, kind=vb.Searcher, frozen=(), before=lambda searcher: None):
    """The poses at each step of a search that sees nobody."""
    world, searcher, trail = world_for(mission, 0), kind(mission), []
    for _ in range(steps):
        searcher.advance(1.0)
        before(searcher)
        for pose in world.poses.values():
            searcher.locate("camera", [], pose)
        for name, decision in searcher.decide_team(world.poses).items():
            if name not in frozen:
                world.step_toward(decision.goal, name)
        trail.append(dict(world.poses))
    assert world.collisions == 0
    return searcher, trail


def searched(searcher):
    return searcher._tracker.belief.crowd.searched


def rooms_entered(trail, name):
    places = (poses[name] for poses in trail)
    return {(int(x // 6), y > 7) for x, y, _ in places if abs(y - 7) > 1.2}


@pytest.mark.parametrize("kind", [vb.Searcher, Lagging])
def test_three_split_the_rooms_and_never_touch(building, kind, monkeypatch):
    team, trail = sweep(team_of(building, *CORRIDOR), 55, kind)
    monkeypatch.setattr(member, "share_of", lambda belief, *_: belief)
    selfish = sweep(team_of(building, *CORRIDOR), 55, kind)[0]
    rooms = [rooms_entered(trail, name) for name in trail[0]]
    assert len(set.union(*rooms)) == sum(map(len, rooms)) >= 3
    assert searched(team) > searched(selfish) + 0.05
    assert min(map(least_gap, trail)) >= 0.6


def test_three_from_one_place_part_and_stay_apart(building):
    _, trail = sweep(team_of(building, *[(1, 7, 0)] * 3), 40)
    assert min(map(least_gap, trail[6:])) >= 0.6


@pytest.mark.parametrize("baseline", [None, "reference"])
def test_three_find_the_right_person(building, baseline):
    outcome = run_mission(team_of(building, *CORRIDOR), [], Contender(baseline), 0, 1)
    assert (outcome.goals, outcome.collisions) == (1, 0)


@pytest.mark.parametrize("baseline", [None, "lookahead", "greedy", "perfect"])
def test_a_team_catches_a_target_that_is_no_person(tmp_path, baseline):
    mission = team_of(mission_on(tmp_path, two_rooms()), (1, 1, 0), (1, 3, 0))
    outcome = run_mission(mission, [], Contender(baseline), 0, 1)
    assert (outcome.goals, outcome.collisions) == (1, 0)


def test_a_team_of_one_goes_as_a_lone_seeker_does(building):
    alone = run_mission(building, [], Contender(None), 0, 3)
    team = run_mission(team_of(building, building.seeker.start), [], Contender(None), 0, 3)
    assert team.steps == alone.steps > 10


def test_to_ask_twice_changes_nothing(building):
    searcher, trail = sweep(team_of(building, *CORRIDOR), 8)
    searcher.advance(1.0)
    first = searcher.decide_team(trail[-1])
    assert searcher.decide_team(trail[-1]) == first


def test_the_share_of_one_that_stops_in_the_corridor_is_taken_over(building):
    mission = team_of(building, (8, 7.3, 0), (1, 7, 0))
    searcher, trail = sweep(mission, 210, frozen=["r0"])
    assert searched(searcher) > 0.9
    assert min(map(least_gap, trail)) >= 0.6


def test_one_that_stops_in_a_door_does_not_hold_up_the_other(building):
    _, trail = sweep(team_of(building, (3, 8, 0), (1, 7, 0)), 70, frozen=["r0"])
    assert max(poses["r1"].x for poses in trail) > 8
    assert min(map(least_gap, trail)) >= 0.6


def test_the_share_of_one_that_is_left_out_is_taken_over_at_once(building):
    mission = team_of(building, (2, 7, 0), (1, 7, 0))
    searcher, pose = vb.Searcher(mission), (1, 7, 0)
    together = searcher.decide_team({"r0": (2, 7, 0), "r1": pose})["r1"]
    assert searcher.decide_team({"r1": pose})["r1"].route == searcher.decide(pose).route
    assert together.route[-1] != searcher.decide(pose).route[-1]


@pytest.mark.parametrize("fixed", [False, True])
def test_robots_do_not_take_each_other_for_people_but_see_one_who_stands_beside(tmp_path, fixed):
    more = "fixed_sensors: {wall: {type: view_cone, at: [1, 4, 0], range: 6, fov_deg: 120}}\n"
    mission = team_of(mission_on(tmp_path, hall(10, 8), PEOPLE + more), (1, 4, 0), (4, 4, 0))
    searcher, poses = vb.Searcher(mission), {"r0": (1, 4, 0), "r1": (4, 4, 0)}
    rng = np.random.default_rng(0)
    for _ in range(6):
        searcher.decide_team(poses)
        searcher.advance(1.0)
        seen = rng.normal([(4, 4), (4, 5.2)], 0.15)
        searcher.locate(*(("wall", seen) if fixed else ("camera", seen, poses["r0"])))
    assert [math.dist(own[:2], (4, 5.2)) < 0.4 for own in searcher.people] == [True]


def test_a_person_whom_another_sees_is_not_found_through_a_wall(tmp_path):
    mission = team_of(mission_on(tmp_path, two_rooms(), PEOPLE), (4.5, 1, 0), (7.4, 1, math.pi))
    searcher = vb.Searcher(mission)
    for _ in range(5):
        searcher.advance(1.0)
        searcher.locate("camera", [(5.4, 1)], (7.4, 1, math.pi), matches=[True])
    assert not searcher.found((4.5, 1, 0))
    assert searcher.found((6.4, 1, math.pi))


def test_only_the_nearest_goes_up_to_someone_who_has_been_seen(tmp_path):
    poses = {"r0": (3, 6, 0), "r1": (12, 6, math.pi)}
    searcher = vb.Searcher(team_of(mission_on(tmp_path, hall(24, 12), NOBODY), *poses.values()))
    for _ in range(3):
        searcher.advance(1.0)
        searcher.locate("camera", [(9, 6)], poses["r1"])
        decisions = searcher.decide_team(poses)
    assert decisions["r1"].action == "approach" != decisions["r0"].action


def test_each_has_its_own_speed_size_and_reach(tmp_path):
    seekers = """seekers:
  small: {start: [1, 1], speed: 1.0, radius: 0.2, capture_radius: 0.5}
  wide: {start: [3, 1], speed: 0.5, radius: 0.5, capture_radius: 2.0, sensors: []}"""
    text = edited(MISSION, MISSION.splitlines()[1], seekers, "sigma: 0.3", "sigma: 0")
    mission = mission_on(tmp_path, two_rooms(0.8), text + "prior: [{mean: [8, 1], sigma: 0.1}]")
    world, searcher = world_for(mission, 0), vb.Searcher(mission)
    decisions = searcher.decide_team(world.poses)
    strides = [math.dist(world.poses[name][:2], own.goal[:2]) for name, own in decisions.items()]
    assert strides[1] <= 0.5 + 1e-9 < strides[0]
    assert [searcher.found((6.5, 1, 0), name) for name in decisions] == [False, True]
    world.play(searcher)
    assert (world.captured_by("small"), world.poses["wide"].x < 5, world.collisions) == (1, 1, 0)


def test_a_policy_is_for_the_first_and_one_that_is_unlike_it_does_without(tmp_path, yard):
    team = team_of(yard.mission, (-4, -3, 0), (4, 3, 0))
    slow = replace(team.seekers["r1"], speed=1.0)
    with pytest.warns(UserWarning, match="r1 is unlike the first seeker"):
        searcher = vb.Searcher(replace(team, seekers={**team.seekers, "r1": slow}), yard.policy)
    assert len(searcher.decide_team({"r0": (-4, -3, 0), "r1": (4, 3, 0)})) == 2
    with pytest.raises(vb.Error, match=r"seeker\.speed"):
        vb.Searcher(replace(team, seeker=slow, seekers={"r1": slow}), yard.policy)


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        ({"r7": (1, 7, 0)}, "unknown seeker"),
        ({"r0": (1, 7)}, "a pose is"),
        ({"r0": (1, math.nan, 0)}, "a pose"),
        ([(1, 7, 0)], "by its name"),
    ],
)
def test_bad_poses_are_refused(building, poses, cause):
    with pytest.raises(vb.Error, match=cause):
        vb.Searcher(team_of(building, *CORRIDOR)).decide_team(poses)


def test_a_lone_seeker_has_no_team(building):
    with pytest.raises(vb.Error, match="needs a mission with 'seekers'"):
        vb.Searcher(building).decide_team({"r0": (1, 7, 0)})


@pytest.mark.parametrize(
    ("sensor", "report"),
    [
        ("{type: badge_reader, room: room 1}", lambda own: own.observe("room", "none")),
        (
            "{type: view_cone, at: [0, 0, 0.785], range: 9, fov_deg: 100}",
            lambda own: own.locate("room", []),
        ),
    ],
)
def test_no_time_is_spent_on_a_room_that_a_fixed_sensor_covers(tmp_path, sensor, report):
    mission = office_floor(tmp_path, more=f"fixed_sensors: {{room: {sensor}}}\n")
    team = team_of(mission, *CORRIDOR[:2])
    for before, entered in ((lambda _: None, True), (report, False)):
        trail = sweep(team, 40, before=before)[1]
        assert any(x < 6 and y < 6.2 for poses in trail for x, y, _ in poses.values()) is entered
