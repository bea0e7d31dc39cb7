import numpy as np
import pytest
from samples import gaussian, random_mixture

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.pomdp.simulator import Simulator

NOISE = vb.Mixture([0.7, 0.3], [[0, 0], [1, -0.5]], [np.diag([0.3, 0.0]), 0.1 * np.eye(2)])
MOTION = Motion(np.array([[0.9, 0.6], [-0.2, 1.3]]), np.array([0.5, -1.0]), NOISE)


def test_the_expectation_through_linear_dynamics_agrees_with_monte_carlo():
    rng = np.random.default_rng(0)
    function, state = random_mixture(rng, 4, 2, signed=True), np.array([0.4, 0.8])
    values = function.pdf([MOTION.step(state, rng) for _ in range(6000)])
    assert MOTION.expect(function).pdf(state) == pytest.approx(
        values.mean(), abs=4 * values.std() / 77
    )


def test_a_backup_is_the_adjoint_of_a_prediction():
    rng = np.random.default_rng(1)
    function, belief = random_mixture(rng, 4, 2, signed=True), random_mixture(rng, 3, 2)
    assert MOTION.expect(function).inner(belief) == pytest.approx(
        function.inner(MOTION.predict(belief))
    )


def test_censoring_gives_the_moments_of_clipped_samples():
    covariance = np.array([[1.0, 0.6], [0.6, 2.0]])
    bounds = Bounds(np.array([-1.0, -np.inf]), np.array([1.5, np.inf]))
    points = bounds.clip(np.random.default_rng(0).multivariate_normal([1, 0], covariance, 200_000))
    mean, got = moments(bounds.censor(gaussian([1, 0], covariance), np.array([True, True])))
    assert mean == pytest.approx(points.mean(0), abs=0.01)
    assert got == pytest.approx(np.cov(points.T), abs=0.015)


def test_two_policies_meet_the_same_noise():
    problem = vb.load_problem("colinear")
    a, b = Simulator(problem, 3, 7), Simulator(problem, 3, 7)
    robber = [(a.step("left").state[1], b.step("stay").state[1]) for _ in range(30)]
    assert all(x == pytest.approx(y) for x, y in robber)
    assert len(set(robber)) > 10


def test_observations_come_at_their_likelihoods_and_are_dropped_at_their_rate():
    world = Simulator(vb.load_problem("five_robots"), 0)
    labels, chances = [], []
    for i in range(3000):
        world.state = np.zeros(10)
        step = world.step(["east1", "north1"][i % 2])
        labels.append(step.observations["compass1"])
        chances.append(world.problem.sensors["compass1"].softmax.probability("near", step.state))
    assert labels.count(None) / 3000 == pytest.approx(0.1, abs=0.02)
    assert labels.count("near") / 3000 == pytest.approx(0.9 * np.mean(chances), abs=0.03)


def test_the_agent_is_told_only_the_known_axes():
    problem = vb.load_problem("colinear")
    world = Simulator(problem, 0, 1)
    assert np.unique(world.prior_for(problem).means, axis=0).tolist() == [[world.state[0], 2.5]]
