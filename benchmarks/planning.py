"""Backups, decisions, and the use of two cores."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from buildings import in_use
from timing import Row, command, ms

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.pomdp.solvers.perseus import Perseus
from vbpomdp_ros.workers.pool import Workers

# The paper's main problem, its largest state for one robot, and its five robots.
_PAPER_SOLVES = (
    ("search2d", "vb"),
    ("search2d", "gm"),
    ("search2d_ncv", "vb"),
    ("five_robots", "vb"),
)


def backups() -> Iterator[Row]:
    problem = vb.load_problem("search2d")

    def backup(method: str, seed: int) -> float:
        solver = Perseus(problem, method, seed, Workers(1))
        solver.iterate(lambda: False)  # the first α-functions have one mixand each
        began, before = time.perf_counter(), solver.backups
        for _ in range(5):
            solver.iterate(lambda: False)
        return (time.perf_counter() - began) / (solver.backups - before)

    each = {m: float(np.median([backup(m, seed) for seed in range(5)])) for m in ("vb", "gm")}
    ratio = each["gm"] / each["vb"]
    yield Row(
        "a VB backup in `search2d`",
        f"{ms(each['vb'])}: {ratio:.1f} times as fast as GM-POMDP's",
        "6",
        ratio >= 6,
    )


def _step(name: str, runs: int) -> float:
    """The seconds to filter and decide, without the simulator's."""
    problem, spent = vb.load_problem(name), 0.0
    policy = policy_for(problem, None)
    for run in range(runs):
        world = Simulator(problem, 0, run)
        agent = vb.Agent(problem, policy, belief=world.prior_for(problem))
        step = world.step(agent.act())
        for _ in range(problem.steps):
            began = time.perf_counter()
            agent.update(step.action, step.observations)
            action = agent.act()
            spent += time.perf_counter() - began
            step = world.step(action)
    return spent / (runs * problem.steps)


def steps() -> Iterator[Row]:
    yield Row("filter and decide, `search2d`", ms(_step("search2d", 10)))
    yield Row("the same in 4-D, `search2d_ncv`", ms(_step("search2d_ncv", 5)))
    yield Row("the same in 10-D, `five_robots`", ms(_step("five_robots", 2)))


def _map_step(mission: vb.Mission, seeker: str | None) -> float:
    short, contender = replace(mission, time_limit=60 * mission.step), Contender(seeker)
    run_mission(short, [], contender, 1, 0)  # which builds the roadmap
    outcomes = [run_mission(short, [], contender, 0, run) for run in range(8)]
    return sum(o.wall_seconds for o in outcomes) / sum(o.steps for o in outcomes)


def maps(name: str) -> Iterator[Row]:
    mission = replace(vb.load_mission(name), simulated_person=None)
    own, peer = _map_step(mission, None), _map_step(mission, "lookahead")
    yield Row(
        f"a step on `{mission.name}`",
        f"{ms(own)}: {own / peer:.2f} of `lookahead`'s",
        "1 at most",
        own <= peer,
    )
    crowded = _map_step(in_use(mission), None)
    yield Row(
        "a step of a search for one person among nine, there",
        f"{ms(crowded)}: {crowded / own:.1f} times as long",
        "3 at most",
        crowded <= 3 * own,
    )


def _on_two_cores(work: str, seconds: Callable[[int], float]) -> Row:
    """`seconds` is given the number of workers."""
    walls = [seconds(jobs) for jobs in (1, 2, 1, 2)]
    one, two = min(walls[::2]), min(walls[1::2])
    text = f"{two:.3g} s: {one / two:.2f} times as fast as one"
    return Row(f"{work} on two cores", text, "1.7", one >= 1.7 * two)


def _paper_solver(name: str, method: str) -> Row:
    problem, results = vb.load_problem(name), set()

    def seconds(jobs: int) -> float:
        began = time.perf_counter()
        policy = vb.solve(problem, method=method, jobs=jobs)
        took = time.perf_counter() - began
        results.add(policy.alpha_sets[0].weights.tobytes() + policy.alpha_sets[0].means.tobytes())
        return took

    row = _on_two_cores(f"`{method}` on `{name}`", seconds)
    same = len(results) == 1
    text = f"{row.measured}, with {'the same' if same else 'another'} result"
    return row._replace(measured=text, met=row.met and same)


def paper_solvers() -> Iterator[Row]:
    for name, method in _PAPER_SOLVES:
        yield _paper_solver(name, method)


def cores() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        policy = Path(folder) / "policy.npz"
        for words in (
            ("solve", "search2d_detect", "-o", policy),
            ("evaluate", "search2d_detect", "--policy", policy, "--runs", 300),
        ):
            run = partial(command, "vbpomdp", *words, "--jobs")
            yield _on_two_cores(f"`{words[0]} search2d_detect`", lambda jobs: run(jobs)[0])  # noqa: B023
        peaks = {
            name: command("vbpomdp", "solve", name, "-o", policy, "--jobs", 1)[1]
            for name in ("search2d_ncv", "five_robots")
        }
    for name, peak in peaks.items():
        yield Row(
            f"memory to solve `{name}`",
            f"{peak:.0f} MB in the larger of its two processes",
            "2 GB",
            2 * peak <= 2048,
        )
