"""How a target moves."""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from vbpomdp_ros.mixture.algebra import add, convolve, scale, square_roots, transform
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.dynamics import Motion

_HEADINGS = 8
_CHANGES_OF_MIND = 0.02  # for each second


def _gaussian(covariance: Array) -> Mixture:
    return unchecked(np.ones(1), np.zeros((1, len(covariance))), covariance[None])


@dataclass(frozen=True)
class RandomWalk:
    """`sigma` is in metres per √s, on each axis."""

    sigma: float
    kind: ClassVar[str] = "random_walk"
    axes: ClassVar[tuple[str, ...]] = ("x", "y")

    def motion(self, seconds: float) -> Motion:
        return Motion(np.eye(2), np.zeros(2), _gaussian(self.sigma**2 * seconds * np.eye(2)))

    def predict(self, belief: Mixture, seconds: float) -> Mixture:
        return self.motion(seconds).predict(belief)

    def move(self, states: Array, seconds: float, rng: np.random.Generator) -> Array:
        """`predict`, for (P, 2) points."""
        return states + self.wander(seconds) * rng.standard_normal(states.shape)

    def with_velocities(self, positions: Mixture) -> Mixture:
        return positions

    def wander(self, seconds: float) -> float:
        """The standard deviation, on each axis, of what a seeker cannot foresee of a step."""
        return self.sigma * math.sqrt(seconds)


@dataclass(frozen=True)
class ConstantVelocity:
    """The velocity drifts by `sigma` m/s per √s on each axis.

    It also decays, just enough that its root mean square stays at `speed` however long it drifts.
    """

    speed: float
    sigma: float
    kind: ClassVar[str] = "constant_velocity"
    axes: ClassVar[tuple[str, ...]] = ("x", "y", "vx", "vy")

    def motion(self, seconds: float) -> Motion:
        return _drifting(self.speed, self.sigma, seconds)

    def predict(self, belief: Mixture, seconds: float) -> Mixture:
        """The motion, and a small chance that the target has stopped or turned outright."""
        changed = -math.expm1(-_CHANGES_OF_MIND * seconds)
        anew = _gaussian(np.diag([0.0, 0.0, 1.0, 1.0]) * self.speed**2 / 3)
        turned = convolve(transform(belief, np.diag([1.0, 1.0, 0.0, 0.0])), anew)
        return self.motion(seconds).predict(
            add([scale(belief, 1 - changed), scale(turned, changed)])
        )

    def move(self, states: Array, seconds: float, rng: np.random.Generator) -> Array:
        """`predict`, for (P, 4) points."""
        changed = rng.random(len(states)) < -math.expm1(-_CHANGES_OF_MIND * seconds)
        states, motion = states.copy(), self.motion(seconds)
        states[changed, 2:] = rng.normal(0.0, self.speed / math.sqrt(3), (changed.sum(), 2))
        noise = rng.standard_normal(states.shape) @ square_roots(motion.noise.covariances[0])
        moved: Array = states @ motion.transition.T + noise
        return moved

    def with_velocities(self, positions: Mixture) -> Mixture:
        """Anywhere in `positions`, heading any way at about the usual speed."""
        angles = np.arange(_HEADINGS) * math.tau / _HEADINGS
        means = np.zeros((_HEADINGS, 4))
        means[:, 2:] = 0.9 * self.speed * np.column_stack([np.cos(angles), np.sin(angles)])
        covariance = np.diag([0.0, 0.0, 1.0, 1.0]) * (1 - 0.9**2) / 2 * self.speed**2
        weights = np.full(_HEADINGS, 1 / _HEADINGS)
        velocities = unchecked(weights, means, np.tile(covariance, (_HEADINGS, 1, 1)))
        return convolve(transform(positions, np.eye(4, 2)), velocities)

    def wander(self, seconds: float) -> float:
        """The standard deviation, on each axis, of what a seeker cannot foresee of a step."""
        return 0.5 * self.speed * seconds + self.sigma * math.sqrt(seconds**3 / 3)


Target: TypeAlias = RandomWalk | ConstantVelocity


def states_at(target: Target, positions: Array, rng: np.random.Generator) -> Array:
    """(P, 2) positions, with velocities drawn for them if the target has any."""
    motions = target.with_velocities(_gaussian(np.zeros((2, 2))))
    chosen = rng.choice(len(motions), len(positions), p=motions.weights)
    normals = rng.standard_normal((len(positions), 1, motions.dimension))
    states: Array = (
        motions.means[chosen] + (normals @ square_roots(motions.covariances)[chosen])[:, 0]
    )
    states[:, :2] = positions
    return states


@functools.lru_cache(maxsize=16)
def _drifting(speed: float, sigma: float, seconds: float) -> Motion:
    """The exact discrete form of dv = −θ v dt + σ dW, with θ = σ² / speed²."""
    theta = max(sigma**2 / speed**2, 1e-15)

    def response(t: Array) -> Array:
        """The position and the velocity, a time t after a unit change of velocity."""
        return np.stack([-np.expm1(-theta * t) / theta, np.exp(-theta * t)])

    # The response settles within 20 / θ, and what is left of the integral is then plain.
    settling = min(seconds, 20 / theta)
    nodes, weights = _legendre()
    early, late = response(settling * (nodes + 1) / 2), response(np.array(seconds))
    integral = (early * weights * settling / 2) @ early.T + (seconds - settling) * np.outer(
        late, late
    )
    transition = np.kron(np.column_stack([[1.0, 0.0], late]), np.eye(2)).astype(np.float64)
    noise = np.kron(sigma**2 * integral, np.eye(2)).astype(np.float64)
    return Motion(transition, np.zeros(4), _gaussian(noise))


@functools.cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(24)
