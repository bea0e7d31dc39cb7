"""Backups, decisions, and the use of two cores."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from buildings import in_use
from timing import Row, command, ms

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission, run_problem
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.pomdp.simulator import Simulator
from vbpomdp_ros.pomdp.solvers.perseus import Perseus
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.workers.pool import Workers

_POMCP = ((0.02, 24), (0.06, 16), (0.2, 10))  # seconds for a decision, and runs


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
    own = _step("search2d", 10)
    yield Row(
        "filter and decide, `search2d`",
        ms(own),
        "3 ms, a thousandth of the paper's POMCP",
        own <= 3e-3,
    )
    yield Row("the same in 4-D, `search2d_ncv`", ms(_step("search2d_ncv", 5)))
    yield Row("the same in 10-D, `five_robots`", ms(_step("five_robots", 2)))


def pomcp() -> Iterator[Row]:
    problem, own = vb.load_problem("search2d"), _step("search2d", 10)

    def rewards(contender: Contender, runs: int) -> list[float]:
        outcomes = Workers().runs(partial(run_problem, problem, problem, contender, 0), range(runs))
        return [outcome.reward for outcome in outcomes]

    ours = rewards(Contender(policy_for(problem, None)), _POMCP[0][1])
    for seconds, runs in _POMCP:
        gap = estimate(
            np.subtract(rewards(Contender("pomcp", "moments", seconds), runs), ours[:runs]).tolist()
        )
        row = Row(
            f"our POMCP at {seconds:g} s, {seconds / own:.0f} times as long",
            f"scores {gap:.1f} against us, in {runs} runs",
        )
        assert gap.mean is not None
        assert gap.error is not None
        if gap.mean + 2 * gap.error >= 0:  # it cannot be told from ours
            yield row._replace(aim="1,000 times", met=seconds >= 1000 * own)
            return
        yield row


def _map_step(mission: vb.Mission, seeker: str | None) -> float:
    short, contender = replace(mission, time_limit=60 * mission.step), Contender(seeker)
    run_mission(short, [], contender, 1, 0)  # which builds the roadmap
    outcomes = [run_mission(short, [], contender, 0, run) for run in range(8)]
    return sum(o.wall_seconds for o in outcomes) / sum(o.steps for o in outcomes)


def maps(name: str) -> Iterator[Row]:
    mission = replace(vb.load_mission(name), simulated_person=None)
    sight = mission.ground.floor.sight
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
    # Ten copies, with a street along each seam so that all can be reached.
    street = round(1.5 / sight.placement.resolution)
    free = sight.free.copy()
    free[:street] = free[-street:] = free[:, :street] = free[:, -street:] = True
    cells = np.where(np.tile(free, (5, 2)), 0, 100).astype(np.int8)
    large = mission.on(Occupancy(cells, sight.placement), mission.seeker.start.position)
    growth, ratio = large.ground.area / mission.ground.area, _map_step(large, None) / own
    yield Row(
        f"the first, on {growth:.1f} times the area",
        f"{ratio:.1f} times as long",
        "10 at most",
        ratio <= 10,
    )


def cores() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        policy = Path(folder) / "policy.npz"
        for words in (
            ("solve", "search2d_detect", "-o", policy),
            ("evaluate", "search2d_detect", "--policy", policy, "--runs", 300),
        ):
            walls = [command("vbpomdp", *words, "--jobs", jobs)[0] for jobs in (1, 2, 1, 2)]
            one, two = min(walls[::2]), min(walls[1::2])
            text = f"{two:.0f} s: {one / two:.2f} times as fast as one"
            yield Row(f"`{words[0]} search2d_detect` on two cores", text, "1.7", one >= 1.7 * two)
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
