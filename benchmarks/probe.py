"""Times one piece of work in whichever version of the package is on the path, and prints JSON.

It uses only what the first release made public. The arguments are the work's name and its inputs.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import seconds

import vbpomdp_ros as vb

_ROUNDS = 3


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
    results = list[object]()

    def replay(looks: list[Any]) -> Any:
        searcher, times = vb.Searcher(mission, policy), [time.process_time()]
        for sensor, label, pose in looks:
            searcher.advance(mission.step)
            searcher.missed(pose)
            searcher.observe(sensor, label, pose)
            decision = searcher.decide(pose)
            results[:] = [decision.route, searcher.belief] if reads == "all" else [decision.goal]
            times.append(time.process_time())
        return np.diff(times)

    # Each step does the same work each time, and counts at its quickest.
    rounds = [np.concatenate([replay(looks) for looks in runs]) for _ in range(_ROUNDS)]
    return {"seconds": float(np.min(rounds, axis=0).mean())}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
