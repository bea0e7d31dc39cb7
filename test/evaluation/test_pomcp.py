"""POMCP's values, against answers that are worked out in other ways. No test depends on a clock."""

import numpy as np
import pytest
from samples import write
from scipy import special, stats

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.pomcp import Pomcp, Settings
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.simulator import Simulator

DOORS = """
state: [x]
noise: [{variance: 0}]
discount: 0.9
actions:
  listen: {score: {base: -0.1}}
  left: {ends: true, score: {regions: [{centre: [-1], radius: 0.1, reward: 1}]}}
  right: {ends: true, score: {regions: [{centre: [1], radius: 0.1, reward: 1}]}}
sensors: {ear: %s}
prior: [{mean: {x: [-1, 1]}, variance: 0.000001}]
"""
SOFTMAX = "classes: [{label: l, weights: [-1], bias: 0}, {label: r, weights: [1], bias: 0}]"


def values(problem, settings, simulations):
    estimator = Estimator(problem, problem.prior, "moments", np.random.default_rng(0))
    found = Pomcp(problem, estimator, 1e3, 0, settings).action_values(simulations)
    return dict(zip(problem.actions, found, strict=True))


@pytest.mark.parametrize("name", ["colinear", "search2d", "landmark", "search2d_ncv"])
def test_one_step_ahead_it_finds_the_rewards_of_the_simulator(name):
    problem = vb.load_problem(name)
    for action, value in values(problem, Settings(1, 1e6, True), 200_000).items():
        rewards = [Simulator(problem, 0, run).step(action).reward for run in range(500)]
        error = max(np.std(rewards), 0.5) / np.sqrt(len(rewards))
        assert value == pytest.approx(np.mean(rewards), abs=4 * error)


@pytest.mark.parametrize(
    ("sensor", "right"),
    [
        (f"{{{SOFTMAX}}}", special.expit(2)),
        (f"{{{SOFTMAX}, dropout: 0.4}}", 0.6 * special.expit(2) + 0.4 / 2),
        ("{gaussian: {sigma: 1}}", stats.norm.cdf(1)),
    ],
)
@pytest.mark.parametrize("blind", [True, False])
def test_two_steps_ahead_it_finds_the_worth_of_listening(tmp_path, sensor, right, blind):
    problem = vb.load_problem(write(tmp_path, DOORS % sensor))
    found = values(problem, Settings(2, 1.0, blind, 0.25), 400_000)
    assert found["listen"] == pytest.approx(-0.1 + 0.9 * right, abs=0.02)
    assert found["left"] == pytest.approx(0.5, abs=0.1)


def test_in_the_dark_it_makes_for_the_light():
    found = values(vb.load_problem("light_dark"), Settings(20, 0.5, True), 50_000)
    assert max(found, key=found.get) == "right"
