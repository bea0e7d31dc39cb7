"""A search in the library: its start, what its belief loses, and its late reports."""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from timing import Row, ms

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.planning.lead import led_masses
from vbpomdp_ros.search.planning.policy_planner import planner_for

_IMPORT = "from scipy import ndimage, spatial; from scipy.sparse import csgraph"
_DECIDE = """
import sys, vbpomdp_ros as vb
mission = vb.load_mission(sys.argv[1])
vb.Searcher(mission).decide(mission.seeker.start)
"""
_SQUARE = 2.0  # metres


def _cpu_seconds(program: str, *arguments: str) -> float:
    """Of a new process, in the best of five."""

    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([sys.executable, "-c", program, *arguments], check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(once() for _ in range(5))


def start(name: str) -> Iterator[Row]:
    own, peer = _cpu_seconds(_DECIDE, name), _cpu_seconds(_IMPORT)
    yield Row(
        "a new process's first decision, with no policy",
        f"{own:.2f} s of CPU: {own / peer:.1f} times that of importing SciPy's modules",
        "5 at most",
        own <= 5 * peer,
    )


def _sweep(mission: vb.Mission, steps: int) -> Iterator[tuple[vb.Observation, Belief]]:
    """Each look of a search that sees nothing, and the belief after it."""
    tracker, planner, pose = Tracker(mission), planner_for(mission, None), mission.seeker.start
    for step in range(1, steps + 1):
        pose = planner.decide(tracker.belief, pose).goal
        tracker.add(
            look := vb.Observation(step * mission.step, "reading", _camera(mission), "none", pose)
        )
        yield look, tracker.belief


def _camera(mission: vb.Mission) -> str:
    return next(name for name, sensor in mission.sensors.items() if sensor.locates)


def _total_variation(one: Array, other: Array) -> float:
    return float(np.abs(one - other).sum() / 2)


def loss(name: str) -> Iterator[Row]:
    """For a target with no velocity, which the planner would lead."""
    mission, losses = vb.load_mission(name), []
    for _, belief in _sweep(mission, 60):
        (states, weights), tiles, pose = belief.particles, mission.tiles, mission.seeker.start
        true = np.bincount(tiles.at(states[:, :2]), weights, len(tiles)).astype(np.float64)
        forms = belief, Belief(belief.mixture)
        losses.append([_total_variation(led_masses(form, pose, mission), true) for form in forms])
    own, fitted = np.mean(losses, axis=0)
    yield Row(
        "mass that is misplaced on its way to the planner",
        f"{own:.1%}; from the mixture alone it would be {fitted:.1%}",
        "half of that",
        own <= fitted / 2,
    )


def _squares(searcher: vb.Searcher, mission: vb.Mission) -> Array:
    positions = marginal(searcher.belief, (0, 1))
    states, weights = scatter(positions, 200_000, np.random.default_rng(0))
    low, high = mission.ground.low - _SQUARE, mission.ground.high + 2 * _SQUARE
    edges = [np.arange(a, b, _SQUARE) for a, b in zip(low, high, strict=True)]
    return np.histogramdd(states, edges, weights=weights)[0]


def _after(mission: vb.Mission, looks: list[vb.Observation], seed: int = 0) -> vb.Searcher:
    searcher = vb.Searcher(mission, seed=seed)
    for look in looks:
        searcher.add(look)
    return searcher


def late(name: str) -> Iterator[Row]:
    mission = vb.load_mission(name)
    looks = [look for look, _ in _sweep(mission, 400)]
    seen, early = replace(looks[11], value="detected"), looks[:20]
    prompt = [*early[:12], seen, *early[12:]]
    on_time = _squares(_after(mission, prompt), mission)
    gap = _total_variation(on_time, _squares(_after(mission, [*early, seen]), mission))
    noise = _total_variation(on_time, _squares(_after(mission, prompt, seed=1), mission))
    yield Row(
        "a detection that is 8 steps late, against on time",
        f"total variation {gap:.2f}, where two seeds on time differ by {noise:.2f}",
        "0.1 at most",
        gap <= 0.1,
    )
    searcher = _after(mission, looks)
    for age, count in ((8, 1), (300, 1), (300, 300)):
        began = time.perf_counter()
        for look in looks[-age - 1 :][:count]:
            searcher.add(look)
        searcher.decide(mission.seeker.start)
        work = f"to replay {count} late, from {age} steps back, and decide"
        yield Row(work, ms(time.perf_counter() - began))
