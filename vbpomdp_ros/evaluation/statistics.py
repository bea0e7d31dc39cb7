"""Means with their standard errors, and the paper's tests."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vbpomdp_ros.evaluation.evaluate import Outcome


class Estimate(NamedTuple):
    """The mean is None for no values, and its standard error for fewer than two."""

    mean: float | None
    error: float | None

    def __format__(self, spec: str) -> str:
        parts = [format(value, spec) for value in self if value is not None]
        return " ± ".join(parts) or "none"


def estimate(values: Sequence[float]) -> Estimate:
    mean = float(np.mean(values)) if values else None
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
    return Estimate(mean, error)


def estimates(outcomes: Sequence[Outcome]) -> dict[str, Estimate]:
    caught = [o.caught_after for o in outcomes if o.caught_after is not None]
    return {
        "mean_reward": estimate([o.reward for o in outcomes]),
        "mean_discounted_return": estimate(
            [o.discounted for o in outcomes if o.discounted is not None]
        ),
        "caught": estimate([float(o.caught_after is not None) for o in outcomes]),
        "wrong": estimate([float(o.wrong) for o in outcomes]),
        "mean_steps_to_catch": estimate(caught),
        "mean_final_goals": estimate([o.goals for o in outcomes]),
        "mean_collisions": estimate([o.collisions for o in outcomes]),
    }


def summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """As JSON. Only `timing` differs between two evaluations with one seed."""
    figures: dict[str, Any] = {"runs": len(outcomes)}
    for name, (mean, error) in estimates(outcomes).items():
        figures |= {name: mean, f"{name}_se": error}
    steps = max(1, sum(o.steps for o in outcomes))
    return figures | {"timing": {"seconds_per_step": sum(o.wall_seconds for o in outcomes) / steps}}


def t_test(a: Sequence[float], b: Sequence[float]) -> float:
    """The two-sided p of Student's test for two means, as in the paper. It ignores pairing."""
    from scipy.special import stdtr

    freedom = len(a) + len(b) - 2
    pooled = (len(a) * np.var(a) + len(b) * np.var(b)) / freedom
    gap = abs(np.mean(a) - np.mean(b))
    if pooled == 0:
        return float(gap == 0)
    return float(2 * stdtr(freedom, -gap / math.sqrt(pooled * (1 / len(a) + 1 / len(b)))))


def binomial_test(a: Sequence[float], b: Sequence[float]) -> float:
    """The two-sided p that paired yes-or-no results differ: McNemar's exact binomial test."""
    from scipy.special import bdtr

    wins = sum(x > y for x, y in zip(a, b, strict=False))
    losses = sum(x < y for x, y in zip(a, b, strict=False))
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))
