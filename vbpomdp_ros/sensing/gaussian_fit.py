"""GM-POMDP's sensor model: each softmax class as a sum of unnormalised Gaussians."""

import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import add
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.sensing.products import Product, Terms
from vbpomdp_ros.sensing.softmax import Softmax, class_probabilities, span

# The sizes that GM-POMDP was given for a compass's sides, and for its "near".
OPEN_CLASS_MIXANDS = 15
CLOSED_CLASS_MIXANDS = 9
_NODES_PER_AXIS = {1: 400, 2: 81, 3: 19}
_MARGIN = 1.2  # beliefs spill past the bounds
_EMPHASIS = 40.0  # on where labels change: errors matter most there, and a large box has little
_OPEN = 0.1  # a class with this chance at the box's rim has no far side
_SUPPORT = 1e-2  # of a class's peak; mixands are placed only where it has more


def fitted_product(low: Array, high: Array) -> Product:
    """The exact product with likelihoods that are fitted over the box from `low` to `high`."""

    def product(mixture: Mixture, softmax: Softmax, classes: Sequence[int]) -> Terms:
        fits = fit_classes(softmax, low, high)
        return _gaussian_products(mixture, span(softmax)[0], add(fits[c] for c in classes))

    return product


def fit_classes(
    softmax: Softmax, low: Array, high: Array, share: Callable[..., Iterable[Mixture]] = map
) -> tuple[Mixture, ...]:
    """For each class, a mixture over the coordinates of `span(softmax)`.

    A fit takes seconds, so it is kept, and `share` may be a `map` that uses several processes.
    """
    basis, loadings = span(softmax)
    if len(basis) not in _NODES_PER_AXIS:
        raise Error("GM-POMDP's likelihoods cannot be fitted to a sensor of more than three axes")
    centre, reach = basis @ (low + high) / 2, _MARGIN * np.abs(basis) @ (high - low) / 2
    fits = _kept_fits(*(part.tobytes() for part in (loadings, softmax.biases, centre, reach)))
    if not fits:
        seen = Softmax(loadings, softmax.biases, softmax.labels)
        fit = functools.partial(_fit_class, seen, centre, reach)
        fits[:] = list(share(fit, range(len(softmax.labels))))
    return tuple(fits)


@functools.lru_cache(maxsize=64)
def _kept_fits(*key: bytes) -> list[Mixture]:
    """Empty, until the caller fills it."""
    return []


def _fit_class(softmax: Softmax, centre: Array, reach: Array, chosen: int) -> Mixture:
    rank = len(centre)
    unit = np.stack(np.meshgrid(*[np.linspace(-1, 1, _NODES_PER_AXIS[rank])] * rank), axis=-1)
    unit = unit.reshape(-1, rank)
    points, cell = centre + reach * unit, 2 * reach / (_NODES_PER_AXIS[rank] - 1)
    targets, rim = class_probabilities(softmax, points), np.abs(unit).max(axis=1) == 1
    target, emphasis = targets[chosen], 1.0 + _EMPHASIS * (1.0 - targets.max(axis=0))
    size = OPEN_CLASS_MIXANDS if target[rim].max() > _OPEN else CLOSED_CLASS_MIXANDS
    used = target >= _SUPPORT * target.max()
    cells = np.tile(np.diag(cell**2 / 2), (used.sum(), 1, 1))
    masses = np.maximum(target[used], 1e-300) * cell.prod()
    start = condense(unchecked(masses, points[used], cells), size, "clustered")
    return _least_squares(start, points, target, emphasis)


def _least_squares(start: Mixture, points: Array, target: Array, emphasis: Array) -> Mixture:
    """Fits Σ exp(a − |R (x − μ)|² / 2) to `target`, over every a, μ and R."""
    from scipy.optimize import minimize  # slow to import, and seldom needed

    k, n = start.means.shape
    # Each mixand is moved in its own whitened coordinates, which conditions the problem well.
    factors = np.linalg.cholesky(start.covariances)
    local = np.linalg.inv(factors) @ (points.T - start.means[:, :, None])

    def unpack(x: Array) -> tuple[Array, Array, Array]:
        return x[:k], x[k : k + k * n].reshape(k, n, 1), x[k + k * n :].reshape(k, n, n)

    def loss(x: Array) -> tuple[float, Array]:
        log_peaks, means, roots = unpack(x)
        offsets = local - means
        z = roots @ offsets
        bumps = np.exp(np.clip(log_peaks[:, None] - 0.5 * (z * z).sum(axis=1), -50, 20))
        error = bumps.sum(axis=0) - target
        pull = bumps * (emphasis * error)
        pulled = z * pull[:, None]
        by_mean = roots.swapaxes(1, 2) @ pulled.sum(axis=2, keepdims=True)
        by_root = -pulled @ offsets.swapaxes(1, 2)
        gradient = np.concatenate([pull.sum(axis=1), by_mean.ravel(), by_root.ravel()])
        return 0.5 * float(emphasis @ error**2), gradient

    peaks = start.weights / np.sqrt(np.linalg.det(2 * np.pi * start.covariances))
    guess = np.concatenate([np.log(peaks), np.zeros(k * n), np.tile(np.eye(n).ravel(), k)])
    best = minimize(loss, guess, jac=True, method="L-BFGS-B", options={"maxiter": 300})
    log_peaks, means, roots = unpack(best.x)
    precisions = roots.swapaxes(1, 2) @ roots + 1e-6 * np.eye(n)
    covariances = factors @ np.linalg.inv(precisions) @ factors.swapaxes(1, 2)
    weights = np.exp(log_peaks) * np.sqrt(np.linalg.det(2 * np.pi * covariances))
    return unchecked(weights, start.means + (factors @ means)[..., 0], covariances)


def _gaussian_products(mixture: Mixture, basis: Array, likelihood: Mixture) -> Terms:
    """Each product is a Kalman update, with a mixand of the likelihood as the measurement."""
    cross = (mixture.covariances @ basis.T)[:, None]
    innovation = basis @ cross + likelihood.covariances
    residual = (likelihood.means - (mixture.means @ basis.T)[:, None])[..., None]
    precision = np.linalg.inv(innovation)
    gain = cross @ precision
    distance = (residual * (precision @ residual)).sum(axis=(2, 3))
    log_density = -0.5 * (distance + np.linalg.slogdet(2 * np.pi * innovation)[1])
    covariances = mixture.covariances[:, None] - gain @ cross.swapaxes(2, 3)
    return Terms(
        np.log(np.maximum(likelihood.weights, 1e-300)) + log_density,
        mixture.means[:, None] + (gain @ residual)[..., 0],
        0.5 * (covariances + covariances.swapaxes(2, 3)),
    )
