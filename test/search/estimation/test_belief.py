import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vbpomdp_ros import _kernels
from vbpomdp_ros.search.estimation.belief import typical

seeds = st.integers(0, 2**32)


@given(seeds, st.sampled_from([2, 4]), st.floats(0.1, 3))
def test_a_bins_typical_state_is_heavy_and_near_its_middle(seed, n, width):
    rng = np.random.default_rng(seed)
    states, bins = rng.normal(size=(200, n)), rng.integers(0, 30, 200)
    weights = rng.random(200) * (bins % 7 > 0)
    masses, chosen = typical(states, weights, bins, width)
    assert bins[chosen].tolist() == sorted(set(bins[weights > 0]))
    for mass, state in zip(masses, chosen, strict=True):
        own = np.flatnonzero(bins == bins[state])
        offsets = states[own, :2] - np.average(states[own, :2], 0, weights[own])
        assert mass == pytest.approx(weights[own].sum())
        assert state == own[np.argmax(weights[own] / (1 + (offsets**2).sum(axis=1) / width**2))]


@given(seeds, st.floats(-7, 7), st.floats(0.05, np.pi))
def test_a_cone_holds_what_is_in_range_and_within_its_angle(seed, yaw, half_angle):
    states = np.random.default_rng(seed).normal(0, 3, (300, 4))
    offsets = states[:, 0] - 1 + 1j * (states[:, 1] + 2)
    wanted = (abs(offsets) <= 4) & (abs(np.angle(offsets * np.exp(-1j * yaw))) <= half_angle)
    assert np.array_equal(_kernels.in_cone(states, (1, -2, yaw), 4, half_angle), wanted)
