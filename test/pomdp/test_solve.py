from dataclasses import replace

import numpy as np
import oracles
import pytest
from samples import edited, gaussian, problem_text, write

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_problem
from vbpomdp_ros.pomdp.policy import action_values
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.pomdp.solve import iterate, no_worse_than_one_step
from vbpomdp_ros.pomdp.solvers import perseus
from vbpomdp_ros.pomdp.solvers.parts import split
from vbpomdp_ros.pomdp.solvers.perseus import Perseus, one_step
from vbpomdp_ros.workers.pool import Workers, silent

LINE = """
state: [x]
bounds: {x: [-8, 8]}
steps: 20
transition: [[0.9]]
noise: [{variance: 0.3}]
actions: {left: {delta: {x: -1}}, right: {delta: {x: 1}}}
sensors:
  side: {faces: [{normal: [1], offset: 0}], steepness: 1, inside: low, outside: high, dropout: 0.2}
score: {regions: [{radius: 1, reward: 1}]}
prior: [{mean: {x: 1}, variance: 4}]
paper: {beliefs: 10, alpha_mixands: 100}
"""


def unchecked(problem, iterations, method="auto", seed=0):
    return iterate(problem, method, seed, iterations, None, None, silent, Workers())


def scores(problem, policy, runs, fusion="moments"):
    return np.array(
        [run_problem(problem, problem, Contender(policy, fusion), 0, r).reward for r in range(runs)]
    )


@pytest.mark.parametrize("sensors", [1, 2])
def test_a_backup_is_bellmans_equation(tmp_path, monkeypatch, sensors):
    """GM-POMDP's products are exact, so its backup can be held against a grid."""
    monkeypatch.setattr(perseus, "_PIECE", 2)
    second = "  far: {faces: [{normal: [1], offset: 0}], steepness: 0.5, inside: a, outside: b}\n"
    text = LINE.replace("score:", second * (sensors - 1) + "score:")
    problem = vb.load_problem(write(tmp_path, text.replace("mixands: 100", "mixands: 1000")))
    belief = gaussian([1.5], 1.0)
    alpha, action = Perseus(problem, "gm", 0, Workers(1)).backup(belief)

    points, cell = oracles.grid(-12, 12, 600, 1)
    x, b = points[:, 0], belief.pdf(points) * cell
    high, far = 1 / (1 + np.exp(-x)), 1 / (1 + np.exp(-0.5 * x))
    outcomes = [0.8 * high, 0.8 * (1 - high), 0.2]
    if sensors == 2:
        outcomes = [p * q for p in outcomes for q in (far, 1 - far)]
    rewards = [np.exp(-((0.9 * x + d) ** 2)) for d in (-1, 1)]
    values = []
    for reward, d in zip(rewards, (-1, 1), strict=True):
        after = b @ np.exp(-((x - 0.9 * x[:, None] - d) ** 2) / 0.6) * cell / np.sqrt(0.6 * np.pi)
        future = sum(max(after @ (p * r) for r in rewards) for p in outcomes)
        values.append(b @ reward + 0.95 * future)
    assert action == np.argmax(values)
    assert alpha.inner(belief) == pytest.approx(max(values), rel=5e-3)


@pytest.mark.parametrize("capture", ["false", "true"])
def test_the_lattices_value_is_what_its_policy_earns(tmp_path, capture):
    text = edited(
        LINE,
        "steps: 20",
        "steps: 25\ndiscount: 0.8",
        "reward: 1}]",
        f"reward: 1}}], capture: {capture}",
    )
    problem = vb.load_problem(write(tmp_path, text))
    policy = unchecked(problem, 3)
    earned = []
    for run in range(250):
        world = Simulator(problem, 0, run)
        earned.append(
            sum(0.8**t * s.reward for t, s in enumerate(world.play(vb.Agent(problem, policy))))
        )
    assert policy.report["values"][-1] == pytest.approx(
        np.mean(earned), abs=3 * np.std(earned) / 250**0.5
    )
    assert action_values(policy, problem.prior).max() == pytest.approx(
        policy.report["values"][-1], rel=0.01
    )


def test_auto_discount_is_for_the_default_solver_alone(tmp_path):
    usual, patient = (
        vb.load_problem(write(tmp_path, LINE + key)) for key in ("", "auto_discount: 0.99")
    )
    assert (
        unchecked(patient, 1).report["values"][-1] > 1.5 * unchecked(usual, 1).report["values"][-1]
    )
    assert unchecked(patient, 1, "vb").report == unchecked(usual, 1, "vb").report


def test_in_landmark_the_value_only_rises_and_the_policy_takes_the_detour():
    problem = vb.load_problem("landmark")
    policy = unchecked(problem, 7)
    assert (np.diff(policy.report["values"]) >= 0).all()
    myopic = replace(policy, alpha_sets=(one_step(problem),))
    assert scores(problem, policy, 16).mean() > 150 > 100 > scores(problem, myopic, 16).mean()


def test_the_papers_solver_and_filter_score_as_in_the_paper(search2d, vb_policy):
    got = scores(search2d, vb_policy, 100, "vb")
    assert got.mean() == pytest.approx(110.8, abs=3 * got.std() / 10)


