"""People who have been seen, each at rest or walking, with a Kalman filter for either case."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.raster import Mask, Raster
from vbpomdp_ros.search.models.detections import Detections
from vbpomdp_ros.search.models.person import Person

TARGET, OTHER = 0, 1  # the two layers of every weight
RESTING, WALKING = 0, 1
FOLLOWED = 2.5  # seconds out of sight, for which a walker keeps to a line
RING = np.column_stack([f(np.arange(6) * math.tau / 6) for f in (np.cos, np.sin)])
# Points about a track, in standard deviations, and the share of a Gaussian that each stands for.
NOOKS = np.vstack([np.zeros(2), 1.2 * RING, 2.4 * RING[:, ::-1]])
USUAL_NOOKS = np.repeat([0.22, 0.1, 0.03], [1, 6, 6])
_SHUFFLE = 120.0  # seconds in which someone at rest may have shifted to any of them
_FIDGET = 0.03  # m/√s by which someone at rest shifts
_MOST_SHIFT = 0.25  # metres: the standard deviation at which that ends
_SWERVE = 0.5  # m/s per √s, by which a walker's velocity changes
_WALK = 12.0  # seconds that a walk lasts, in the mean
_LONGEST_STAY = 600.0  # seconds that are assumed in sight, so that anyone who sets off is followed
_PATIENCE_BACK = 120.0  # seconds in which looks that gave no verdict are forgotten


class Gaussians(NamedTuple):
    """Over x, y, vx and vy, and alike on both axes."""

    means: Array  # (..., 4)
    spreads: Array  # (..., 3): the variance of a position, its covariance, and that of a velocity


def merged(weights: Array, parts: Gaussians, axis: int) -> Gaussians:
    """With the moments of their weighted sum along that axis."""
    shares = (weights + 1e-300)[..., None]
    shares = shares / shares.sum(axis=axis, keepdims=True)
    means = (shares * parts.means).sum(axis=axis, keepdims=True)
    x, y, u, v = np.moveaxis(parts.means - means, -1, 0)
    apart = np.stack([x * x + y * y, x * u + y * v, u * u + v * v], axis=-1) / 2
    return Gaussians(means.squeeze(axis), (shares * (parts.spreads + apart)).sum(axis=axis))


@dataclass(frozen=True, eq=False)
class Tracks:
    """For N tracks. The second axis of `means` and `spreads` is for resting and walking.

    `weights[TARGET, i, m]` is the chance that the target is track i, and moves so.
    `weights[OTHER, i, m]` is the chance that someone else is, given that the target is not.
    A miss moves the `nooks` of someone at rest to those that were hidden, as behind a table leg.
    """

    weights: Array  # (2, N, 2)
    means: Array  # (N, 2, 4)
    spreads: Array  # (N, 2, 3)
    nooks: Array  # (N, NOOKS): shares, which sum to one
    ages: Array  # seconds since each was detected
    tries: Array  # detections from close by since its last verdict
    denied: Array  # the chance that it is someone who has been called the wrong person
    numbers: Array  # (N, sensors): each detector's own number for them, or 0

    @classmethod
    def none(cls, sensors: int) -> "Tracks":
        shapes = (2, 0, 2), (0, 2, 4), (0, 2, 3), (0, len(NOOKS)), (0,), (0,), (0,), (0, sensors)
        return cls(*(np.zeros(shape) for shape in shapes))

    def __len__(self) -> int:
        return len(self.ages)

    @property
    def chances(self) -> Array:
        """That each is the target."""
        return np.asarray(self.weights[TARGET].sum(axis=1))

    @property
    def presences(self) -> Array:
        """The chance that there is someone, target or not."""
        return np.asarray(self.chances + (1 - self.chances) * self.weights[OTHER].sum(axis=1))

    @property
    def overall(self) -> Gaussians:
        """One for each track, whichever way it moves."""
        return merged(self.weights.sum(axis=0), Gaussians(self.means, self.spreads), 1)

    @property
    def hiding(self) -> Array:
        """From each mean at rest to its likeliest nook."""
        return np.asarray(np.sqrt(self.spreads[:, RESTING, :1]) * NOOKS[self.nooks.argmax(axis=1)])

    def picked(self, rows: Mask | Indices) -> "Tracks":
        others = (getattr(self, own.name)[rows] for own in fields(self)[1:])
        return Tracks(self.weights[:, rows], *others)

    def joined(self, more: "Tracks") -> "Tracks":
        pairs = ((getattr(self, own.name), getattr(more, own.name)) for own in fields(self)[1:])
        return Tracks(np.hstack([self.weights, more.weights]), *map(np.concatenate, pairs))

    def scaled(self, factors: Array | float) -> "Tracks":
        """With the target's weights multiplied by factors that broadcast to (N, 2)."""
        return replace(
            self, weights=np.stack([self.weights[TARGET] * factors, self.weights[OTHER]])
        )

    def predicted(self, seconds: float, person: Person, sight: Raster) -> "Tracks":
        """Only those that are still followed may set off or stop. The rest must all be resting."""
        followed = self.ages + seconds <= FOLLOWED
        rates = np.array([1 / min(person.stay, _LONGEST_STAY), 1 / _WALK])
        changing = self.weights * (followed[:, None] * -np.expm1(-seconds * rates))
        keeping = self.weights - changing
        # Someone who stops has no velocity, and someone who sets off may have any.
        halted = self.means[:, ::-1] * [1, 1, 0, 0]
        spreads = self.spreads[:, ::-1] * [1, 0, 0] + np.outer([0, person.speed**2 / 2], [0, 0, 1])
        means, spreads = merged(
            np.stack([keeping.sum(axis=0), changing.sum(axis=0)[:, ::-1]]),
            Gaussians(np.stack([self.means, halted]), np.stack([self.spreads, spreads])),
            0,
        )
        shift = spreads[:, RESTING, 0]
        shift += np.clip(_MOST_SHIFT**2 - shift, 0.0, _FIDGET**2 * seconds)
        t, walkers = min(seconds, FOLLOWED), means[:, WALKING]
        ends = walkers[:, :2] + t * walkers[:, 2:]
        walkers[:, :2] = np.where(sight.clear(walkers[:, :2], ends)[:, None], ends, walkers[:, :2])
        ahead = np.array([[1, 0, 0], [2 * t, 1, 0], [t * t, t, 1]])
        noise = _SWERVE**2 * np.array([t**3 / 3, t**2 / 2, t])
        spreads[:, WALKING] = spreads[:, WALKING] @ ahead + noise
        tries = self.tries * math.exp(-seconds / _PATIENCE_BACK)
        weights = keeping + changing[..., ::-1]
        nooks = USUAL_NOOKS + math.exp(-seconds / _SHUFFLE) * (self.nooks - USUAL_NOOKS)
        ages = self.ages + seconds
        return Tracks(weights, means, spreads, nooks, ages, tries, self.denied, self.numbers)

    def corrected(self, seen: Detections, share: float) -> tuple[Array, Gaussians]:
        """The density (N, D, 2) of each of D detections, and where each would lead.

        A `share` of a look tells people apart as well as a whole one, but moves them less. The
        update is made along and across the line of sight, and the two spreads are then averaged.
        """
        errors = (seen.positions[:, None] - self.means[:, None, :, :2]) @ seen.axes.swapaxes(1, 2)
        pp, pv, vv = np.moveaxis(self.spreads[:, None], -1, 0)[..., None]
        variances = seen.variances[:, None]
        exponents = np.maximum(-0.5 * (np.square(errors) / (pp + variances)).sum(axis=-1), -300.0)
        noise = variances / share
        total = pp + noise
        moves = [(gain / total * errors) @ seen.axes for gain in (pp, pv)]
        means = self.means[:, None] + np.concatenate(moves, axis=-1)
        spreads = np.stack([pp * noise, pv * noise, vv * total - pv * pv], -1) / total[..., None]
        areas = math.tau * np.sqrt((pp + variances).prod(axis=-1))
        return np.exp(exponents) / areas, Gaussians(means, spreads.mean(axis=-2))
