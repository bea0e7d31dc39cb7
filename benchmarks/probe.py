"""Times one piece of work in whichever version of the package is on the path, and prints JSON.

It uses only what the first release made public. The arguments are the work's name and its inputs.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import seconds

import vbpomdp_ros as vb


def _mixtures(path: str) -> list[vb.Mixture]:
    with np.load(path) as arrays:
        parts = zip(arrays["weights"], arrays["means"], arrays["covariances"], strict=True)
        return [vb.Mixture(*own) for own in parts]


def inner(path: str) -> dict[str, float]:
    a, b = _mixtures(path)
    return {"seconds": seconds(partial(a.inner, b)), "value": a.inner(b)}


def condense(path: str) -> dict[str, float]:
    sample = _mixtures(path)
    return {
        "seconds": float(np.mean([seconds(partial(vb.condense, m, 20), 3) for m in sample])),
        "nisd": float(np.mean([vb.nisd(m, vb.condense(m, 20)) for m in sample])),
    }


def step(name: str, path: str, reads: str, policy_path: str = "") -> dict[str, float]:
    """Replays recorded searches. With `reads` set to "all", it reads what the nodes publish."""
    mission, runs = vb.load_mission(name), json.loads(Path(path).read_text())
    policy = vb.load_policy(policy_path) if policy_path else None
    spent, results = 0.0, list[object]()
    for seed, looks in enumerate(runs):
        searcher = vb.Searcher(mission, policy, seed)
        searcher.decide(mission.seeker.start)  # which builds the roadmap
        began = time.process_time()
        for sensor, label, pose in looks:
            searcher.advance(mission.step)
            searcher.missed(pose)
            searcher.observe(sensor, label, pose)
            decision = searcher.decide(pose)
            results[:] = [decision.route, searcher.belief] if reads == "all" else [decision.goal]
        spent += time.process_time() - began
    return {"seconds": spent / sum(map(len, runs))}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
