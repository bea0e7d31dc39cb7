import numpy as np
import oracles
import pytest
from samples import COMPASS, DETECTOR, gaussian

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.calibration import coverage
from vbpomdp_ros.evaluation.evaluate import Contender
from vbpomdp_ros.mixture.algebra import marginal, moments
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.sensing.capture import chances_within


def estimator(problem, prior=None, fusion="moments"):
    return Estimator(problem, prior or problem.prior, fusion, np.random.default_rng(0))


def test_the_belief_follows_an_exact_grid_filter(search2d):
    world, ours, exact = (
        Simulator(search2d, 0),
        estimator(search2d),
        oracles.GridFilter(search2d.prior),
    )
    for action in np.random.default_rng(0).choice(list(search2d.actions), 40):
        label = world.step(action).observations["compass"]
        ours.update(action, {"compass": label})
        exact.update(
            search2d.actions[action].motion.delta, lambda x, o=label: COMPASS.probability(o, x)
        )
        mean, covariance = moments(ours.belief)
        wanted = np.cov(exact.points.T, aweights=exact.masses, bias=True)
        assert mean == pytest.approx(
            exact.masses @ exact.points, abs=0.15 * np.sqrt(np.trace(wanted))
        )
        assert np.trace(covariance) == pytest.approx(np.trace(wanted), rel=0.2)


def test_nothing_seen_cuts_the_hole_that_the_exact_filter_cuts():
    problem = vb.load_problem("search2d_detect")
    ours, exact = estimator(problem), oracles.GridFilter(problem.prior)
    for _ in range(12):
        ours.update("stay", {"detector": "none"})
        exact.update([0, 0], lambda x: DETECTOR.probability("none", x) * (np.hypot(*x.T) > 1))
    for low, high in ((0, 1.5), (1.5, 3), (3, 6)):
        ring = (low <= np.hypot(*exact.points.T)) & (np.hypot(*exact.points.T) < high)
        mass = 0.04 * ours.belief.pdf(exact.points[ring]).sum()
        assert mass == pytest.approx(exact.masses[ring].sum(), rel=0.15, abs=0.003)
    assert len(ours.belief) <= 100


def test_not_being_caught_is_evidence_only_where_capture_ends_a_run(search2d):
    masses = []
    for problem in (search2d, vb.load_problem("search2d_detect")):
        each = estimator(problem, gaussian([0, 0], 1))
        each.update("stay", {})
        masses.append(each.belief.weights @ chances_within(each.belief, np.zeros(2), 1.0))
    assert masses[0] == pytest.approx(1 - np.exp(-1 / 4), rel=0.05)
    assert masses[1] < 0.3 * masses[0]


@pytest.mark.parametrize(
    ("name", "action", "edge"), [("search2d", "west", 10), ("five_robots", "east1", 5)]
)
def test_the_belief_stays_within_the_bounds(name, action, edge):
    each = estimator(vb.load_problem(name))
    for _ in range(25):
        each.update(action, {})
    assert edge - 0.5 < moments(marginal(each.belief, [0]))[0][0] <= edge


def test_it_recovers_when_the_state_is_where_the_belief_ruled_it_out():
    each = estimator(vb.load_problem("landmark"), gaussian([-8, -8], 0.01))
    for _ in range(2):
        each.update("stay", {"compass": "near"})
    assert moments(each.belief)[0] == pytest.approx([3, 0], abs=0.3)


@pytest.mark.parametrize("fusion", ["moments", "vb", "vbis"])
def test_contradictions_leave_a_valid_density(fusion):
    each = estimator(vb.load_problem("landmark"), fusion=fusion)
    for label in 15 * ["east", "west", "near"]:
        each.update("stay", {"compass": label})
    belief = vb.Mixture(each.belief.weights, each.belief.means, each.belief.covariances)
    assert belief.weights.min() >= 0
    assert belief.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("name", ["search2d", "search2d_detect"])
def test_the_default_filter_is_calibrated_and_the_papers_is_not(name):
    problem = vb.load_problem(name)

    def share(fusion, runs):
        counts = np.array(
            [coverage(problem, Contender("greedy", fusion), 0, run) for run in range(runs)]
        )
        return counts[:, 0].sum() / counts[:, 1].sum()

    assert 0.92 <= share("moments", 50) <= 0.98
    assert share("vb", 10) < 0.8


def test_a_refused_update_changes_nothing_and_reading_the_belief_does_not_either(
    search2d, vb_policy
):
    a, b = (vb.Agent(search2d, vb_policy, seed=4) for _ in range(2))
    for action, observations, cause in [
        ("est", {}, "did you mean 'east'"),
        ("east", {"compass": "up"}, "unknown label"),
        ("east", {"radar": "north"}, "unknown sensor"),
        ("east", "north", "must map"),
    ]:
        with pytest.raises(vb.Error, match=cause):
            a.update(action, observations)
    for _ in range(3):
        a.update("East", {"Compass": "NORTH"})
        a.act()
        b.update("east", {"compass": "north"})
    assert np.array_equal(a.belief.means, b.belief.means)


def test_modes_of_the_noise_never_make_more_than_a_hundred_mixands():
    each = estimator(vb.load_problem("five_robots"))
    for _ in range(3):
        each.update("east1", {"compass1": None})
        assert len(each.belief) <= 100
