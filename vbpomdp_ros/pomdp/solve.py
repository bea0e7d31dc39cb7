"""Runs a solver within its budget, and checks what it found."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick, whole_number
from vbpomdp_ros.pomdp.agent import Agent
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.pomdp.solvers.lattice import Lattice
from vbpomdp_ros.pomdp.solvers.parts import split, whole
from vbpomdp_ros.pomdp.solvers.perseus import Perseus, one_step
from vbpomdp_ros.pomdp.solvers.shared_basis import SharedBases

# Told the stage's name, the work done, the work in all if that is known, and a remark.
Progress: TypeAlias = Callable[[str, int, int | None, str], None]

METHODS = ("auto", "vb", "gm")
_MOST_ITERATIONS = 30
_PATIENCE, _TOLERANCE = 4, 0.004
_TRIAL_BATCH, _MOST_TRIALS, _CLEAR = 20, 160, 3.0


class Posed(Protocol):
    """Something that derives a problem, as a mission does."""

    @property
    def problem(self) -> Problem: ...


def silent(stage: str, done: int, total: int | None, remark: str) -> None:
    """The `Progress` that shows nothing."""


def solve(
    problem: Problem | Posed,
    seed: int = 0,
    *,
    method: str = "auto",
    iterations: int | None = None,
    seconds: float | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Progress = silent,
) -> Policy:
    """A policy for a problem or a mission.

    "auto" plans ahead on a shared lattice of Gaussians, and then simulates its policy against the
    one-step policy and returns the better. "vb" is the paper's solver, and "gm" its baseline.

    Iteration ends after `iterations` or `seconds`, or on convergence if neither is given. Once
    `stop()` is true it ends with the best policy so far.
    With neither `seconds` nor `stop`, one seed gives one policy.
    """
    posed = getattr(problem, "problem", problem)
    if not isinstance(posed, Problem):
        raise Error(f"expected a Problem or a Mission, not {type(problem).__name__}")
    method, seed = pick(method, METHODS, "method"), whole_number(seed, "seed", 0)
    if iterations is not None:
        iterations = whole_number(iterations, "iterations", 1)
    limit = math.inf if seconds is None else number_between(seconds, "seconds", 0.0)
    deadline = time.monotonic() + limit

    def expired() -> bool:
        return time.monotonic() >= deadline or (stop is not None and stop())

    progress("solving", 0, iterations, "")
    solver = _solver(posed, method, seed)
    until_converged = iterations is None and seconds is None
    if until_converged:
        iterations = _MOST_ITERATIONS
    values = [solver.value]
    for done in itertools.islice(itertools.count(1), iterations):
        if expired() or (until_converged and converged(values)):
            break
        solver.iterate(expired)
        values.append(solver.value)
        progress("solving", done, iterations, f"value {values[-1]:.4g}")
    report: dict[str, Any] = {"seed": seed, "values": values, "backups": solver.backups}
    actions = tuple(posed.actions)
    policy = Policy(actions, solver.alpha_sets(), method, posed.name, posed.fingerprint, report)
    if method != "auto":
        return policy
    report["solver"] = "lattice" if isinstance(solver, SharedBases) else "vb"
    return no_worse_than(one_step(posed), policy, posed, seed, progress)


def converged(values: Sequence[float]) -> bool:
    """Whether the last few iterations added next to nothing to what all of them have."""
    if len(values) <= _PATIENCE:
        return False
    return values[-1] - values[-1 - _PATIENCE] <= _TOLERANCE * (values[-1] - values[0])


def _solver(problem: Problem, method: str, seed: int) -> Perseus | SharedBases:
    if method != "auto":
        return Perseus(problem, method, seed)
    for parts in ([whole(problem)], split(problem)):
        lattices = [found for part in parts if (found := Lattice.covering(part.problem))]
        if len(lattices) == len(parts):
            return SharedBases(list(zip(parts, lattices, strict=True)), seed)
    return Perseus(problem, "vb", seed)


def no_worse_than(
    simple: AlphaSet, policy: Policy, problem: Problem, seed: int, progress: Progress = silent
) -> Policy:
    """Whichever does better on the same simulated runs. It stops early when that is clear."""
    rival = replace(policy, alpha_sets=(simple,))
    scores = []
    for run in range(_MOST_TRIALS):
        scores.append([_trial(problem, p, seed, run) for p in (policy, rival)])
        gains = np.subtract(*np.transpose(scores))
        progress("checking", run + 1, _MOST_TRIALS, "against the one-step policy")
        error = gains.std() / math.sqrt(len(gains))
        if len(gains) % _TRIAL_BATCH == 0 and abs(gains.mean()) >= _CLEAR * error:
            break
    planned, myopic = np.mean(scores, axis=0).tolist()
    check = {"runs": len(scores), "planned": planned, "one_step": myopic}
    return replace(policy if planned >= myopic else rival, report={**policy.report, "check": check})


def _trial(problem: Problem, policy: Policy, seed: int, run: int) -> float:
    # Far from the run numbers that `evaluate` uses, so that it never scores the runs that chose.
    world = Simulator(problem, seed, 2**40 + run)
    agent = Agent(problem, policy, world.actor_seed, belief=world.prior_for(problem))
    rewards = [step.reward for step in world.play(agent)]
    # Of two captures, the sooner is better.
    haste = 1.0 - 0.5 * len(rewards) / problem.steps if problem.score.capture else 1.0
    return sum(rewards[:-1]) + haste * rewards[-1]
