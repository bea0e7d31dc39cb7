"""The one place where most of a belief is, if there is such a place."""

import functools
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission

_MAJORITY = 0.5  # which no two places can hold at once
# A place is as large as a view, since one detection says no more. It is held within these bounds.
_SMALLEST, _LARGEST = 2.0, 6.0  # capture radii
_RADIUS = 0.6  # of that size: a circle of about the area of a quarter sector
_CANDIDATES = 100  # the heaviest mixands, which bounds the time for a belief from elsewhere
_PROBES = 16  # tiles, drawn by their mass, of which eight are in any place that has the majority
_SCATTERED = 0.25  # if no probe has that share about it, there is no such place


class Mode(NamedTuple):
    share: float  # the most of the belief that is in one place
    position: Array | None  # its middle, if that is the majority


@functools.lru_cache(maxsize=1)  # one decision asks for it up to three times
def mode_of(belief: Belief, mission: Mission) -> Mode:
    capture = mission.seeker.capture_radius
    size = min(max(mission.view.range, _SMALLEST * capture), _LARGEST * capture)
    if belief.histogram is not None:  # which, for most of a search, saves fitting a mixture
        states, masses = belief.histogram
        totals = masses.cumsum()
        probes = np.searchsorted(totals, totals[-1] * (np.arange(_PROBES) + 0.5) / _PROBES)
        if (share := float(_heaviest(states, masses, probes, size).sum())) < _SCATTERED:
            return Mode(share, None)
    mixture = belief.mixture
    narrow = mixture.covariances[:, 0, 0] + mixture.covariances[:, 1, 1] <= size**2
    means, weights = mixture.means[:, :2], mixture.weights * narrow
    best = _heaviest(means, weights, np.argsort(-weights)[:_CANDIDATES], size)
    share = float(best.sum())
    return Mode(share, best @ means / share if share >= _MAJORITY else None)


def _heaviest(states: Array, weights: Array, candidates: Indices, size: float) -> Array:
    """The weights of those in the heaviest place about any of the candidates, and else zeros."""
    from scipy.spatial.distance import cdist  # slow to import

    near = cdist(states[candidates, :2], states[:, :2], "sqeuclidean") <= (_RADIUS * size) ** 2
    within: Array = near[(near @ weights).argmax()] * weights
    return within
