"""Distances to a way that is given by its corners."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array


def gaps_to(corners: Array, points: Array) -> Array:
    """The metres (P,) from (P, 2) `points` to the line through (C, 2) `corners`; C may be 1."""
    moves = np.diff(corners, axis=0, append=corners[-1:])
    offsets = points[:, None] - corners
    shares = (offsets * moves).sum(axis=2) / (np.square(moves).sum(axis=1) + 1e-18)
    x, y = (offsets - shares.clip(0, 1)[..., None] * moves).transpose(2, 0, 1)
    return np.asarray(np.hypot(x, y).min(axis=1))
