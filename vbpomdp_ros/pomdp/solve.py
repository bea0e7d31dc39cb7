"""Runs a solver within its budget, and checks what it found."""

import itertools
import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vbpomdp_ros.pomdp.agent import Agent
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.rewards import offsets
from vbpomdp_ros.pomdp.simulator import TRAINING_RUNS, Simulator, discounted_return
from vbpomdp_ros.pomdp.solvers.parts import split, whole
from vbpomdp_ros.pomdp.solvers.perseus import Perseus, obstacle, one_step, without_readings
from vbpomdp_ros.pomdp.solvers.resolution import resolve
from vbpomdp_ros.pomdp.solvers.shared_basis import SharedBases
from vbpomdp_ros.workers.pool import Progress, Workers, silent

METHODS = ("auto", "vb", "gm")
# Past a few iterations, the paper's solver gains only the errors of its condensation.
_MOST_ITERATIONS = {SharedBases: 20, Perseus: 12}
# It has converged when so many iterations add less than this share of all that it has gained.
_PATIENCE, _TOLERANCE = {SharedBases: 3, Perseus: 5}, 0.006
_FRUITLESS = 8  # iterations that gain nothing at all, in which a rare long errand may yet be found
# Runs against the one-step policy: enough for a standard error, and few beside the solve.
_LEAST_TRIALS, _TRIAL_BATCH, _MOST_TRIALS = 10, 20, 120
_NOISE, _CLEAR = 1.5, 3.0  # standard errors
_CHECK_SHARE = 0.25  # of a time limit, and on top of it


def solve_problem(
    problem: Problem,
    method: str,
    seed: int,
    iterations: int | None,
    seconds: float | None,
    stop: Callable[[], bool] | None,
    progress: Progress,
    workers: Workers,
) -> Policy:
    """Except with "vb", it is the one-step policy if that does better in simulation."""
    policy = iterate(problem, method, seed, iterations, seconds, stop, progress, workers)
    if method == "vb" or policy.report.get("solver") == "none":
        return policy
    hurry = expiry(None if seconds is None else _CHECK_SHARE * seconds, stop)
    return no_worse_than_one_step(policy, problem, seed, workers, progress, hurry)


def expiry(seconds: float | None, stop: Callable[[], bool] | None) -> Callable[[], bool]:
    """Whether so long has passed from now, or `stop()` is true."""
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    return lambda: time.monotonic() >= deadline or (stop is not None and stop())


def iterate(
    problem: Problem,
    method: str,
    seed: int,
    iterations: int | None,
    seconds: float | None,
    stop: Callable[[], bool] | None,
    progress: Progress,
    workers: Workers,
) -> Policy:
    """The solver's own policy, unchecked."""
    expired = expiry(seconds, stop)
    progress("solving", 0, iterations, "")
    solver = _solver(problem, method, seed, workers)
    report: dict[str, Any]
    if solver is None:
        report = {"seed": seed, "values": [], "backups": 0, "upper_bound": None, "solver": "none"}
        return replace(one_step_policy(problem), method=method, report=report)
    until_converged = iterations is None and seconds is None
    values, patience = [solver.value], _PATIENCE[type(solver)]
    for done in itertools.islice(
        itertools.count(1), _MOST_ITERATIONS[type(solver)] if until_converged else iterations
    ):
        if expired() or (until_converged and converged(values, patience)):
            break
        if solver.iterate(expired):
            values.append(solver.value)
        bound = "" if solver.upper_bound is None else f", at most {solver.upper_bound:.4g}"
        progress("solving", done, iterations, f"value {values[-1]:.4g}{bound}")
    report = {"seed": seed, "values": values, "backups": solver.backups}
    report |= {"converged": converged(values, patience), "upper_bound": solver.upper_bound}
    if method == "auto":
        report["solver"] = "lattice" if isinstance(solver, SharedBases) else "vb"
    actions = tuple(problem.actions)
    return Policy(actions, solver.alpha_sets(), method, problem.name, problem.fingerprint, report)


def one_step_policy(problem: Problem) -> Policy:
    """It looks no further than the next reward, and so needs no solve."""
    sets = (one_step(problem),)
    return Policy(tuple(problem.actions), sets, "one-step", problem.name, problem.fingerprint, {})


