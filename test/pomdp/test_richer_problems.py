"""Scores for each action, actions that end a run, and Gaussian sensors."""

from dataclasses import replace

import numpy as np
import pytest
from samples import edited, gaussian, problem_text, write
from scipy import stats

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, check_truth, run_problem
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.pomdp.solve import iterate, one_step_policy
from vbpomdp_ros.pomdp.solvers.bound import UpperBound
from vbpomdp_ros.pomdp.solvers.model import Model
from vbpomdp_ros.pomdp.solvers.parts import split
from vbpomdp_ros.pomdp.solvers.resolution import resolve
from vbpomdp_ros.workers.pool import Workers, silent

LIGHT_DARK = problem_text("light_dark")
TIGER = """
state: [x]
discount: 0.75
actions:
  listen: {score: {base: -1}}
  open_left: {ends: true, score: {base: 10, regions: [{centre: [-1], radius: 0.9, reward: -110}]}}
  open_right: {ends: true, score: {base: 10, regions: [{centre: [1], radius: 0.9, reward: -110}]}}
sensors: {ear: {gaussian: {sigma: 0.965}}}
prior: [{mean: {x: [-1, 1]}, variance: 0.0001}]
"""
PAIR = """
state: [a, b, c, d]
noise: [{variance: 0}]
discount: 0.9
actions:
  down_a: {delta: {a: -1}}
  down_b: {delta: {b: -1}, score: {base: -0.1}}
  stop:
    ends: true
    score:
      base: -4
      regions: [{axes: [a], radius: 0.6, reward: 5}, {axes: [b], radius: 0.6, reward: 5}]
sensors: {eye: {gaussian: {sigma: 0.1, grows: {from: [0, 0, 0, 0], rate: 0.1}}}}
prior: [{mean: {a: 2, b: 1}, variance: 0.2}]
"""


@pytest.fixture
def load(tmp_path):
    return lambda text, *changes: vb.load_problem(write(tmp_path, edited(text, *changes)))


def solved(problem, iterations, method="auto"):
    return iterate(problem, method, 0, iterations, None, None, silent, Workers(1))


def earned(problem, contender, runs):
    outcomes = [run_problem(problem, problem, Contender(contender), 0, r) for r in range(runs)]
    return estimate([outcome.discounted for outcome in outcomes])


def believer(problem, fusion="moments"):
    return Estimator(problem, problem.prior, fusion, np.random.default_rng(0))


def test_light_dark_is_solved_and_its_policy_earns_its_value():
    problem = vb.load_problem("light_dark")
    policy = solved(problem, 3)
    value = policy.report["values"][-1]
    assert 3.8 < value < 4.09 < policy.report["upper_bound"] < 6.5  # 4.09 is a fine grid's
    # Returns spread by 2.3, mostly from rare misses that so few runs may not show.
    assert earned(problem, policy, 40).mean == pytest.approx(value, abs=3 * 2.3 / 40**0.5)


def test_a_policy_that_is_in_no_hurry_still_stops(load):
    problem = load(LIGHT_DARK, "discount: 0.9", "discount: 0.995")
    policy = solved(problem, 2)
    for start in (4.06, 4.72, 5.69):
        agent, y = vb.Agent(problem, policy, belief=gaussian([start], 1e-4)), start
        for _ in range(12):
            if (action := agent.act()) == "stop":
                break
            y += problem.actions[action].motion.delta[0]
            agent.update(action, {})
        assert (action, abs(y) < 1) == ("stop", True)


