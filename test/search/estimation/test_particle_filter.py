import numpy as np
import oracles
import pytest
from floors import MISSION, hall, mission_on, paint, share_in, two_rooms
from samples import CAMERA, edited, write
from scipy import ndimage, stats

import vbpomdp_ros as vb
from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.pose import Pose

WALKING = ("random_walk, sigma: 0.3", "constant_velocity, speed: 1.2, sigma: 0.2")


@pytest.mark.parametrize(("side", "changes"), [(2, ()), (4, ()), (4, WALKING)])
def test_little_leaks_out_of_a_closed_room_with_thin_walls(tmp_path, side, changes):
    free, far = paint(hall(14, 10), 5, 3, 5.05 + side, 3.05 + side), (5.05 + side, 3.05 + side)
    paint(free, 5.05, 3.05, 5 + side, 3 + side, True)
    text = edited(MISSION, *changes) + "prior: [{mean: [6, 4], sigma: 0.5}]"
    searcher = vb.Searcher(mission_on(tmp_path, free, text))
    for _ in range(100):
        searcher.advance(1)
    assert len(searcher.belief) <= 100
    assert share_in(searcher.belief, 5.05, 3.05, far[0] - 0.05, far[1] - 0.05) > 0.96


def test_nothing_seen_clears_only_what_was_in_view_as_on_a_grid(tmp_path):
    free, pose = two_rooms(), Pose(2.5, 1.5, 0)
    searcher = vb.Searcher(mission_on(tmp_path, free))
    for _ in range(3):
        searcher.observe("camera", "none", pose)
    y, x = (np.indices(free.shape) + 0.5) / 20
    shown = (x < 5) & (np.abs(y - 1.5) < x - 2.5)
    exact = (ndimage.distance_transform_edt(free) > 6.5) * np.where(shown, (0.1 / 0.99) ** 3, 1)
    for west, south, east, north in [(3.8, 0.5, 4.9, 2.5), (5.05, 0, 6.5, 3), (0, 0, 2.5, 5)]:
        box = (west < x) & (x < east) & (south < y) & (y < north)
        wanted = exact[box].sum() / exact.sum()
        assert share_in(searcher.belief, west, south, east, north) == pytest.approx(
            wanted, abs=0.01
        )


def test_a_miss_says_nothing_of_the_far_side_of_a_wall(tmp_path):
    searcher = vb.Searcher(mission_on(tmp_path, two_rooms()))
    before = share_in(searcher.belief, 5.05, 1, 5.7, 2)
    searcher.missed(Pose(4.65, 1.5, 0))
    assert share_in(searcher.belief, 5.05, 1, 5.7, 2) > 0.8 * before
    assert share_in(searcher.belief, 4.1, 1, 4.95, 2) < 0.2 * before


@pytest.mark.parametrize("changes", [(), WALKING])
def test_detections_win_over_a_belief_that_ruled_them_out(tmp_path, changes):
    text = edited(MISSION, *changes) + "prior: [{mean: [1, 1], sigma: 0.2}]"
    searcher = vb.Searcher(mission_on(tmp_path, two_rooms(), text))
    for _ in range(6):
        searcher.advance(0.2)
        searcher.observe("camera", "detected", Pose(6, 2, 0))
    assert share_in(searcher.belief, 5.9, 0, 10, 5) > 0.9


