"""Which detection is of which track, by loopy belief propagation.

See Williams and Lau, "Approximate evaluation of marginal association probabilities with belief
propagation" (2014). It is exact unless two tracks compete for the same two detections.
"""

from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array

_MOST_ROUNDS = 50
_SETTLED = 1e-3  # the relative change of a message at which the rounds end


class Association(NamedTuple):
    """Factors from an explanation's weight to its chance, for N tracks and D detections."""

    pairs: Array  # (N, D): the track gave the detection
    misses: Array  # (N,): the track gave none
    births: Array  # (D,): no track gave it


def associate(pairs: Array, misses: Array, births: Array) -> Association:
    """From the weights of those explanations. `misses` and `births` must be positive."""
    free = np.broadcast_to(1 / births, pairs.shape)  # how far other tracks leave it to this one
    claims = np.zeros_like(pairs)
    for _ in range(_MOST_ROUNDS if pairs.size else 0):
        claims = pairs / (misses[:, None] + _all_but_one(pairs * free, 1))
        free, before = 1 / (births + _all_but_one(claims, 0)), free
        if np.abs(free / before - 1).max() < _SETTLED:
            break
    totals = misses + (pairs * free).sum(axis=1)
    return Association(free / totals[:, None], 1 / totals, 1 / (births + claims.sum(axis=0)))


def _all_but_one(values: Array, axis: int) -> Array:
    return np.asarray(np.maximum(values.sum(axis=axis, keepdims=True) - values, 0.0))
