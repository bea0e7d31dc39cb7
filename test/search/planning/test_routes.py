import itertools
import math
from dataclasses import replace

import numpy as np
import oracles
import pytest
from floors import MISSION, hall, maze, mission_on, offices, paint, save_map, two_rooms
from hypothesis import given
from hypothesis import strategies as st
from samples import edited, gaussian

import vbpomdp_ros as vb
from vbpomdp_ros import _kernels
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission, searcher_for
from vbpomdp_ros.evaluation.mission_baselines import MISSION_BASELINES
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import SimulatedPerson
from vbpomdp_ros.search.planning.lead import led_masses
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.planning.routes import RoutePlanner
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.simulation.world import World


@pytest.fixture(scope="module")
def building(tmp_path_factory):
    free, rooms = offices()
    text = edited(MISSION, "[1.0, 1.0", "[1.0, 7.0") + rooms
    return mission_on(tmp_path_factory.mktemp("offices"), free, text)


@pytest.fixture(scope="module")
def labyrinth(tmp_path_factory):
    text = edited(MISSION, "[1.0, 1.0", "[0.5, 0.5")
    return mission_on(tmp_path_factory.mktemp("maze"), maze(8, 1.0, 3), text)


def seconds(mission, seeker, runs):
    outcomes = [run_mission(mission, [], Contender(seeker), 0, run) for run in range(runs)]
    assert [(o.goals, o.collisions) for o in outcomes] == [(1, 0)] * runs
    return np.mean([o.steps for o in outcomes])


@given(st.integers(0, 2**32), st.sampled_from([0.01, 1, 50]), st.booleans())
def test_each_leg_of_a_route_is_free_and_within_a_stride(
    labyrinth, camera, seed, variance, stop_short
):
    rng = np.random.default_rng(seed)
    here, there = rng.choice(labyrinth.ground.draw(100, rng), 2)
    pose = Pose(*here, 0.0)
    decision = planner_for(labyrinth, camera.policy).decide(
        Belief(gaussian(there, variance)), pose, stop_short=stop_short
    )
    path = np.array([pose, *decision.route])[:, :2]
    assert decision.route[0] == decision.goal
    assert np.hypot(*np.diff(path, axis=0).T).max() <= 1 + 1e-9
    assert not any(labyrinth.ground.bumps(a, b) for a, b in itertools.pairwise(path))


def test_the_way_to_a_target_behind_a_wall_is_through_the_door(tmp_path, camera):
    planner = planner_for(mission_on(tmp_path, two_rooms()), camera.policy)
    route = [Pose(4.5, 1, 0)]
    for _ in range(7):
        route.append(planner.decide(Belief(gaussian([5.6, 1], 0.05)), route[-1]).goal)
    assert max(pose.y for pose in route) > 3.7
    assert math.dist(route[-1][:2], [5.6, 1]) < 1.2


def test_a_seeker_too_near_a_wall_moves_away_from_it(building, camera):
    goal = (
        planner_for(building, camera.policy)
        .decide(Belief(gaussian([20, 3], 1)), Pose(6.1, 2, 0))
        .goal
    )
    assert (goal.x > 6.3, building.ground.bumps(np.array([6.1, 2]), goal.position)) == (True, False)


def test_it_glances_aside_unless_the_base_is_differential(building, camera):
    def glances(mission):
        belief, pose = Belief(gaussian([21, 11], 2)), Pose(19.9, 7, 0)
        goal = RoutePlanner(mission).decide(belief, pose).goal
        return abs(goal.yaw - math.atan2(goal.y - pose.y, goal.x - pose.x))

    assert glances(building) > 0.1
    assert glances(building.with_default_base("differential")) < 1e-9


def test_a_keep_out_zone_is_driven_around(tmp_path):
    save_map(tmp_path, paint(np.ones((100, 200), bool), 4, 0, 6, 3.5), "mask")
    mission = mission_on(tmp_path, hall(10, 5), MISSION + "keep_out: mask.yaml")
    route = RoutePlanner(mission).decide(Belief(gaussian([9, 1], 0.05)), Pose(1, 1, 0)).route
    assert route[-1].x > 7
    assert all(pose.y >= 3.8 for pose in route if 4 <= pose.x <= 6)