def converged(values: Sequence[float], patience: int) -> bool:
    """Whether the last few iterations added next to nothing to what all of them have."""
    if len(values) <= (patience if values[-1] > values[0] else _FRUITLESS):
        return False
    return values[-1] - values[-1 - patience] <= _TOLERANCE * (values[-1] - values[0])


def _solver(
    problem: Problem, method: str, seed: int, workers: Workers
) -> Perseus | SharedBases | None:
    """None if no solver can take the problem."""
    if method != "auto":
        return Perseus(problem, method, seed, workers)
    workers.warm_up()
    problem = replace(problem, discount=problem.auto_discount or problem.discount)
    for parts in ([whole(problem)], split(problem)):
        resolutions = [found for part in parts if (found := resolve(part.problem))]
        if len(resolutions) == len(parts):
            return SharedBases(list(zip(parts, resolutions, strict=True)), seed, workers)
    can_plan, cause = not any(offsets(problem)), obstacle(problem)
    if cause:
        result = "plans for no readings" if can_plan else "looks only one step ahead"
        warnings.warn(
            f"{problem.name} has too many linked axes or sensors for a lattice, and the vb solver "
            f"cannot take {cause}; so the policy {result}",
            stacklevel=2,
        )
    return Perseus(without_readings(problem), "vb", seed, workers) if can_plan else None


def no_worse_than_one_step(
    policy: Policy,
    problem: Problem,
    seed: int,
    workers: Workers,
    progress: Progress = silent,
    hurry: Callable[[], bool] = lambda: False,
) -> Policy:
    """Whichever does better on the same simulated runs.

    It stops early once that is clear. A lattice's policy, whose value is known to have risen, is
    not given up for a gap that is only noise. But a policy must win by a standard error where the
    problem is approximate, since the one-step policy leans less on the model, and where `hurry()`
    ends the check after a few runs.
    """
    trials = _MOST_TRIALS // (1 if len(problem.axes) <= 4 else 3)  # a step then costs tenfold
    rival = replace(policy, alpha_sets=(one_step(problem),))
    handicap = -_NOISE if policy.report.get("solver") == "lattice" else 0.0
    handicap = 1.0 if problem.approximate else handicap
    scores, margin = [], 0.0
    duel = partial(_duel, problem, (policy, rival), seed)
    forked = policy.method == "gm"  # so that no worker fits GM-POMDP's likelihoods again
    for runs, pair in enumerate(workers.map(duel, range(trials), forked=forked), 1):
        scores.append(pair)
        gains = np.subtract(*np.transpose(scores))
        progress("checking", runs, trials, "against the one-step policy")
        error = gains.std() / math.sqrt(runs)
        margin = handicap * error
        if runs % _TRIAL_BATCH == 0 and abs(gains.mean()) >= _CLEAR * error:
            break
        if runs >= _LEAST_TRIALS and hurry():
            margin = error
            break
    planned, myopic = np.mean(scores, axis=0).tolist()
    kept = "planned" if planned >= myopic + margin else "one-step"
    check = {"runs": len(scores), "planned": planned, "one_step": myopic, "kept": kept}
    return replace(policy if kept == "planned" else rival, report={**policy.report, "check": check})


def _duel(problem: Problem, policies: Sequence[Policy], seed: int, run: int) -> list[float]:
    return [_trial(problem, policy, seed, run) for policy in policies]


def _trial(problem: Problem, policy: Policy, seed: int, run: int) -> float:
    world = Simulator(problem, seed, TRAINING_RUNS + run)
    fusion = "gm" if policy.method == "gm" else "moments"
    agent = Agent(problem, policy, world.actor_seed, fusion=fusion, belief=world.prior_for(problem))
    steps, actions = list(world.play(agent)), problem.actions.values()
    if any(action.ends for action in actions):  # the discount is what makes it worth stopping
        return discounted_return(steps, problem.auto_discount or problem.discount)
    rewards, captures = [step.reward for step in steps], any(map(problem.captures, actions))
    # Of two captures, the sooner is better.
    haste = 1.0 - 0.5 * len(rewards) / problem.steps if captures else 1.0
    return sum(rewards[:-1]) + haste * rewards[-1]