@pytest.mark.parametrize("sigma", [0.6, 1.5])
def test_the_value_and_the_bound_enclose_the_tigers_exact_value(load, sigma):
    """The belief is one log odds, so value iteration on a fine grid of those is all but exact."""
    odds, noise = np.linspace(-25, 25, 1001), stats.norm.ppf((np.arange(200) + 0.5) / 200)
    right = 1 / (1 + np.exp(-odds))
    exact = opening = 10 - 110 * np.minimum(right, 1 - right)
    for _ in range(40):
        heard = [
            np.interp(odds[:, None] + 2 * (x + sigma * noise) / sigma**2, odds, exact)
            for x in (-1, 1)
        ]
        listening = (1 - right) * heard[0].mean(axis=1) + right * heard[1].mean(axis=1)
        exact = np.maximum(opening, -1 + 0.75 * listening)
    report = solved(load(TIGER, "0.965", str(sigma)), 4).report
    assert report["values"][-1] == pytest.approx(exact[500], abs=0.12)
    assert exact[500] - 0.1 < report["upper_bound"] < exact[500] + 0.5  # bins lose a little


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_falls_to_the_best_plans_value_and_never_below(load, seed):
    """Every plan of seven steps is tried, and the discount leaves little to later ones."""
    rng = np.random.default_rng(seed)
    text = f"""
state: [x]
bounds: {{x: [-4, 4]}}
discount: 0.4
noise: [{{variance: {rng.uniform(0, 0.3)}}}]
actions:
  left: {{delta: {{x: -1}}, score: {{base: {rng.uniform(-1, 1)}}}}}
  right: {{delta: {{x: {rng.uniform(0.5, 2)}}}}}
  stop: {{ends: true, score: {{base: -2, regions: [{{centre: [1], radius: 1, reward: 6}}]}}}}
sensors: {{side: {{faces: [{{normal: [1], offset: 0}}], steepness: 2, inside: low, outside: high}}}}
score: {{capture: {seed % 2}, regions: [{{centre: [-2], radius: 1, reward: 2}}]}}
prior: [{{variance: 2}}]
"""
    model = Model(problem := load(text), resolve(problem))

    def best(masses, steps):
        values = masses @ model.rewards.T
        for a in model.going if steps > 1 else ():
            values[:, a] += 0.4 * sum(
                best(model.predict(a, masses) * outcome, steps - 1) for outcome in model.outcomes[a]
            )
        return values.max(axis=1)

    bound, exact, later = UpperBound(model), best(model.prior[None], 7)[0], 6 * 0.4**7 / 0.6
    for _ in range(3):
        before = bound.value
        bound.tighten()
        assert exact - later <= bound.value <= before + 1e-6
    assert bound.value <= exact + later


def test_leaving_the_lattice_is_no_escape_from_a_cost(load):
    text = "state: [x]\nactions: {go: {delta: {x: 3}}}\nscore: {base: -1}\nprior: [{variance: 1}]\n"
    report = solved(load(text, "score", "sensors: {s: {gaussian: {sigma: 1}}}\nscore"), 1).report
    assert [report["values"][-1], report["upper_bound"]] == pytest.approx([-20, -20], rel=1e-4)


def test_parts_share_a_sensor_and_stop_together(load):
    problem = load(PAIR)
    assert [part.axes.tolist() for part in split(problem)] == [[0], [1]]
    policy = solved(problem, 1)
    for state, wanted in (([0, 0], "stop"), ([2, 0], "down_a"), ([0, 1], "down_b")):
        assert vb.Agent(problem, policy, belief=gaussian([*state, 0, 0], 0.01)).act() == wanted


def test_the_belief_follows_an_exact_grid_filter_to_the_light_and_against_a_bound(load):
    problem = load(LIGHT_DARK, "[-20, 20]", "[-20, 8]")
    y = np.linspace(-20, 8, 14_001)
    for run in range(4):
        world, ours, exact = Simulator(problem, 0, run), believer(problem), stats.norm.pdf(y, 2, 3)
        exact[-1] += stats.norm.sf(8, 2, 3) / 0.002
        for _ in range(6):
            reading = world.step("right").observations["position"]
            ours.update("right", {"position": reading})
            exact = np.bincount(np.minimum(np.arange(len(y)) + 500, len(y) - 1), exact)
            exact *= stats.norm.pdf(reading, y, 0.01 + 0.7071 * np.abs(y - 5))
            (mean,), ((variance,),) = moments(ours.belief)
            spread = np.sqrt(np.cov(y, aweights=exact, bias=True))
            assert mean == pytest.approx(np.average(y, weights=exact), abs=0.1 * spread + 0.005)
            assert np.sqrt(variance) == pytest.approx(spread, rel=0.15, abs=0.04)


