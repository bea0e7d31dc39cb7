"""The softmax model of a sensor that answers in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vbpomdp_ros import _kernels
from vbpomdp_ros.errors import Error, finite_array, pick
from vbpomdp_ros.mixture.mixture import Array, as_points


@dataclass(frozen=True, eq=False, init=False)
class Softmax:
    """p(class c | s) ∝ exp(weights[c] · s + biases[c]), with the shapes (C, N) and (C,).

    Each class has a label. The probability of a label that classes share is their sum.
    """

    weights: Array
    biases: Array
    labels: tuple[str, ...]

    def __init__(self, weights: ArrayLike, biases: ArrayLike, labels: Sequence[str]) -> None:
        w, b = finite_array(weights, "weights"), finite_array(biases, "biases")
        if w.ndim != 2 or b.shape != w.shape[:1] or w.shape[1] == 0:
            raise Error(
                f"weights and biases must have the shapes (C, N) and (C,), "
                f"not {w.shape} and {b.shape}"
            )
        if len(w) < 2:
            raise Error("a softmax needs two classes at least")
        names = () if isinstance(labels, str) or not np.iterable(labels) else tuple(labels)
        if len(names) != len(w) or not all(isinstance(name, str) and name for name in names):
            raise Error(f"labels must be a list of {len(w)} names, one for each class")
        spelling = {name.casefold(): str(name) for name in reversed(names)}
        w.flags.writeable = b.flags.writeable = False
        vars(self).update(weights=w, biases=b, labels=tuple(spelling[n.casefold()] for n in names))

    @property
    def dimension(self) -> int:
        return int(self.weights.shape[1])

    def probability(self, label: str, points: ArrayLike) -> Array:
        """p(label | s) at each of `points`: (..., N) gives (...)."""
        x = as_points(points, self.dimension)
        every = class_probabilities(self, x.reshape(-1, self.dimension))
        total: Array = every[list(classes_of(self, label))].sum(axis=0)
        return total.reshape(x.shape[:-1])

    @cached_property
    def _span(self) -> tuple[Array, Array]:
        return _factorise(self.weights)

    @cached_property
    def _span_of_differences(self) -> tuple[Array, Array]:
        return _factorise(self.weights - self.weights[0])


def classes_of(softmax: Softmax, label: str) -> tuple[int, ...]:
    name = pick(label, softmax.labels, "label")
    return tuple(c for c, own in enumerate(softmax.labels) if own == name)


def class_probabilities(softmax: Softmax, points: Array) -> Array:
    """(C, P), for `points` of the shape (P, N)."""
    return _kernels.class_probabilities(points, softmax.weights, softmax.biases)


def span(softmax: Softmax, *, as_given: bool = False) -> tuple[Array, Array]:
    """An orthonormal basis (R, N) of where the softmax varies, and the weights (C, R) in it.

    A vector that is added to every class changes no probability, so it is taken out. It does
    change the variational bound, which therefore asks for the weights `as_given`.
    """
    return softmax._span if as_given else softmax._span_of_differences


def pull_back(softmax: Softmax, matrix: Array, offset: Array | float = 0.0) -> Softmax:
    """The softmax of s that `softmax` is of matrix @ s − offset."""
    shift = softmax.weights @ np.broadcast_to(offset, len(matrix))
    return Softmax(softmax.weights @ matrix, softmax.biases - shift, softmax.labels)


def _factorise(weights: Array) -> tuple[Array, Array]:
    _, singular, rows = np.linalg.svd(weights, full_matrices=False)
    basis = np.ascontiguousarray(rows[: max(1, int((singular > 1e-12 * singular[0]).sum()))])
    return basis, weights @ basis.T
