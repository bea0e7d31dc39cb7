import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import random_mixture

import vbpomdp_ros as vb
from vbpomdp_ros import _kernels
from vbpomdp_ros.evaluation.reproduction.condensation import random_mixture as papers_mixture
from vbpomdp_ros.mixture.algebra import select
from vbpomdp_ros.mixture.condense import METRICS


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 12])
def test_runnalls_makes_the_merges_of_the_plain_algorithm(n):
    mixture = random_mixture(np.random.default_rng(n), 22, n)
    small = vb.condense(mixture, 5, "runnalls")
    for got, wanted in zip(oracles.mixands(small), oracles.runnalls(mixture, 5), strict=True):
        for a, b in zip(got, wanted, strict=True):
            assert a == pytest.approx(b)


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(2, 30), st.sampled_from(METRICS))
def test_each_sign_keeps_its_mass_mean_and_covariance(seed, n, size, metric):
    mixture = random_mixture(np.random.default_rng(seed), 60, n, signed=True)
    small = vb.condense(mixture, size, "clustered", metric=metric)
    assert len(small) == size
    for sign in (1, -1):
        before, after = (select(m, sign * m.weights > 0) for m in (mixture, small))
        assert oracles.moments(after) == pytest.approx(oracles.moments(before))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_each_mixand_ends_in_the_cluster_that_its_metric_calls_nearest(metric, n):
    m = random_mixture(np.random.default_rng(5), 40, n)
    labels = _kernels.cluster(m.means, m.covariances, 4, _kernels.Metric.__members__[metric])
    centres = [(m.means[labels == c].mean(0), m.covariances[labels == c].mean(0)) for c in range(4)]
    for label, (_, mean, covariance) in zip(labels, oracles.mixands(m), strict=True):
        assert label == np.argmin([oracles.distance(metric, mean, covariance, *c) for c in centres])


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(2, 90))
def test_k_means_keeps_each_signs_mass_mean_and_covariance(seed, n, size):
    mixture = random_mixture(np.random.default_rng(seed), 200, n, signed=True)
    small = vb.condense(mixture, size)
    assert 0.9 * size - 1 <= len(small) <= size
    for sign in (1, -1):
        before, after = (select(m, sign * m.weights > 0) for m in (mixture, small))
        assert oracles.moments(after) == pytest.approx(oracles.moments(before))


@pytest.mark.parametrize("n", [1, 2, 4, 5, 10])
def test_k_means_is_as_accurate_as_runnalls_on_the_papers_mixtures(n):
    sample = [papers_mixture(400, n, np.random.default_rng(seed)) for seed in range(8)]
    ours, full = (
        sum(vb.nisd(m, vb.condense(m, 20, how)) for m in sample) for how in ("kmeans", "runnalls")
    )
    assert ours <= 1.15 * full


@pytest.mark.parametrize("modes", [3, 8, 20])
def test_k_means_gives_each_far_mode_its_own_moments(modes):
    rng = np.random.default_rng(modes)
    m, own = random_mixture(rng, 15 * modes, 2), np.arange(15 * modes) % modes
    far = vb.Mixture(m.weights, m.means + rng.uniform(0, 3000, (modes, 2))[own], m.covariances)
    assert sorted(vb.condense(far, modes).weights) == pytest.approx(
        sorted(np.bincount(own, m.weights))
    )


def test_k_means_tells_mixands_apart_by_their_widths_alone():
    widths = np.resize([0.01, 1.0, 100.0], 60)[:, None, None]
    small = vb.condense(vb.Mixture(np.ones(60), np.zeros((60, 1)), widths), 3)
    assert sorted(small.covariances.ravel()) == pytest.approx([0.01, 1, 100])


def test_a_lone_far_mixand_keeps_its_mass():
    m = random_mixture(np.random.default_rng(0), 100, 2)
    mixture = vb.Mixture(m.weights, np.vstack([m.means[:-1], [500, 500]]), m.covariances)
    small = vb.condense(mixture, 10, "clustered", clusters=4)
    assert small.weights[small.means[:, 0] > 400] == pytest.approx(m.weights[-1:])


def test_clusters_large_enough_for_threads_give_what_each_gives_alone():
    m = random_mixture(np.random.default_rng(0), 600, 2)
    groups = np.arange(600) % 3
    together = _kernels.runnalls(m.weights, m.means, m.covariances, groups, [4, 4, 4])
    alone = [vb.condense(select(m, groups == g), 4, "runnalls").means for g in range(3)]
    assert np.array_equal(together[1], np.vstack(alone))


def test_equal_singular_and_weightless_mixands_are_handled():
    same = vb.Mixture(np.ones(30), np.ones((30, 2)), np.zeros((30, 2, 2)))
    assert oracles.moments(vb.condense(same, 12)) == pytest.approx(oracles.moments(same))
    nothing = vb.Mixture(np.zeros(30), same.means, same.covariances)
    assert vb.condense(nothing, 3).weights.tolist() == [0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((0,), "1 or more"), ((2.5,), "whole"), ((1,), "both signs"), ((4, "runals"), "'runnalls'")],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(vb.Error, match=cause):
        vb.condense(random_mixture(np.random.default_rng(0), 9, 2, signed=True), *arguments)