@pytest.mark.parametrize(
    ("axes", "fusion"), [("a", "moments"), ("abcdef", "moments"), ("ab", "vb")]
)
def test_under_a_constant_noise_it_is_a_kalman_filter(load, axes, fusion):
    sensors = "sensors: {s: {axes: [a], centre: [1], gaussian: {sigma: 0.5}}}"
    text = f"state: {list(axes)}\nactions: {{wait: {{}}}}\n{sensors}\nprior: [{{variance: 4}}]\n"
    ours = believer(load(text), fusion)
    for reading in (1.0, [1.5], np.array([0.5])):
        ours.update("wait", {"s": reading})
    mean, covariance = moments(ours.belief)
    assert (mean[0], covariance[0, 0]) == pytest.approx((24 / 12.25, 1 / 12.25), rel=0.02)


@pytest.mark.parametrize(
    "bad", ["4.2", True, np.nan, np.inf, 1e300, 10**400, [], [1, 2], [[1]], {}, 1j]
)
def test_a_bad_reading_is_refused_and_changes_nothing(bad):
    problem = vb.load_problem("light_dark")
    agents = [vb.Agent(problem, one_step_policy(problem)) for _ in range(2)]
    with pytest.raises(vb.Error, match="position reads a number"):
        agents[0].update("left", {"position": bad})
    for agent in agents:
        agent.update("left", {"position": 4.2})
    assert np.array_equal(agents[0].belief.means, agents[1].belief.means)


@pytest.mark.parametrize("wild", [1e12, -1e6, 300.0])
def test_a_wild_reading_leaves_a_belief_within_the_bounds(wild):
    ours = believer(vb.load_problem("light_dark"))
    for reading in (wild, 4.2):
        ours.update("left", {"position": reading})
    assert abs(moments(ours.belief)[0][0]) <= 20


def test_scores_add_and_an_ending_action_ends_the_run(load):
    problem = load(LIGHT_DARK + "score: {base: -1}\nstart: {y: {among: [1.5]}}\n")
    outcome = run_problem(problem, problem, Contender("perfect"), 0, 0)
    assert (outcome.reward, outcome.steps, outcome.caught_after) == (8, 2, 2)
    assert outcome.discounted == pytest.approx(-1 + 0.9 * 9)


def test_the_states_noise_does_not_depend_on_which_sensors_reported(load):
    problem = load(LIGHT_DARK, "  stop:", "  blink: {sensors: []}\n  look: {}\n  stop:")
    worlds = Simulator(problem, 0), Simulator(problem, 0)
    worlds[0].step("blink"), worlds[1].step("look")
    assert worlds[0].step("left").observations == worlds[1].step("left").observations


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        ("ends: true, ", "", "ends"),
        ("base: -10", "base: -9", "action scores"),
        ("{y: -1}}", "{y: -1}, score: {base: -1}}", "action scores"),
        ("sigma: 0.01", "sigma: 0.02", "sensors.position"),
        ("from: [5]", "from: [6]", "sensors.position"),
    ],
)
def test_a_change_makes_a_policy_unfit_both_ways(load, old, new, part):
    both = load(LIGHT_DARK), load(LIGHT_DARK, old, new)
    for solved_for, other in (both, both[::-1]):
        with pytest.raises(vb.Error, match=f"What differs: .*{part}"):
            vb.Agent(other, one_step_policy(solved_for))


