"""Condensation: a mixture of fewer mixands, with the same mass, mean and covariance."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.errors import Error, pick, whole_number
from vbpomdp_ros.mixture.algebra import add, scale, select
from vbpomdp_ros.mixture.mixture import Array, Mixture, check_mixture, unchecked

METHODS = ("kmeans", "clustered", "runnalls")
METRICS = tuple(_kernels.Metric.__members__)
_MIXANDS_PER_CLUSTER = 5  # the paper's ψ


def condense(
    mixture: Mixture,
    size: int,
    method: str = "kmeans",
    *,
    metric: str | None = None,
    clusters: int | None = None,
) -> Mixture:
    """A mixture of at most `size` mixands. Each sign keeps its mass, mean and covariance.

    "kmeans" is k-means on the KL divergence, in linear time. The other two are the paper's.
    "runnalls" merges the pair that costs least, again and again. "clustered" first groups the
    mixands by k-means under `metric`, and then does so within each group, in parallel. By default
    there is a cluster for each five mixands of the result.
    """
    check_mixture(mixture)
    size = whole_number(size, "size", 1)
    method = pick(method, METHODS, "condensation method")
    if method != "clustered" and (metric is not None or clusters is not None):
        raise Error("metric and clusters are for method='clustered'")
    reduce: Callable[[Mixture, int], Mixture] = _k_means
    if method != "kmeans":
        distance = _kernels.Metric.__members__[pick(metric or "euclidean", METRICS, "metric")]
        count = None if clusters is None else whole_number(clusters, "clusters", 1)
        reduce = partial(_merged, clusters=1 if method == "runnalls" else count, metric=distance)
    if len(mixture) <= size:
        return mixture
    if mixture.weights.min() > 0:
        return reduce(mixture, size)

    # The KL divergence needs positive weights, so each sign is condensed apart.
    parts = {
        sign: select(mixture, which)
        for sign in (1.0, -1.0)
        if (which := sign * mixture.weights > 0).any()
    }
    if not parts:
        return select(mixture, np.arange(1))
    if len(parts) > size:
        raise Error("a mixture with weights of both signs needs a size of 2 or more")
    quotas = _share(size, np.array([len(part) for part in parts.values()], dtype=float))
    return add(
        part if len(part) <= quota else scale(reduce(scale(part, sign), quota), sign)
        for (sign, part), quota in zip(parts.items(), quotas, strict=True)
    )


def _k_means(mixture: Mixture, size: int) -> Mixture:
    return unchecked(*_kernels.k_means(mixture.weights, mixture.means, mixture.covariances, size))


def _merged(mixture: Mixture, size: int, clusters: int | None, metric: _kernels.Metric) -> Mixture:
    count = min(clusters or max(1, size // _MIXANDS_PER_CLUSTER), size)
    if count == 1:
        groups = np.zeros(len(mixture), dtype=np.int64)
    else:
        groups = _kernels.cluster(mixture.means, mixture.covariances, count, metric)
    quotas = _share(size, np.bincount(groups).astype(float))
    return unchecked(
        *_kernels.runnalls(mixture.weights, mixture.means, mixture.covariances, groups, quotas)
    )


def _share(size: int, counts: Array) -> list[int]:
    """Splits `size` in proportion to `counts`, with one at least for each, and none left over."""
    ideal = size * counts / counts.sum()
    quotas = np.maximum(np.floor(ideal), 1)
    while quotas.sum() < size:
        quotas[(ideal - quotas).argmax()] += 1
    while quotas.sum() > size:
        quotas[np.where(quotas > 1, quotas - ideal, -np.inf).argmax()] -= 1
    return [int(quota) for quota in quotas]
