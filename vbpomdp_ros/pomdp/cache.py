"""Policies for problems, solved because none was given."""

import contextlib
import hashlib
import json
import os
from pathlib import Path

from vbpomdp_ros import __version__
from vbpomdp_ros.errors import Error
from vbpomdp_ros.pomdp.policy import Policy, load_fitting
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.solve import solve_problem
from vbpomdp_ros.workers.cluster import workers_for
from vbpomdp_ros.workers.pool import Progress, silent


def solve_key(problem: Problem) -> str:
    """A digest of all in a problem that a solve or a simulation depends on."""
    settings = problem.steps, problem.start, problem.paper, problem.auto_discount
    inputs = [problem.fingerprint, repr(settings)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]


def cache_path(problem: Problem) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return home / "vbpomdp_ros" / f"{__version__}-{solve_key(problem)}.npz"


def policy_for(
    problem: Problem,
    path: str | None,
    progress: Progress = silent,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Policy:
    """The policy at `path`, if that fits the problem. With no path, the default solver's."""
    if path:
        return load_fitting(path, problem)
    cached = cache_path(problem)
    with contextlib.suppress(Error):  # absent or damaged
        return load_fitting(cached, problem)
    with workers_for(jobs, scheduler) as workers:
        policy = solve_problem(problem, "auto", 0, None, None, None, progress, workers)
    with contextlib.suppress(Error, OSError):  # a read-only home only costs the next solve
        cached.parent.mkdir(parents=True, exist_ok=True)
        policy.save(cached)
    return policy
