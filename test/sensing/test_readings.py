import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import gaussian, random_mixture
from scipy import stats

from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.sensing.gaussian import GaussianSensor, Reading
from vbpomdp_ros.sensing.readings import posterior_mixture, posterior_particles


def sensor(light, sigma=0.01, rate=0.7, view=None, dropout=0.0):
    view = np.eye(len(light)) if view is None else np.array(view, dtype=float)
    return GaussianSensor(view, np.zeros(len(view)), sigma, rate, np.array(light, float), dropout)


def by_quadrature(prior, own, value):
    """The evidence, mean and covariance, on a grid that is densest about the reading."""
    lines = [
        z + 1e-4 * np.sinh(np.linspace(-14.5, 14.5, 40_000 // 80 ** (len(value) - 1)))
        for z in value
    ]
    points = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(value))
    cells = np.prod(np.meshgrid(*map(np.gradient, lines)), axis=0).ravel()
    spread = own.sigma + own.rate * np.linalg.norm(points - own.light, axis=1)
    masses = cells * prior.pdf(points) * stats.norm.pdf(value, points, spread[:, None]).prod(axis=1)
    covariance = np.cov(points.T, aweights=masses, bias=True)
    return masses.sum(), masses @ points / masses.sum(), np.atleast_2d(covariance)


def both_ways(prior, reading):
    points, weights, evidence = posterior_particles(
        prior, reading, 3000, lambda x: x, np.random.default_rng(0)
    )
    yield evidence, weights @ points, np.atleast_2d(np.cov(points.T, aweights=weights, bias=True))
    fused, evidence = posterior_mixture(prior, reading, 40)
    yield evidence, *moments(fused)


def check(prior, own, value):
    evidence, mean, covariance = by_quadrature(prior, own, value)
    for found in both_ways(prior, Reading(own, np.array(value, float))):
        assert found[0] == pytest.approx(evidence, rel=0.05)
        assert found[1] == pytest.approx(mean, abs=0.06 * np.sqrt(np.trace(covariance)))
        assert found[2] == pytest.approx(covariance, abs=0.12 * np.trace(covariance))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 0.1, 2.0]), st.sampled_from([0, 0.1, 0.7, 4]))
def test_a_posterior_is_what_quadrature_gives(seed, sigma, rate):
    rng = np.random.default_rng(seed)
    prior = random_mixture(rng, 3, 1 + (seed % 4 == 0))
    own = sensor(rng.uniform(-3, 3, prior.dimension), sigma, rate)
    check(prior, own, np.atleast_1d(own.observe(prior.means[0], rng)))


@pytest.mark.parametrize(
    ("variance", "own", "value"),
    [
        (9, sensor([5]), [5.001]),  # a spike, on tails that hold as much
        (9, sensor([5, 0]), [5.001, 0]),
        (1, sensor([5], 1e-3, 0), [20]),  # twenty standard deviations out
        (1, sensor([5]), [70]),  # best explained far on the other side, where it is darker
        (1, sensor([9], rate=0.1), [-15]),
    ],
)
def test_so_is_that_of_a_sharp_or_an_unlikely_reading(variance, own, value):
    check(gaussian([2] * len(value), variance), own, value)


def test_unread_axes_follow_by_regression_in_any_dimension():
    prior = random_mixture(np.random.default_rng(1), 1, 7)
    own, value = sensor([1], 0.05, view=[[0, 1, 0, -1, 0, 0, 0]]), [1.4]
    cross, centre = prior.covariances[0] @ own.view[0], own.view[0] @ prior.means[0]
    variance = own.view[0] @ cross
    _, mean, covariance = by_quadrature(gaussian([centre], variance), sensor([1], 0.05), value)
    found = moments(posterior_mixture(prior, Reading(own, np.array(value)), 40)[0])
    gain = cross / variance
    assert found[0] == pytest.approx(prior.means[0] + gain * (mean - centre), abs=0.02)
    wanted = prior.covariances[0] + np.outer(gain, gain) * (covariance - variance)
    assert found[1] == pytest.approx(wanted, abs=0.05)


def test_the_bins_chances_are_how_often_readings_fall_in_them():
    own, state, rng = (
        sensor([1, 0], 0.2, dropout=0.25),
        np.array([2.0, -1]),
        np.random.default_rng(0),
    )
    edges = own.edges(np.full(2, -4.0), np.full(2, 4.0), np.full(2, 0.1), 0.3, 5)
    readings = [own.observe(state, rng) for _ in range(4000)]
    sides = [[-np.inf, *inner, np.inf] for inner in edges]
    counts = np.histogramdd(np.array([r for r in readings if r is not None]), sides)[0]
    chances = own.bin_chances(edges, state[None], np.zeros(2))[:, 0]
    assert np.append(counts, readings.count(None)) / 4000 == pytest.approx(chances, abs=0.02)
