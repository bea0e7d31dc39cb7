import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CAMERA, YARD, edited, gaussian, write

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.capture import chances_within
from vbpomdp_ros.simulation.tracks import Track

ORIGIN = Pose(0, 0, 0)


def searcher_with(folder, text, mean, sigma, **options):
    return vb.Searcher(
        vb.load_mission(write(folder, f"{text}prior: [{{mean: {mean}, sigma: {sigma}}}]")),
        **options,
    )


def mass_near(belief, position, radius):
    return belief.weights @ chances_within(belief, np.array(position), radius)


def crossing(angle, offset, stop_at=np.inf, turn_at=np.inf):
    """Someone who walks past the origin at 1.2 m/s."""
    times = np.arange(0, 12, 0.4)
    along = -7 + 1.2 * np.minimum(times, min(stop_at, turn_at))
    across = offset - np.sign(offset) * 1.2 * np.maximum(times - turn_at, 0)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return Track("walker", times, np.column_stack([along, across]) @ turn)


@pytest.mark.parametrize("fusion", ["moments", "vb", "vbis"])
def test_a_word_moves_the_belief_to_that_side_of_the_seeker(yard, fusion):
    searcher = vb.Searcher(yard.mission, yard.policy, fusion=fusion)
    searcher.observe("compass", "north", (2, 0, 3.0))
    x, y = moments(searcher.belief)[0]
    assert (x, y) == pytest.approx((2, 3.1), abs=0.7)
    assert searcher.decide((2, 0, 3.0)).goal.yaw == pytest.approx(np.pi / 2, abs=0.8)


@pytest.mark.parametrize("fusion", ["moments", "vb"])
def test_time_spreads_the_belief_by_the_missions_sigma(tmp_path, fusion):
    searcher = searcher_with(tmp_path, YARD, [0, 0], 0.5, fusion=fusion)
    searcher.advance(4.0)
    assert np.diag(moments(searcher.belief)[1]) == pytest.approx(0.25 + 4 * 0.09, rel=0.05)


@pytest.mark.parametrize("fusion", ["moments", "vb"])
def test_a_miss_takes_mass_from_the_capture_disc(yard, fusion):
    searcher = vb.Searcher(yard.mission, fusion=fusion)
    before = mass_near(searcher.belief, [0, 0], 0.8)
    for _ in range(6):
        searcher.missed(ORIGIN)
    assert mass_near(searcher.belief, [0, 0], 0.8) < (0.25 if fusion == "moments" else 0.8) * before


def test_reliability_mixes_the_label_with_chance(yard):
    searcher = vb.Searcher(yard.mission)
    before = searcher.belief
    searcher.observe("compass", "east", ORIGIN, reliability=0)
    assert np.array_equal(searcher.belief.means, before.means)
    searcher.observe("compass", "east", ORIGIN, reliability=0.5)
    sure = vb.Searcher(yard.mission)
    sure.observe("compass", "east", ORIGIN)
    evidence = 0.283  # the eastern wedge's share of the yard
    share = 0.5 * evidence / (0.5 * evidence + 0.1)
    assert moments(searcher.belief)[0][0] == pytest.approx(
        share * moments(sure.belief)[0][0], rel=0.05
    )


def test_nothing_seen_clears_the_view_and_a_detection_fills_it(camera):
    searcher, pose = vb.Searcher(camera.mission), Pose(10, 7, 0)
    for _ in range(3):
        searcher.observe("camera", "none", pose)
    assert mass_near(searcher.belief, [12.5, 7], 0.8) < 0.2 * mass_near(
        searcher.belief, [6, 7], 0.8
    )
    for _ in range(3):
        searcher.observe("camera", "detected", Pose(10, 7, np.pi))
    assert mass_near(searcher.belief, [7.5, 7], 3) > 0.9


@pytest.mark.parametrize(("arena", "looks"), [("[0, 24]", 5), ("[0, 500]", 10)])
def test_detections_win_over_a_belief_that_ruled_them_out(tmp_path, arena, looks):
    searcher = searcher_with(tmp_path, edited(CAMERA, "[0, 24]", arena), [2, 2], 0.2)
    for _ in range(looks):
        searcher.advance(1)
        searcher.observe("camera", "detected", Pose(18, 9, 0))
    assert mass_near(searcher.belief, [20.5, 9], 3.5) > 0.9


