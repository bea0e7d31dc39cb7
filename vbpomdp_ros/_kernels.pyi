from collections.abc import Sequence
from enum import Enum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Mixands: TypeAlias = tuple[_Array, _Array, _Array]

class Metric(Enum):
    euclidean = 0
    kl = 1
    jensen_shannon = 2
    wasserstein = 3
    bhattacharyya = 4

class Product(Enum):
    variational = 0
    quadrature = 1

def overlaps(
    means: _Array, covariances: _Array, weights: _Array, other_means: _Array, others: _Array, /
) -> _Array: ...
def density(points: _Array, weights: _Array, means: _Array, covariances: _Array, /) -> _Array: ...
def softmax_products(
    means: _Array,
    covariances: _Array,
    basis: _Array,
    loadings: _Array,
    biases: _Array,
    chosen: Sequence[int],
    method: Product,
    /,
) -> _Mixands: ...
def cluster(
    means: _Array, covariances: _Array, clusters: int, metric: Metric, /
) -> NDArray[np.int64]: ...
def runnalls(
    weights: _Array,
    means: _Array,
    covariances: _Array,
    groups: NDArray[np.int64],
    quotas: Sequence[int],
    /,
) -> _Mixands: ...
def scatter(
    means: _Array, covariances: _Array, counts: NDArray[np.int64], normals: _Array, /
) -> _Array: ...
def refit(points: _Array, weights: _Array, size: int, finest: _Array, /) -> _Mixands: ...
def class_probabilities(points: _Array, weights: _Array, biases: _Array, /) -> _Array: ...
