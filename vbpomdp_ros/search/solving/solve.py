"""The one way in to every solver."""

from collections.abc import Callable

from vbpomdp_ros.errors import Error, number_between, pick, whole_number
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.solve import METHODS, solve_problem
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.solving.maps import solve_map, takes_plans
from vbpomdp_ros.workers.cluster import workers_for
from vbpomdp_ros.workers.pool import Progress, silent


def solve(
    problem: Problem | Mission,
    seed: int = 0,
    *,
    method: str = "auto",
    iterations: int | None = None,
    seconds: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Progress = silent,
) -> Policy:
    """A policy for a problem or a mission.

    "auto" makes plans for a search of a map, and else plans ahead on a shared lattice of
    Gaussians. "vb" is the paper's solver, and "gm" its baseline. Except with "vb", the result is
    then simulated against what needs no solve, and is left out if it does worse.

    Iteration ends after `iterations` or `seconds`, or by itself if neither is given. It also
    ends, with the best policy so far, once `stop()` is true. Unless time or `stop` ends it, one
    seed gives one policy, on any number of `jobs` (by default all cores) or on a Dask `scheduler`.
    """
    if not isinstance(problem, Problem | Mission):
        raise Error(f"expected a Problem or a Mission, not {type(problem).__name__}")
    method, seed = pick(method, METHODS, "method"), whole_number(seed, "seed", 0)
    if iterations is not None:
        iterations = whole_number(iterations, "iterations", 1)
    if seconds is not None:
        seconds = number_between(seconds, "seconds", 0.0)
    with workers_for(jobs, scheduler) as workers:
        if isinstance(problem, Mission) and method == "auto" and takes_plans(problem.lead):
            return solve_map(problem.lead, seed, iterations, seconds, stop, progress, workers)
        posed = problem.problem if isinstance(problem, Mission) else problem
        return solve_problem(posed, method, seed, iterations, seconds, stop, progress, workers)
