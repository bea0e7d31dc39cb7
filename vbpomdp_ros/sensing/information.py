"""What a yes or a no is expected to tell."""

from scipy.special import entr

from vbpomdp_ros.mixture.mixture import Array


def information(chances: Array, weights: Array) -> Array:
    """The mutual information in nats of each of Q questions, from (Q, P) chances of a yes.

    The weights (P,) of the states sum to one.
    """
    gains: Array = _entropy(chances @ weights) - _entropy(chances) @ weights
    return gains


def _entropy(chances: Array) -> Array:
    chances = chances.clip(0.0, 1.0)
    nats: Array = entr(chances) + entr(1.0 - chances)
    return nats
