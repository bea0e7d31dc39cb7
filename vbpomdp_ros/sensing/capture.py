"""What not having caught the target says of where it is."""

import functools
import math

import numpy as np

from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import even_normals
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.sensing.geometry import from_faces, sector
from vbpomdp_ros.sensing.sensor import Likelihood
from vbpomdp_ros.sensing.softmax import Softmax, classes_of, pull_back

_STEEPNESS = 8.0  # for a radius of 1: sharp enough for a disc, and smooth enough to integrate
_SAMPLES = 256  # of each mixand, which give its share to about a hundredth
DOUBT = 1e-3  # so that a belief wholly within reach survives the news


def not_within(view: Array, centre: Array, radius: float) -> Likelihood:
    """The likelihood that |view @ s − centre| exceeds `radius`."""
    softmax = pull_back(_unit_ball(len(view)), view / radius, centre / radius)

    def exact(points: Array) -> Array:
        offsets = view @ points.T - centre[:, None]
        outside: Array = ((offsets * offsets).sum(axis=0) > radius**2).astype(np.float64)
        return outside

    return Likelihood(softmax, classes_of(softmax, "outside"), DOUBT, 1.0 - DOUBT, exact)


def chances_within(density: Mixture, position: Array, radius: float) -> Array:
    """For each mixand, the share that is within `radius` of `position` on the first two axes."""
    scattered = even_normals(2)[:_SAMPLES] @ square_roots(density.covariances[:, :2, :2])
    offsets = scattered + (density.means[:, :2] - position)[:, None]
    chances: Array = ((offsets * offsets).sum(axis=2) <= radius**2).mean(axis=1)
    return chances


@functools.cache
def _unit_ball(dimension: int) -> Softmax:
    if dimension == 2:
        return sector(1.0, 2 * math.pi, _STEEPNESS, "inside", "outside")
    volume = math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
    offsets = np.full(2 * dimension, volume ** (1 / dimension) / 2)  # a cube of that volume
    normals = np.vstack([np.eye(dimension), -np.eye(dimension)])
    return from_faces(normals, offsets, _STEEPNESS, "inside", "outside")
