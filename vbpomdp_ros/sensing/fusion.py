"""Bayes' rule for a mixture and a label."""

import math
from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.errors import Error, pick, whole_number
from vbpomdp_ros.mixture.mixture import Mixture, check_mixture, unchecked
from vbpomdp_ros.sensing.products import (
    Product,
    Terms,
    exact_moments,
    importance_sampled,
    variational,
)
from vbpomdp_ros.sensing.sensor import Likelihood
from vbpomdp_ros.sensing.softmax import Softmax, classes_of

METHODS = ("moments", "vb", "vbis")


def fuse(
    mixture: Mixture, sensor: Softmax, label: str, method: str = "moments", *, seed: int = 0
) -> tuple[Mixture, float]:
    """The posterior and the evidence, whose product approximates mixture(s) p(label | s).

    The posterior has a mixand for each mixand and each class of the label, and its weights sum to
    one, even where the evidence underflows to zero. "moments" gives each product its true
    evidence, mean and covariance. "vb" is the paper's bound, and "vbis" corrects it by sampling.
    """
    if not isinstance(sensor, Softmax):
        raise Error(f"expected a Softmax, not {type(sensor).__name__}")
    check_mixture(mixture, sensor.dimension)
    product = product_named(method, np.random.default_rng(whole_number(seed, "seed", 0)))
    return posterior(mixture, Likelihood(sensor, classes_of(sensor, label)), product)


def product_named(method: str, rng: np.random.Generator) -> Product:
    products = {"moments": exact_moments, "vb": variational, "vbis": importance_sampled(rng)}
    return products[pick(method, METHODS, "fusion method")]


def multiply(mixture: Mixture, likelihood: Likelihood, product: Product) -> Terms:
    """The terms of each mixand, taken with unit weight, times the likelihood."""
    terms = product(mixture, likelihood.softmax, likelihood.classes)
    log_evidences = terms.log_evidences + math.log(likelihood.gain)
    if likelihood.floor == 0:
        return terms._replace(log_evidences=log_evidences)
    return Terms(
        np.column_stack([log_evidences, np.full(len(mixture), math.log(likelihood.floor))]),
        np.concatenate([terms.means, mixture.means[:, None]], axis=1),
        np.concatenate([terms.covariances, mixture.covariances[:, None]], axis=1),
    )


def posterior(mixture: Mixture, likelihood: Likelihood, product: Product) -> tuple[Mixture, float]:
    if not mixture.weights.any():
        raise Error("the mixture's weights are all zero, so it has no posterior")
    if likelihood.floor > 0 and product is variational:
        product = _variational_shares
    terms = multiply(mixture, likelihood, product)
    with np.errstate(divide="ignore"):
        logs = terms.log_evidences + np.log(np.abs(mixture.weights))[:, None]
    weights = (np.sign(mixture.weights)[:, None] * np.exp(logs - (top := logs.max()))).ravel()
    total = weights.sum()
    if not math.isfinite(total):
        raise Error("the mixture or the sensor has numbers too large to fuse")
    if abs(total) <= 1e-12 * np.abs(weights).sum():
        raise Error("the mixture's weights cancel, so it has no posterior")
    n = mixture.dimension
    fused = unchecked(
        weights / total, terms.means.reshape(-1, n), terms.covariances.reshape(-1, n, n)
    )
    return fused, float(total * np.exp(top))


def _variational_shares(mixture: Mixture, softmax: Softmax, classes: Sequence[int]) -> Terms:
    """VB, with the evidences of all classes made to sum to one, as the true ones do.

    Beside a floor, which is exact, VB's own small evidences would count for nothing.
    """
    every = variational(mixture, softmax, range(len(softmax.labels)))
    shares = every.log_evidences - np.logaddexp.reduce(every.log_evidences, axis=1, keepdims=True)
    return Terms(*(part[:, list(classes)] for part in (shares, every.means, every.covariances)))