def test_a_seeker_that_would_not_learn_of_a_capture_stops_short(camera):
    planner, belief = planner_for(camera.mission, camera.policy), Belief(gaussian([11.1, 7], 0.01))
    assert planner.decide(belief, Pose(10, 7, 0)).goal.x > 10.8
    for pose in planner.decide(belief, Pose(10, 7, 0), stop_short=True).route:
        assert math.dist(pose[:2], [11.1, 7]) >= 0.5 - 1e-9


@pytest.mark.parametrize("base", ["ideal", "holonomic", "differential"])
def test_each_base_searches_a_maze_with_no_collision(labyrinth, camera, base):
    assert seconds(labyrinth.with_default_base(base), camera.policy, 4) < 150


def test_a_search_goes_as_well_on_a_turned_map_in_utm(tmp_path, camera):
    text = edited(MISSION, "[1.0, 1.0", "[500000.1, 4500001.4") + "map_yaw: honour"
    mission = mission_on(tmp_path, two_rooms(), text, origin=(500_000, 4_500_000, 0.7))
    assert seconds(mission, camera.policy, 6) < 20


def unseen_after(mission, seeker, steps, glances=True):
    """The share of many targets that a search which finds none would not have had in view."""
    rng, world = np.random.default_rng(0), World(mission, 0)
    searcher, pose = searcher_for(Contender(seeker), mission, world), world.seeker
    searcher.missed(pose)
    targets = mission.ground.draw(2000, rng)
    for _ in range(steps):
        goal = searcher.decide(pose).goal
        pose = goal if glances else goal._replace(yaw=math.atan2(goal.y - pose.y, goal.x - pose.x))
        targets = mission.target.move(targets, 1, mission.ground, rng)
        targets = targets[~mission.view.shows(pose, targets, mission.ground)]
        searcher.advance(1)
        searcher.observe("camera", "none", pose)
    return len(targets) / 2000


def test_the_planner_clears_a_building_sooner_than_the_baselines(building, camera):
    ours, lookahead = (unseen_after(building, s, 70) for s in (camera.policy, "lookahead"))
    facing_ahead = unseen_after(building, "lookahead", 70, glances=False)
    assert ours < 0.7 * facing_ahead
    assert ours < lookahead < facing_ahead


def test_a_true_statement_and_answers_shorten_a_search(building, camera):
    alone = seconds(building, camera.policy, 12)
    told = replace(building, simulated_person=SimulatedPerson(1.0, False, (0.0,)))
    assert seconds(building, "perfect", 12) < seconds(told, camera.policy, 12) < 0.6 * alone
    assert seconds(building.with_person(0.9), camera.policy, 12) < 0.9 * alone


def test_a_false_statement_delays_a_search_and_does_not_end_it(building, camera):
    misled = replace(building, simulated_person=SimulatedPerson(0.0, False, (0.0,)))
    assert seconds(misled, camera.policy, 5) < 200


@pytest.mark.parametrize("baseline", ["mode", "greedy"])
def test_the_simple_baselines_find_the_target(tmp_path, baseline):
    assert seconds(mission_on(tmp_path, two_rooms()), baseline, 3) < 100


@pytest.mark.parametrize("baseline", MISSION_BASELINES)
def test_each_baseline_glances_aside_as_we_do_unless_the_base_is_differential(building, baseline):
    def widest_glance(mission):
        world, glances = World(mission, 0), []
        searcher, pose = searcher_for(Contender(baseline), mission, world), world.seeker
        for _ in range(6):
            searcher.observe("camera", "none", pose)
            goal = searcher.decide(pose).goal
            if goal[:2] != pose[:2]:
                glances.append(abs(wrap(goal.yaw - math.atan2(goal.y - pose.y, goal.x - pose.x))))
            pose = goal
        return max(glances)

    assert widest_glance(building) > 0.5
    assert widest_glance(building.with_default_base("differential")) < 1e-9


