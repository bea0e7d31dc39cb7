"""Condensation and inner products, on the paper's random mixtures."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import Row, ms, seconds

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.reproduction.condensation import random_mixture

_GROWTH = """
import numpy as np, vbpomdp_ros as vb
def kilobytes(key): return int(open("/proc/self/status").read().split(key)[1].split()[0])
rng = np.random.default_rng(0)
mixture = vb.Mixture(rng.random({0}), rng.random(({0}, 2)), np.tile(np.eye(2) / 1e4, ({0}, 1, 1)))
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS:")
vb.condense(mixture, {0} // 20)
print(kilobytes("VmHWM:") - before)
"""


def sample(size: int, dimension: int, count: int) -> list[vb.Mixture]:
    return [random_mixture(size, dimension, np.random.default_rng(seed)) for seed in range(count)]


def _stone_soup(mixture: vb.Mixture, threshold: float) -> tuple[vb.Mixture, float]:
    """Its result, and the seconds of the reduction alone."""
    from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
    from stonesoup.types.state import WeightedGaussianState

    total = mixture.weights.sum()  # it caps each weight at one
    parts = zip(mixture.weights / total, mixture.means, mixture.covariances, strict=True)
    states = [WeightedGaussianState(m[:, None].copy(), c.copy(), weight=w) for w, m, c in parts]
    reducer = GaussianMixtureReducer(merge_threshold=threshold, pruning=False, truncating=False)
    began = time.perf_counter()
    kept = reducer.reduce(states)
    took = time.perf_counter() - began
    weights, means = [total * float(s.weight) for s in kept], [s.mean.ravel() for s in kept]
    return vb.Mixture(weights, means, [s.covar for s in kept]), took


def _threshold_for(mixture: vb.Mixture, size: int) -> float:
    low, high = 0.1, 1e4
    for _ in range(10):
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if len(_stone_soup(mixture, middle)[0]) > size else (low, middle)
    return high


def condensation() -> Iterator[Row]:
    for n in (2, 4, 10):
        mixtures = sample(400, n, 20)
        ours = float(np.mean([seconds(partial(vb.condense, m, 20), 10) for m in mixtures]))
        own, full = (
            np.mean([vb.nisd(m, vb.condense(m, 20, method)) for m in mixtures])
            for method in ("kmeans", "runnalls")
        )
        thresholds = [(m, _threshold_for(m, 20)) for m in mixtures[: 5 if n == 2 else 1]]
        peer = float(np.mean([min(_stone_soup(*pair)[1] for _ in range(3)) for pair in thresholds]))
        text = f"{ms(ours)}: {peer / ours:.0f} times Stone Soup's speed, "
        text += f"at {own / full:.2f} of Runnalls' NISD"
        row = Row(f"`condense`, 400 → 20 in {n}-D", text)
        yield (
            row._replace(aim="200, and 1.15", met=bool(peer >= 200 * ours and own <= 1.15 * full))
            if n == 2
            else row
        )
    small, large = (
        seconds(partial(vb.condense, sample(k, 2, 1)[0], k // 20), 20) for k in (400, 4000)
    )
    yield Row(
        "4,000 → 200", f"{large / small:.1f} times 400 → 20", "30 at most", large <= 30 * small
    )
    eager = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}  # so that freed memory is not reused
    a, b = (
        int(subprocess.check_output([sys.executable, "-c", _GROWTH.format(k)], env=eager))
        for k in (100_000, 1_000_000)
    )
    yield Row(
        "its memory, for 10⁵ and 10⁶ mixands",
        f"{a / 1024:.1f} and {b / 1024:.1f} MB",
        "not quadratic",
        b < 30 * max(a, 1024),
    )


def inner_products() -> Iterator[Row]:
    floor = seconds(partial(np.exp, -10 * np.random.default_rng(0).random(10**6)), 5)
    for n in (2, 4, 10):
        a, b = sample(1000, n, 2)
        ratio = seconds(partial(a.inner, b), 2) / floor
        row = Row(
            f"`inner`, 1,000 × 1,000 in {n}-D",
            f"{ms(ratio * floor)}: {ratio:.1f} times `numpy.exp`",
        )
        yield row._replace(aim="5 at most", met=ratio <= 5) if n == 2 else row
