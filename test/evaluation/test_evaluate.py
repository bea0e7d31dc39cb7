from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from samples import gaussian
from scipy import stats

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, check_truth, run_problem
from vbpomdp_ros.evaluation.problem_baselines import Greedy
from vbpomdp_ros.evaluation.statistics import binomial_test, estimate, t_test
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.search.planning.planner import Planner
from vbpomdp_ros.simulation.tracks import Track
from vbpomdp_ros.simulation.world import World
from vbpomdp_ros.workers.pool import Workers


def test_the_results_do_not_depend_on_the_number_of_workers(search2d, vb_policy):
    run = partial(run_problem, search2d, search2d, Contender(vb_policy), 3)
    one, two = (
        [o._replace(wall_seconds=0) for o in Workers(jobs).runs(run, range(6))] for jobs in (1, 2)
    )
    assert one == two
    assert len(set(one)) > 1


@pytest.mark.parametrize(
    ("name", "known"), [("search2d", 124.5), ("colinear", 108.8), ("colinear_slow", 165.2)]
)
def test_perfect_knowledge_scores_what_an_independent_simulator_found(name, known):
    problem = vb.load_problem(name)
    mean, error = estimate(
        [run_problem(problem, problem, Contender("perfect"), 0, r).reward for r in range(150)]
    )
    assert mean == pytest.approx(known, abs=3 * error)


def test_greedy_moves_the_farthest_robot_along_its_longer_axis():
    problem = vb.load_problem("five_robots")
    state = np.concatenate([goal.centre for goal in problem.score.goals])
    state[:4] += [1.5, 0, -1, -3]
    believer = Estimator(problem, gaussian(state, 0.1), "vb", np.random.default_rng(0))
    assert Greedy(problem, believer).act() == "north2"


def test_only_the_waiting_greedy_stays_on_its_target(search2d):
    believer = Estimator(search2d, gaussian([0.2, -0.1], 0.1), "vb", np.random.default_rng(0))
    assert [Greedy(search2d, believer, waits=w).act() for w in (False, True)] == ["east", "stay"]


def test_an_agent_keeps_its_model_in_another_world(search2d, vb_policy):
    moving = replace(vb.load_problem("search2d_ncv"), steps=30)
    check_truth(search2d, moving)
    assert run_problem(search2d, moving, Contender(vb_policy, "vb"), 0, 0).steps == 30
    with pytest.raises(vb.Error, match="observation 'detector: detected'"):
        check_truth(search2d, vb.load_problem("search2d_detect"))


class Still(Planner):
    def plan(self, belief, pose):
        return vb.Decision(pose, "stay", 0.0, tuple)


def test_a_target_follows_its_track_and_escapes_at_its_end(walker):
    track = Track("t", np.array([0.0, 2.0]), np.array([[5.0, 5.0], [5.0, 3.0]]))
    world = World(walker.mission, 0, track=track)
    assert world.play(vb.Searcher(walker.mission, Still(walker.mission))) == 5
    assert (world.escaped, world.captured, world.target.tolist()) == (True, False, [5, 3])


def test_a_modelled_target_moves_by_its_sigma_and_stays_in_the_arena(yard):
    world, places = World(yard.mission, 0), []
    for _ in range(3000):
        world.move_target()
        places.append(world.target)
    assert np.diff(places, axis=0).std() == pytest.approx(0.3 * 0.25**0.5, rel=0.04)
    assert (np.abs(places) <= [6, 5]).all()


def test_the_tests_agree_with_scipy():
    a, b = np.random.default_rng(0).normal([[0], [0.4]], 1, (2, 40))
    assert t_test(a, b) == pytest.approx(stats.ttest_ind(a, b).pvalue)
    assert estimate(a.tolist()).error == pytest.approx(stats.sem(a))
    wins, losses = [1] * 9 + [0] * 2 + [1] * 5, [0] * 9 + [1] * 2 + [1] * 5
    assert binomial_test(wins, losses) == pytest.approx(stats.binomtest(2, 11).pvalue)
    assert (binomial_test([1], [1]), f"{estimate([]):.1f}") == (1, "none")