def test_a_thousand_equal_words_leave_a_valid_density(yard):
    searcher = vb.Searcher(yard.mission)
    for _ in range(1000):
        searcher.observe("compass", "near", ORIGIN)
    belief = vb.Mixture(searcher.belief.weights, searcher.belief.means, searcher.belief.covariances)
    assert belief.weights.sum() == pytest.approx(1)
    assert mass_near(belief, [0, 0], 1) > 0.95


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.observe("compas", "east", ORIGIN), "did you mean 'compass'"),
        (lambda s: s.observe("compass", "detected", ORIGIN), "unknown label"),
        (lambda s: s.observe("compass", "east", (0, np.nan, 0)), "finite"),
        (lambda s: s.observe("compass", "east", ORIGIN, 2), "from 0 to 1"),
        (lambda s: s.missed((0, 0)), r"\(x, y, yaw\)"),
        (lambda s: s.advance(-1), "seconds"),
        (lambda s: s.decide(None), "pose"),
        (lambda s: s.tell("in the barn"), "names no landmark"),
        (lambda s: s.tell("in the $shed$", reliability=0.2), "from 0.5 to 1"),
        (lambda s: s.point((1, 2, 3)), r"\(x, y\)"),
        (lambda s: s.locate("compass", [[1, 2]], ORIGIN), "only a view_cone"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(yard, call, cause):
    searcher = vb.Searcher(yard.mission, yard.policy)
    before = searcher.belief
    with pytest.raises(vb.Error, match=cause):
        call(searcher)
    assert np.array_equal(searcher.belief.means, before.means)


@given(
    st.floats(0, 1),
    st.floats(0, 1),
    st.floats(-30, 30),
    st.floats(-30, 30),
    st.sampled_from([0.01, 30]),
    st.booleans(),
)
def test_a_route_keeps_to_the_speed_and_the_arena(yard, camera, u, v, x, y, variance, by_camera):
    solved = camera if by_camera else yard
    mission, box = solved.mission, solved.mission.ground.reachable
    pose = Pose(*(box.low + np.array([u, v]) * (box.high - box.low)), 0.0)
    decision = planner_for(mission, solved.policy).decide(Belief(gaussian([x, y], variance)), pose)
    path = np.array([pose, *decision.route])[:, :2]
    assert decision.route[0] == decision.goal
    assert (
        np.linalg.norm(np.diff(path, axis=0), axis=1).max()
        <= mission.seeker.speed * mission.step + 1e-9
    )
    assert box.clip(path) == pytest.approx(path)


def test_the_seeker_leads_a_crossing_target(walker):
    planner = planner_for(walker.mission, walker.policy)
    for way in (1, -1):
        goal = planner.decide(Belief(gaussian([4, 0, 0, 1.1 * way], 0.02)), ORIGIN).goal
        assert 0.3 < way * goal.yaw < 1.3


@pytest.mark.parametrize("change", [{}, {"stop_at": 3.0}, {"turn_at": 2.0}])
def test_walkers_are_caught_whether_they_go_on_stop_or_turn(walker, change):
    tracks = [crossing(angle, 2.0, **change) for angle in np.arange(10) * 0.63]
    runs = [run_mission(walker.mission, tracks, Contender(walker.policy), 0, r) for r in range(10)]
    assert sum(run.goals for run in runs) >= 9


def test_the_papers_filter_catches_most_walkers_too(walker):
    tracks = [crossing(angle, 2.0) for angle in np.arange(12) * 0.52]
    runs = [
        run_mission(walker.mission, tracks, Contender(walker.policy, "vb"), 0, r) for r in range(12)
    ]
    assert sum(run.goals for run in runs) >= 9


def test_a_camera_alone_sweeps_the_arena_and_does_not_dither(camera):
    runs = [run_mission(camera.mission, [], Contender(camera.policy), 0, r) for r in range(16)]
    assert all(run.goals for run in runs)
    assert np.mean([run.steps for run in runs]) < 80  # a lawnmower's pass takes about 65


def test_a_search_in_utm_coordinates_goes_as_at_the_origin(tmp_path, yard):
    text = edited(
        YARD,
        "[-6, 6]",
        "[499994, 500006]",
        "[-5, 5]",
        "[4499995, 4500005]",
        "-4.0, -3.0",
        "499996, 4499997",
    )
    far = vb.load_mission(write(tmp_path, text))
    steps = [
        [run_mission(m, [], Contender(yard.policy), 0, r).steps for r in range(6)]
        for m in (yard.mission, far)
    ]
    assert steps[1] == pytest.approx(steps[0], abs=1)


def test_with_no_policy_a_compass_still_leads_to_a_capture_in_a_vast_arena(tmp_path):
    text = edited(YARD, "[-6, 6]", "[-400, 400]", "[-5, 5]", "[-400, 400]")
    mission = vb.load_mission(write(tmp_path, text + "prior: [{mean: [10, 0], sigma: 5}]"))
    assert max(run_mission(mission, [], Contender(None), 0, run).steps for run in range(4)) < 80


def test_a_searcher_says_found_only_when_it_is_near_and_sure(camera):
    searcher, pose = vb.Searcher(camera.mission), (10, 7, 0)
    assert not searcher.found(pose)
    for _ in range(3):
        searcher.locate("camera", [(10.5, 7)], pose)
    assert (searcher.found(pose), searcher.found((8, 7, 0))) == (True, False)


def test_the_belief_alone_ends_a_search_at_ninety_percent(yard):
    planner = planner_for(yard.mission, yard.policy)
    # A round Gaussian has 90% of its mass within 1 when its variance is 0.217.
    assert planner.chance_caught(Belief(gaussian([0, 0], 0.217)), ORIGIN) == pytest.approx(
        0.9, abs=0.015
    )
