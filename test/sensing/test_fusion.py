import numpy as np
import oracles
import pytest
from samples import COMPASS, DETECTOR, gaussian, random_mixture
from scipy.special import softmax

import vbpomdp_ros as vb
from vbpomdp_ros.sensing.fusion import posterior
from vbpomdp_ros.sensing.gaussian_fit import fitted_product
from vbpomdp_ros.sensing.products import exact_moments, variational
from vbpomdp_ros.sensing.sensor import Sensor

STANDARD = gaussian([0, 0], 1)


def random_case(seed, n, far=3.0):
    rng = np.random.default_rng(seed)
    classes = rng.integers(2, 7)
    directions = rng.normal(size=(classes, n))
    weights = (
        directions
        / np.linalg.norm(directions, axis=1, keepdims=True)
        * rng.uniform(0.3, 7.1, (classes, 1))
    )
    root = rng.normal(size=(n, n)) * rng.choice([0.2, 0.7, 1.5])
    prior = gaussian(rng.normal(0, far, n), root @ root.T + 0.05 * np.eye(n))
    return prior, vb.Softmax(weights, rng.normal(0, 3, classes), [str(c) for c in range(classes)])


def assert_close(got, wanted, tolerance):
    """In the units of the true posterior's own spread."""
    log_evidence, mean, covariance = wanted
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    assert got[0] == pytest.approx(log_evidence, abs=tolerance)
    assert np.abs(whiten @ (got[1] - mean)).max() < tolerance
    assert np.abs(whiten @ got[2] @ whiten.T - np.eye(len(mean))).max() < tolerance


def first(terms):
    return [part[0, 0] for part in terms]


def truth(prior, sensor, chosen=0, count=420):
    return oracles.product(
        prior.means[0], prior.covariances[0], sensor.weights, sensor.biases, chosen, count
    )


@pytest.mark.parametrize(("n", "count", "cases"), [(1, 6000, 40), (2, 420, 40), (3, 100, 4)])
def test_moments_are_within_one_percent_of_a_fine_grid(n, count, cases):
    for seed in range(cases):
        prior, sensor = random_case(seed, n)
        assert_close(first(exact_moments(prior, sensor, [0])), truth(prior, sensor, 0, count), 0.01)


@pytest.mark.parametrize("mean", [[8, 0], [30, 25], [-200, 3]])
@pytest.mark.parametrize("chosen", [0, 1, 4])
def test_moments_hold_far_into_the_tails(mean, chosen):
    prior = gaussian(mean, np.array([[2.0, 0.8], [0.8, 1.0]]))
    assert_close(
        first(exact_moments(prior, COMPASS, [chosen])), truth(prior, COMPASS, chosen), 0.01
    )


def test_probabilities_agree_with_scipy_even_far_out():
    points = np.random.default_rng(0).normal(size=(101, 2)) * np.logspace(-1, 4, 101)[:, None]
    wanted = softmax(points @ COMPASS.weights.T + COMPASS.biases, axis=1)
    assert DETECTOR.probability("detected", points) == pytest.approx(wanted[:, 0], abs=1e-12)
    assert DETECTOR.probability("none", points) == pytest.approx(wanted[:, 1:].sum(1), rel=1e-9)


def test_a_vast_prior_is_cut_as_by_a_sharp_edge():
    fused, evidence = vb.fuse(gaussian([0, 0], 1e6), COMPASS, "east")
    assert evidence == pytest.approx(0.25, rel=0.01)
    assert fused.means[0, 0] == pytest.approx(2000 / np.sqrt(np.pi), rel=0.01)


@pytest.mark.parametrize("n", [4, 6])
def test_moments_in_many_sensed_axes_agree_with_monte_carlo(n):
    rng = np.random.default_rng(n)
    sensor = vb.Softmax(rng.normal(size=(n + 2, n)), np.zeros(n + 2), list("abcdefgh")[: n + 2])
    prior = gaussian(np.zeros(n), 1)
    points = rng.normal(size=(400_000, n))
    p = sensor.probability("a", points)
    wanted = np.log(p.mean()), p @ points / p.sum(), np.cov(points.T, aweights=p)
    assert_close(first(exact_moments(prior, sensor, [0])), wanted, 0.03)


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_vb_follows_the_papers_equations(n):
    for seed in range(5):
        prior, sensor = random_case(seed, n, far=1.0)
        wanted = oracles.variational(
            prior.means[0], prior.covariances[0], sensor.weights, sensor.biases, 0
        )
        assert_close(first(variational(prior, sensor, [0])), wanted, 0.01)


def test_vb_evidence_is_a_lower_bound_and_true_evidences_sum_to_one():
    for seed in range(50):
        prior, sensor = random_case(seed, 2)
        every = range(len(sensor.labels))
        exact = exact_moments(prior, sensor, every).log_evidences
        assert (variational(prior, sensor, every).log_evidences <= exact + 1e-3).all()
        assert np.exp(exact).sum() == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("method", "evidence", "variance", "tolerance"),
    [("vb", 0.084, 0.107, 1e-3), ("moments", 0.452, 0.330, 1e-3), ("vbis", 0.452, 0.330, 0.05)],
)
def test_near_on_a_standard_normal_gives_the_known_figures(method, evidence, variance, tolerance):
    fused, got = vb.fuse(STANDARD, COMPASS, "near", method)
    assert (got, fused.covariances[0, 0, 0]) == pytest.approx((evidence, variance), abs=tolerance)


