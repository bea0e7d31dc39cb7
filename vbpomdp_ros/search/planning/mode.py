"""The one place where most of a belief is, if there is such a place."""

import functools
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission

_MAJORITY = 0.5  # which no two places can hold at once
# A place is as large as a view, since one detection says no more. It is held within these bounds.
_SMALLEST, _LARGEST = 2.0, 6.0  # capture radii
_RADIUS = 0.6  # of that size: a circle of about the area of a quarter sector
_CANDIDATES = 100  # the heaviest mixands, which bounds the time for a belief from elsewhere


class Mode(NamedTuple):
    share: float  # the most of the belief that is in one place
    position: Array | None  # its middle, if that is the majority


@functools.lru_cache(maxsize=1)  # one decision asks for it up to three times
def mode_of(belief: Belief, mission: Mission) -> Mode:
    mixture, capture = belief.mixture, mission.seeker.capture_radius
    size = min(max(mission.view.range, _SMALLEST * capture), _LARGEST * capture)
    narrow = mixture.covariances[:, 0, 0] + mixture.covariances[:, 1, 1] <= size**2
    means, weights = mixture.means[:, :2], mixture.weights * narrow
    x, y = (means[np.argsort(-weights)[:_CANDIDATES], None] - means).transpose(2, 0, 1)
    together = (x * x + y * y <= (_RADIUS * size) ** 2) * weights
    best = together[together.sum(axis=1).argmax()]
    share = float(best.sum())
    return Mode(share, best @ means / share if share >= _MAJORITY else None)
