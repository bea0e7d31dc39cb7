import pickle

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import gaussian, random_mixture

import vbpomdp_ros as vb
from vbpomdp_ros.mixture import algebra
from vbpomdp_ros.mixture.cloud import refit, scatter

seeds, dimensions = st.integers(0, 2**32), st.sampled_from([1, 2, 3, 4, 7, 10, 13])


@given(seeds, dimensions, st.integers(1, 70))
def test_pdf_and_inner_product_agree_with_scipy(seed, n, size):
    rng = np.random.default_rng(seed)
    a, b = random_mixture(rng, size, n, signed=True), random_mixture(rng, 2, n)
    points = rng.normal(0, 3, (size, n))
    assert a.pdf(points) == pytest.approx(oracles.pdf(a, points), rel=1e-9, abs=1e-18)
    assert a.inner(b) == pytest.approx(oracles.inner(a, b), rel=1e-9, abs=1e-18)
    lattice = vb.Mixture(a.weights, a.means, np.tile(a.covariances[0], (size, 1, 1)))
    assert lattice.inner(b) == pytest.approx(oracles.inner(lattice, b), rel=1e-9, abs=1e-18)


def test_inner_product_and_nisd_are_the_integrals_they_claim():
    rng = np.random.default_rng(0)
    a, b = random_mixture(rng, 4, 2, signed=True), random_mixture(rng, 3, 2)
    points, cell = oracles.grid(-15, 15, 300)
    f, g = oracles.pdf(a, points), oracles.pdf(b, points)
    assert a.inner(b) == pytest.approx(f @ g * cell, rel=1e-6)
    assert vb.nisd(a, b) == pytest.approx(np.sqrt((f - g) @ (f - g) / (f @ f + g @ g)), rel=1e-6)


def test_nisd_is_zero_for_equals_and_one_for_strangers():
    near, far = gaussian([0, 0], 1), gaussian([1000, 0], 1)
    assert (vb.nisd(near, near), vb.nisd(near, far)) == (0, 1)


def test_pdf_keeps_the_shape_of_its_points():
    assert gaussian([0, 0], 1).pdf(np.zeros((3, 5, 2))).shape == (3, 5)
    assert gaussian([0, 0], 1).pdf([0, 0]) == pytest.approx(1 / (2 * np.pi))
    assert gaussian([0], 1).pdf([0, 1, 2]).shape == (3,)
    assert gaussian([0, 0], 1).pdf(np.zeros((0, 2))).shape == (0,)


def test_map_coordinates_in_the_millions_lose_nothing():
    here = random_mixture(np.random.default_rng(1), 30, 2)
    there = algebra.transform(here, np.eye(2), np.array([5e5, 4.5e6]))
    assert there.inner(there) == pytest.approx(here.inner(here), rel=1e-7)
    assert vb.condense(there, 4).covariances == pytest.approx(
        vb.condense(here, 4).covariances, rel=1e-6
    )


def test_a_mixture_cannot_be_changed_even_through_its_inputs_or_a_pickle():
    weights = np.ones(1)
    mixture = vb.Mixture(weights, [[0.0]], [[[1.0]]])
    weights[0] = 7
    assert mixture.weights[0] == 1
    for each in (mixture, pickle.loads(pickle.dumps(mixture))):
        with pytest.raises(ValueError, match="read-only"):
            each.means[0, 0] = 1
    with pytest.raises(AttributeError):
        mixture.weights = weights


@pytest.mark.parametrize(
    ("weights", "means", "covariances", "cause"),
    [
        ([1], [[0, 0]], [[[1, 0.5], [0, 1]]], "not symmetric"),
        ([1], [[0, 0]], [[[1, 2], [2, 1]]], "negative eigenvalue"),
        ([1], [[0, 0]], [[[1e6, 0], [0, -1e-3]]], "negative eigenvalue"),
        ([np.nan], [[0]], [[[1]]], "finite"),
        ([1, 1], [[0]], [[[1]]], "shapes"),
        ([1], [[0, 0]], [[[1]]], "shapes"),
        (["a"], [[0]], [[[1]]], "numbers"),
        (np.zeros(0), np.zeros((0, 1)), np.zeros((0, 1, 1)), "one mixand"),
    ],
)
def test_nonsense_is_refused_with_its_cause(weights, means, covariances, cause):
    with pytest.raises(vb.Error, match=cause):
        vb.Mixture(weights, means, covariances)


def test_mismatched_dimensions_are_refused():
    with pytest.raises(vb.Error, match="2-D, not 1-D"):
        gaussian([0, 0], 1).inner(gaussian([0], 1))
    with pytest.raises(vb.Error, match="shape"):
        gaussian([0, 0], 1).pdf([[1, 2, 3]])


def test_samples_have_the_mixtures_moments():
    rng = np.random.default_rng(2)
    density = algebra.normalise(random_mixture(rng, 3, 2))
    points = np.array([algebra.sample(density, rng) for _ in range(6000)])
    mean, covariance = algebra.moments(density)
    assert points.mean(0) == pytest.approx(mean, abs=0.1)
    assert np.cov(points.T) == pytest.approx(covariance, abs=0.35)


@given(seeds, st.sampled_from([1, 2, 3, 4]), st.integers(1, 40))
def test_scattering_and_refitting_keep_the_moments(seed, n, size):
    rng = np.random.default_rng(seed)
    density = algebra.normalise(random_mixture(rng, 5, n))
    points, weights = scatter(density, 1000, rng)
    mean, covariance = algebra.moments(density)
    assert weights @ points == pytest.approx(mean, abs=1e-9)
    assert np.cov(points.T, aweights=weights, bias=True).reshape(n, n) == pytest.approx(covariance)
    fitted = refit(points, weights, size, np.zeros(n))
    assert len(fitted) <= size
    assert oracles.moments(fitted) == pytest.approx(oracles.moments(density), rel=1e-3, abs=1e-6)


def test_a_refit_follows_a_shape_that_one_gaussian_cannot():
    points, weights = scatter(gaussian([0, 0], 9), 4000, np.random.default_rng(0))
    ring = refit(points, weights * (np.hypot(*points.T) > 2), 60, np.zeros(2))
    assert ring.pdf([0, 0]) < 0.05 * ring.pdf([[3, 0], [0, 3], [-3, 0]]).min()


def test_a_grid_has_rows_of_y_and_keeps_the_mass_of_a_narrow_mixand():
    values, width = algebra.on_grid(
        gaussian([7.5, 1.5], 0.3), np.zeros(2), np.array([10.0, 4.0]), 10
    )
    assert (values.shape, width) == ((4, 10), 1.0)
    assert np.unravel_index(values.argmax(), values.shape) == (1, 7)
    assert values.sum() == pytest.approx(1, abs=0.01)