@pytest.mark.parametrize("way", ["east", "west", "north", "south"])
def test_the_agent_goes_the_way_that_it_is_told(search2d, vb_policy, way):
    agent = vb.Agent(search2d, vb_policy, fusion="vb")
    agent.update("stay", {"compass": way})
    assert agent.act() == way


def test_a_belief_too_far_for_any_mixand_still_gets_the_right_action(search2d, vb_policy):
    assert (
        vb.Agent(search2d, vb_policy, fusion="vb", belief=gaussian([0, -300], 1)).act() == "south"
    )


def test_a_velocity_is_led():
    problem = vb.load_problem("search2d_ncv")
    policy = unchecked(problem, 3)
    for velocity, way in ((0.25, "east"), (-0.25, "stay")):
        belief = gaussian([0.5, 0, velocity, 0], np.diag([0.3, 0.3, 1e-4, 1e-4]))
        assert policy.actions[action_values(policy, belief).argmax()] == way


def test_five_robots_are_planned_apart_and_the_one_that_is_off_its_goal_moves():
    problem = vb.load_problem("five_robots")
    parts = split(problem)
    assert [part.axes.tolist() for part in parts] == [[2 * i, 2 * i + 1] for i in range(5)]
    assert parts[2].stands_for.sum(axis=1).tolist() == [16, 1, 1, 1, 1]
    state = np.concatenate([goal.centre for goal in problem.score.goals])
    state[6] += 2
    assert vb.Agent(problem, unchecked(problem, 2), belief=gaussian(state, 0.02)).act() == "west4"


def test_too_many_linked_axes_fall_to_the_papers_solver(tmp_path):
    text = """
state: [a, b, c, d, e]
steps: 3
noise: [{variance: 0.1}]
actions: {up: {delta: {a: 1}}, down: {delta: {a: -1}}}
score: {regions: [{radius: 2, reward: 1}]}
prior: [{mean: {a: 3}, variance: 0.2}]
paper: {beliefs: 5}
"""
    problem = vb.load_problem(write(tmp_path, text))
    policy = vb.solve(problem, iterations=1)
    assert (policy.report["solver"], vb.Agent(problem, policy).act()) == ("vb", "down")


def test_a_policy_that_simulates_worse_gives_way_to_the_one_step_policy(tmp_path):
    problem = vb.load_problem(write(tmp_path, LINE))
    good = unchecked(problem, 1)
    perverse = replace(
        good, alpha_sets=(replace(good.alpha_sets[0], actions=~good.alpha_sets[0].actions),)
    )
    kept = no_worse_than_one_step(perverse, problem, 0, Workers())
    assert kept.report["check"]["planned"] < kept.report["check"]["one_step"]
    assert np.array_equal(kept.alpha_sets[0].means, one_step(problem).means)


def test_a_lattices_policy_is_not_given_up_for_noise(tmp_path, monkeypatch):
    problem = vb.load_problem(write(tmp_path, LINE))
    policy = unchecked(problem, 1)
    # It loses 61 runs of 120, which is well within chance.
    monkeypatch.setattr(
        "vbpomdp_ros.pomdp.solve._trial",
        lambda _, tried, seed, run: float((run % 2 == 0 or run == 1) != (tried is policy)),
    )
    check = no_worse_than_one_step(policy, problem, 0, Workers(1)).report["check"]
    assert check["planned"] < check["one_step"]
    assert check["kept"] == "planned"
    doubtful = no_worse_than_one_step(policy, replace(problem, approximate=True), 0, Workers(1))
    assert doubtful.report["check"]["kept"] == "one-step"


@pytest.mark.parametrize("method", ["auto", "vb", "gm"])
def test_one_seed_gives_one_policy_and_no_time_still_gives_one(tmp_path, method):
    problem = vb.load_problem(
        write(tmp_path, edited(LINE, "steps: 20", "steps: 4", "mixands: 100", "mixands: 8"))
    )
    a, b = (unchecked(problem, 2, method, seed=5) for _ in range(2))
    assert np.array_equal(a.alpha_sets[0].weights, b.alpha_sets[0].weights)
    rushed = vb.solve(problem, method=method, seconds=0)
    assert rushed.report["backups"] == 0
    assert vb.Agent(problem, rushed, belief=gaussian([2], 0.1)).act() == "left"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "pbvi"}, "unknown method"),
        ({"seed": -1}, "seed"),
        ({"iterations": 0}, "iterations"),
        ({"seconds": np.nan}, "seconds"),
    ],
)
def test_bad_arguments_are_refused(search2d, arguments, cause):
    with pytest.raises(vb.Error, match=cause):
        vb.solve(search2d, **arguments)


def test_a_policy_fits_its_problem_however_that_is_spelt_and_no_other(tmp_path, vb_policy):
    text = problem_text("search2d")
    respelt = edited(
        text,
        "{variance: 1}",
        "{covariance: [[1.0, 0], [0, 1e0]]}",
        "description: The",
        "description: A",
    )
    assert vb.Agent(vb.load_problem(write(tmp_path, respelt)), vb_policy).act() in vb_policy.actions
    with pytest.raises(vb.Error, match=r"What differs: noise$"):
        vb.Agent(vb.load_problem("search2d_slow"), vb_policy)
    with pytest.raises(vb.Error, match=r"discount \(0.95 in the policy, 0.9 here\)"):
        vb.Agent(vb.load_problem(write(tmp_path, text + "discount: 0.9\n")), vb_policy)