@pytest.mark.parametrize("ground", ["map", "arena"])
def test_reported_positions_are_fused_with_misses_and_clutter(tmp_path, ground):
    mission = (
        mission_on(tmp_path, hall(24, 14))
        if ground == "map"
        else vb.load_mission(write(tmp_path, edited(CAMERA, "[2, 2, 0]", "[1, 1, 0]")))
    )
    searcher, pose = vb.Searcher(mission), Pose(10, 7, 0)
    searcher.locate("camera", np.array([[12.0, 6.0], [12.0, 8.0]]), pose)
    peak = 0.9 * 4 * np.pi / -np.log(0.99)  # detection over the density of clutter
    each = peak / (2 * peak + mission.ground.area - 0.9 * 4 * np.pi)
    assert share_in(searcher.belief, 11, 5, 13, 9) == pytest.approx(2 * each, abs=0.05)
    assert share_in(searcher.belief, 11, 7, 13, 9) == pytest.approx(each, abs=0.1)
    for _ in range(3):
        searcher.locate("camera", np.array([[12.0, 8.0]]), pose)
    mean, covariance = moments(searcher.belief)
    assert mean == pytest.approx([12, 8], abs=0.06)
    assert np.sqrt(np.diag(covariance)) == pytest.approx(0.25 / 2, rel=0.3)


def test_thirty_shares_of_a_look_are_one_look(tmp_path):
    mission = mission_on(tmp_path, two_rooms())
    once, often = Tracker(mission), Tracker(mission)
    once.add(vb.Observation(0, "reading", "camera", "none", Pose(1, 2, 0)))
    for _ in range(30):
        often.add(vb.Observation(0, "reading", "camera", "none", Pose(1, 2, 0), share=1 / 30))
    assert often.belief.particles.weights == pytest.approx(once.belief.particles.weights)


def test_the_belief_spreads_by_sigma_and_a_long_wait_fills_the_floor(tmp_path):
    searcher = vb.Searcher(
        mission_on(tmp_path, hall(24, 14), MISSION + "prior: [{mean: [8, 7], sigma: 1}]")
    )
    searcher.advance(10)
    assert share_in(searcher.belief, 0, 0, 9, 14) == pytest.approx(
        stats.norm.cdf(1.9**-0.5), abs=0.02
    )
    searcher.advance(1e8)
    assert share_in(searcher.belief, 12, -9, 99, 99) == pytest.approx(0.5, abs=0.05)


def test_thousands_of_equal_and_contradictory_reports_leave_a_density(tmp_path):
    searcher = vb.Searcher(
        mission_on(tmp_path, two_rooms(), edited(MISSION, "0.9,", "1,", "0.01", "0"))
    )
    for label in ["detected"] * 1000 + ["none", "detected"] * 500:
        searcher.observe("camera", label, Pose(1, 2, 0))
    belief = vb.Mixture(searcher.belief.weights, searcher.belief.means, searcher.belief.covariances)
    assert belief.weights.sum() == pytest.approx(1)
    assert share_in(belief, 0, 0, 10, 5) > 0.95


def test_merging_neighbours_is_runnalls_rule_where_all_are_neighbours(tmp_path):
    sight = mission_on(tmp_path, hall(20, 20)).ground.sight
    rng, cells = np.random.default_rng(0), np.arange(240) % 12
    centres = rng.uniform(6, 14, (12, 2))
    particles, weights = centres[cells] + rng.normal(0, 0.7, (240, 2)), rng.random(240)
    groups = [(particles[cells == c], weights[cells == c]) for c in range(12)]
    before = vb.Mixture(
        [w.sum() for _, w in groups],
        [np.average(p, axis=0, weights=w) for p, w in groups],
        [np.cov(p.T, aweights=w, bias=True) for p, w in groups],
    )
    links = np.transpose(np.triu_indices(12, 1))
    merged = _kernels.merge_neighbours(
        particles, weights, cells, centres, links, 0, sight.arrays, (0, 0), np.inf, 4
    )
    found = sorted(zip(*merged, strict=True), key=lambda mixand: mixand[0])
    for got, wanted in zip(
        found, sorted(oracles.runnalls(before, 4), key=lambda m: m[0]), strict=True
    ):
        assert np.concatenate(got, axis=None) == pytest.approx(np.concatenate(wanted, axis=None))


def test_the_papers_filter_is_refused_on_a_map(tmp_path):
    with pytest.raises(vb.Error, match="knows no walls"):
        vb.Searcher(mission_on(tmp_path, two_rooms()), fusion="vb")
