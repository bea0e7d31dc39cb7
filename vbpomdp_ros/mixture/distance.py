"""How far one mixture is from another."""

import math

import numpy as np

from vbpomdp_ros.mixture.algebra import scale
from vbpomdp_ros.mixture.mixture import Mixture, check_mixture


def nisd(a: Mixture, b: Mixture) -> float:
    """The normalised integral squared difference, √(∫(a − b)² / (∫a² + ∫b²)).

    It is 0 for equal mixtures and 1 for two that do not overlap. Signed ones can reach √2.
    """
    check_mixture(a)
    check_mixture(b, a.dimension)
    largest = max(np.abs(a.weights).max(), np.abs(b.weights).max(), 1e-300)
    a, b = scale(a, 1 / largest), scale(b, 1 / largest)  # so that squares stay in range
    energy = a.inner(a) + b.inner(b)
    return math.sqrt(max(0.0, 1.0 - 2.0 * a.inner(b) / energy)) if energy > 0 else 0.0