@pytest.mark.parametrize("size", [2, 6])
def test_the_planner_gets_each_tiles_mass_as_the_particles_have_it(tmp_path, size):
    mission = mission_on(tmp_path, offices(8, size)[0])
    tracker, tiles = Tracker(mission), mission.tiles
    for step in range(1, 9):
        tracker.add(vb.Observation(step, "reading", "camera", "none", Pose(step, size + 1, step)))
    states, weights = tracker.belief.particles
    exact = np.zeros(len(tiles))
    np.add.at(exact, tiles.at(states), weights)
    assert led_masses(tracker.belief, Pose(1, 1, 0), mission) == pytest.approx(exact)
    fitted = led_masses(Belief(tracker.belief.mixture), Pose(1, 1, 0), mission)
    assert np.abs(fitted - exact).sum() / 2 > 0.05


def test_a_walkers_mass_is_led_ahead_and_not_through_a_wall(tmp_path):
    text = edited(MISSION, "random_walk,", "constant_velocity, speed: 1,")
    mission = mission_on(tmp_path, two_rooms(), text)
    for x, reached in [(1.0, (3.5, 4.5)), (4.0, (4.0, 5.0))]:
        belief = Tracker(mission, belief=gaussian([x, 1.5, 1, 0], 0.002)).belief
        middle = led_masses(belief, Pose(9, 1, 0), mission) @ mission.tiles.centres
        assert reached[0] < middle[0] < reached[1]


def test_with_no_policy_a_building_is_searched_as_soon(building, camera):
    assert seconds(building, None, 12) < 1.3 * seconds(building, camera.policy, 12)


def test_first_sightings_agree_with_their_plain_twin(building):
    rng, sight = np.random.default_rng(0), building.ground.sight
    points, weights = building.ground.draw(800, rng), rng.random(800)
    poses = np.column_stack([np.linspace(1, 9, 9), np.full(9, 7.0), rng.uniform(-3, 3, 9)])
    found = _kernels.first_sightings(points, weights, poses, 4, math.pi / 4, 1, sight.arrays)
    assert found == pytest.approx(oracles.first_sightings(points, weights, poses, sight.clear))


@pytest.mark.parametrize("seed", range(5))
def test_the_tree_walk_finds_the_route_that_scoring_each_one_finds(seed):
    rng, count, tiles = np.random.default_rng(seed), 12, 30
    parents = [int(rng.integers(i)) for i in range(1, count)]
    nodes = np.zeros((count, 2))
    for node, parent in enumerate(parents, 1):
        nodes[node] = nodes[parent] + [math.cos(node), math.sin(node)]
    views = rng.random((count, tiles)) < 0.3
    sectors, masses = rng.integers(32, size=(count, tiles)), rng.random(tiles)
    roads = np.zeros((count, count), bool)
    roads[parents, range(1, count)] = True

    def rows(matrix):
        first = np.append(0, matrix.sum(axis=1).cumsum())
        return first, matrix.nonzero()[1], np.ones(matrix.sum())

    settings = _kernels.RouteSettings(1, math.pi, True, 8, 0.9, 0, 0.9, 2, 0, 1, 1)
    by_sector = views[:, None] & (sectors[:, None] == np.arange(32)[:, None])
    graph = nodes, rows(roads), rows(by_sector.reshape(-1, tiles)), rows(views & False)
    path, reward = _kernels.best_plan(*graph, settings, masses, (-1, 0, 0), [0])
    wanted = oracles.best_path(parents, views, sectors, masses)
    assert (path.tolist(), reward) == (wanted[0], pytest.approx(wanted[1], rel=1e-5))


@given(st.integers(0, 2**32), st.floats(0.2, 2))
def test_the_mass_in_view_is_that_of_points_spread_across_each_tile(seed, half_angle):
    rng = np.random.default_rng(seed)
    centres, masses, yaws = rng.normal(0, 3, (30, 2)), rng.random(30) / 30, rng.normal(0, 9, 5)
    offsets = (centres - [1, 2]) @ [1, 1j]
    spread = np.outer(0.5 / np.maximum(abs(offsets), 0.25), np.linspace(-0.5, 0.5, 999))
    points = offsets[:, None] * np.exp(1j * spread)
    wanted = [
        (abs(np.angle(points / np.exp(1j * yaw))) < half_angle).mean(1) @ masses for yaw in yaws
    ]
    found = _kernels.in_view(centres, masses, 0.5, (1, 2), yaws, half_angle)
    assert found == pytest.approx(wanted, abs=1e-3)