def test_a_policy_from_before_these_keys_fits_no_problem_that_has_them(load, search2d):
    older = {k: v for k, v in search2d.fingerprint.items() if k not in ("ends", "action scores")}
    policy = replace(one_step_policy(search2d), fingerprint=older)
    vb.Agent(search2d, policy)
    with pytest.raises(vb.Error, match="action scores"):
        vb.Agent(load(problem_text("search2d"), "stay: {}", "stay: {score: {base: 1}}"), policy)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("sigma: 0.01", "sigma: 0", r"gaussian.sigma: must be 1e-09 or more"),
        ("from: [5]", "from: [5, 0]", r"grows.from: expected 1 numbers"),
        (", rate: 0.7071", "", "'rate' is missing"),
        ("{gaussian:", "{steepness: 2, gaussian:", "no meaning beside 'gaussian'"),
        ("centre: [0]", "axes: [z]", r"actions.stop.score.regions\[0\].axes: unknown axis"),
    ],
)
def test_a_mistake_in_the_new_keys_is_named(load, old, new, cause):
    with pytest.raises(vb.Error, match=cause):
        load(LIGHT_DARK, old, new)


def test_the_papers_solver_takes_endings_but_no_constants_or_readings(load):
    with pytest.raises(vb.Error, match=r"actions\.stop: .* base"):
        vb.solve(load(LIGHT_DARK), method="vb")
    with pytest.raises(vb.Error, match=r"sensors\.position: it reads numbers"):
        vb.solve(load(LIGHT_DARK, "base: -10, ", ""), method="gm")
    blind = load(
        LIGHT_DARK + "paper: {beliefs: 20}", "base: -10, ", "", "sensors:\n ", "#", "9}]", "0.1}]"
    )
    policy = solved(blind, 4, "vb")
    acts = [vb.Agent(blind, policy, belief=gaussian([y], 0.1)).act() for y in (2, 0)]
    assert acts == ["left", "stop"]


def test_with_no_lattice_auto_says_what_it_leaves_out(load):
    linked = "regions: [{radius: 2, reward: 9}]"
    problem = load(PAIR, PAIR[PAIR.index("regions") : PAIR.index("\nsensors")], linked)
    with pytest.warns(UserWarning, match="looks only one step ahead"):
        policy = vb.solve(problem, jobs=1)
    assert policy.report["upper_bound"] is None
    assert vb.Agent(problem, policy, belief=gaussian([0] * 4, 0.01)).act() == "stop"
    assert vb.Agent(problem, policy, belief=gaussian([5] * 4, 0.01)).act() == "down_a"


def test_perfect_knowledge_earns_what_the_shortest_walk_does():
    problem = vb.load_problem("light_dark")
    for run in range(12):
        steps = max(0, np.ceil(abs(Simulator(problem, 0, run).state[0]) - 1))
        outcome = run_problem(problem, problem, Contender("perfect"), 0, run)
        assert outcome.discounted == pytest.approx(10 * 0.9**steps)


@pytest.mark.parametrize("baseline", ["greedy", "greedy-wait", "pomcp"])
def test_a_baseline_stops_only_where_that_pays(load, baseline):
    for mean, variance, steps in ((0, 1e-3, 1), (2.5, 1e-3, 3)):
        problem = load(LIGHT_DARK, "2}, variance: 9", f"{mean}}}, variance: {variance}")
        outcome = run_problem(problem, problem, Contender(baseline), 0, 0)
        assert outcome.reward == 10
        assert outcome.steps == steps or baseline == "pomcp"


def test_greedy_listens_before_it_opens_a_door(load):
    assert earned(load(TIGER), "greedy", 15).mean > 0


def test_a_truth_must_read_as_many_numbers(load):
    check_truth(load(LIGHT_DARK), vb.load_problem("light_dark_10"))
    wider = load(LIGHT_DARK, "[y]", "[y, z]", "[5]", "[5, 0]", "[0], r", "[0, 0], r")
    with pytest.raises(vb.Error, match="position: a reading of size 2"):
        check_truth(load(LIGHT_DARK), wider)