def test_vbis_is_right_on_average_and_repeats_with_its_seed():
    prior = gaussian([-1.0, 0.5], np.array([[2.0, 0.5], [0.5, 1.0]]))
    runs = [vb.fuse(prior, COMPASS, "east", "vbis", seed=seed) for seed in range(60)]
    got = (
        np.log(np.mean([e for _, e in runs])),
        *(np.mean([getattr(m, part)[0] for m, _ in runs], 0) for part in ("means", "covariances")),
    )
    assert_close(got, truth(prior, COMPASS, 1), 0.06)
    assert vb.fuse(prior, COMPASS, "east", "vbis", seed=0)[1] == runs[0][1] != runs[1][1]


@pytest.mark.parametrize("method", ["vb", "vbis", "moments"])
def test_an_unsensed_axis_follows_by_regression(method):
    covariance = np.array([[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])
    sensor = vb.Softmax(np.pad(COMPASS.weights, [(0, 0), (0, 1)]), COMPASS.biases, COMPASS.labels)
    fused, _ = vb.fuse(gaussian([0, 0, 0], covariance), sensor, "east", method)
    assert fused.means[0, 2] == pytest.approx(0.5 * fused.means[0, 0])
    assert fused.covariances[0, 2, 2] == pytest.approx(0.75 + 0.25 * fused.covariances[0, 0, 0])


def test_a_shared_label_and_signed_weights_keep_the_products_moments():
    mixture = random_mixture(np.random.default_rng(0), 3, 2, signed=True)
    fused, evidence = vb.fuse(mixture, DETECTOR, "NONE")
    points, cell = oracles.grid(-16, 16, 500)
    masses = oracles.pdf(mixture, points) * DETECTOR.probability("none", points) * cell
    assert (len(fused), fused.weights.sum()) == (12, pytest.approx(1))
    assert evidence == pytest.approx(masses.sum(), rel=1e-3)
    assert evidence * fused.weights @ fused.means == pytest.approx(masses @ points, abs=5e-3)


@pytest.mark.parametrize("method", ["vb", "vbis", "moments"])
def test_an_evidence_that_underflows_still_gives_a_posterior(method):
    fused, evidence = vb.fuse(gaussian([500, 0], 0.1), COMPASS, "west", method)
    assert (evidence, fused.weights.tolist()) == (0, [1])
    assert fused.means[0, 0] < 500


@pytest.mark.parametrize("method", ["vb", "vbis", "moments"])
def test_a_singular_prior_stays_on_its_line(method):
    fused, _ = vb.fuse(gaussian([0, 0.5], np.diag([1.0, 0.0])), COMPASS, "east", method)
    assert fused.means[0, 0] > 0.5
    assert (fused.means[0, 1], fused.covariances[0, 1, 1]) == pytest.approx((0.5, 0), abs=1e-6)


@pytest.mark.parametrize("product", [variational, exact_moments])
def test_misses_and_false_alarms_weigh_two_places_by_bayes_rule(product):
    two = vb.Mixture([0.5, 0.5], [[0, 0], [6, 0]], [0.01 * np.eye(2)] * 2)
    camera = Sensor(DETECTOR, {"detected": 0.05, "none": 0.2})
    fused, evidence = posterior(two, camera.likelihoods["detected"], product)
    assert evidence == pytest.approx(0.5 * 0.8 + 0.5 * 0.05, abs=0.01)
    assert fused.weights[fused.means[:, 0] > 3].sum() == pytest.approx(0.05 / 0.85, abs=0.005)


def test_gaussians_fitted_to_a_softmax_give_nearly_its_products():
    sensor = vb.Softmax([[0.0], [3.0], [-3.0]], [0, -3, -3], ["in", "high", "low"])
    product = fitted_product(np.array([-6.0]), np.array([6.0]))
    for label, likelihood in Sensor(sensor).likelihoods.items():
        fitted, evidence = posterior(gaussian([0.5], 1.5), likelihood, product)
        exact, wanted = vb.fuse(gaussian([0.5], 1.5), sensor, label)
        assert evidence == pytest.approx(wanted, rel=0.02)
        assert oracles.moments(fitted) == pytest.approx(oracles.moments(exact), rel=0.03, abs=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vb.fuse(STANDARD, COMPASS, "esat"), "did you mean 'east'"),
        (lambda: vb.fuse(STANDARD, COMPASS, "east", "ep"), "fusion method"),
        (lambda: vb.fuse(gaussian([0], 1), COMPASS, "east"), "2-D"),
        (lambda: vb.fuse(vb.Mixture([0], [[0, 0]], [np.eye(2)]), COMPASS, "east"), "all zero"),
        (
            lambda: vb.fuse(vb.Mixture([1, -1], [[0, 0]] * 2, [np.eye(2)] * 2), COMPASS, "east"),
            "cancel",
        ),
        (lambda: vb.Softmax([[1], [2]], [0, 0], ["one"]), "2 names"),
        (lambda: vb.Softmax([[1], [2]], [0], ["a", "b"]), "shapes"),
        (lambda: vb.Softmax([[1], [np.inf]], [0, 0], ["a", "b"]), "finite"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(vb.Error, match=cause):
        call()
