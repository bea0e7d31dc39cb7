"""Ways to approximate the product of a Gaussian and a softmax class by a Gaussian."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import even_normals
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.sensing.softmax import Softmax, span

VBIS_SAMPLES = 500  # about as many as VBIS was published with
_MOST_QUADRATURE_RANK = 4  # the nodes grow exponentially with it
_LEAST_EFFECTIVE_SAMPLES = 5  # that give a covariance; with fewer, VB's stays


class Terms(NamedTuple):
    """J Gaussians for each of K mixands, with their evidences."""

    log_evidences: Array  # (K, J)
    means: Array  # (K, J, N)
    covariances: Array  # (K, J, N, N)


# Multiplies each mixand, taken with unit weight, by each of some classes.
Product: TypeAlias = Callable[[Mixture, Softmax, Sequence[int]], Terms]


def variational(mixture: Mixture, softmax: Softmax, classes: Sequence[int]) -> Terms:
    """The paper's VB product. Its evidences are lower bounds."""
    basis, loadings = span(softmax, as_given=True)
    return _compiled(mixture, basis, loadings, softmax, classes, _kernels.Product.variational)


def exact_moments(mixture: Mixture, softmax: Softmax, classes: Sequence[int]) -> Terms:
    """The true evidence, mean and covariance of each product."""
    basis, loadings = span(softmax)
    if len(basis) > _MOST_QUADRATURE_RANK:
        return _importance(mixture, softmax, classes, even_normals(len(basis)))
    return _compiled(mixture, basis, loadings, softmax, classes, _kernels.Product.quadrature)


def importance_sampled(rng: np.random.Generator) -> Product:
    """VBIS: samples from a Gaussian with VB's mean and the prior's covariance."""

    def product(mixture: Mixture, softmax: Softmax, classes: Sequence[int]) -> Terms:
        half = rng.standard_normal((VBIS_SAMPLES // 2, len(span(softmax)[0])))
        return _importance(mixture, softmax, classes, np.vstack([half, -half]))

    return product


def _compiled(
    mixture: Mixture,
    basis: Array,
    loadings: Array,
    softmax: Softmax,
    classes: Sequence[int],
    method: _kernels.Product,
) -> Terms:
    log_evidences, means, covariances = _kernels.softmax_products(
        mixture.means, mixture.covariances, basis, loadings, softmax.biases, classes, method
    )
    shape, n = (len(mixture), len(classes)), mixture.dimension
    return Terms(
        log_evidences.reshape(shape), means.reshape(*shape, n), covariances.reshape(*shape, n, n)
    )


def _importance(
    mixture: Mixture, softmax: Softmax, classes: Sequence[int], normals: Array
) -> Terms:
    """Only the softmax's own subspace is sampled, whitened so that the prior there is N(0, I)."""
    terms = variational(mixture, softmax, classes)
    basis, loadings = span(softmax)
    for k, (mean, covariance) in enumerate(zip(mixture.means, mixture.covariances, strict=True)):
        root = square_roots(basis @ covariance @ basis.T)
        whiten = np.linalg.pinv(root, hermitian=True) @ basis
        gain = covariance @ whiten.T
        centres = (terms.means[k] - mean) @ whiten.T
        for j, (c, centre) in enumerate(zip(classes, centres, strict=True)):
            logits = loadings @ root @ (centre + normals).T
            logits += (softmax.weights @ mean + softmax.biases)[:, None]
            logits -= logits.max(axis=0)
            log_weights = logits[c] - np.log(np.exp(logits).sum(axis=0)) - normals @ centre
            weights = np.exp(log_weights - (top := log_weights.max()))
            terms.log_evidences[k, j] = top + np.log(weights.mean()) - 0.5 * centre @ centre
            weights /= weights.sum()
            shift = weights @ normals
            spread = ((normals - shift).T * weights) @ (normals - shift)
            terms.means[k, j] = mean + gain @ (centre + shift)
            if weights @ weights < 1 / _LEAST_EFFECTIVE_SAMPLES:
                terms.covariances[k, j] = covariance + gain @ (spread - np.eye(len(root))) @ gain.T
    return terms
