"""Nearly constant velocity."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.mixture.algebra import add, convolve, scale, square_roots, transform
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.dynamics import Motion
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.target import LinearTarget, centred

_HEADINGS = 8  # mixands in the ring of first velocities, which is enough for them to overlap
_RING = 0.9  # its radius, in usual speeds; their spread makes up the rest of the mean square
_CHANGES_OF_MIND = 0.02  # stops and outright turns in a second, so that one does not lose the track
_UNFORESEEN = 0.5  # of the usual speed: about the error of a velocity that words alone have taught
_SETTLED = 20.0  # time constants, after which e⁻²⁰ of a change of velocity is left
_QUADRATURE_NODES = 24  # exact to rounding over that span


@dataclass(frozen=True)
class ConstantVelocity(LinearTarget):
    """It keeps its velocity for a while.

    The velocity drifts, and decays just enough that its root mean square stays at `speed`. The
    filter also allows that it stops or turns outright, which the simulated target never does.
    """

    speed: float = key("Its usual speed, in m/s.", minimum=0.001, maximum=1000)
    sigma: float = key("m/s per square root of a second, on each axis.", minimum=0, maximum=1000)

    has_velocity = True

    def states_at(self, positions: Array, ground: Ground, rng: np.random.Generator) -> Array:
        means, sigma = self._first_velocities
        velocities = rng.normal(means[rng.integers(_HEADINGS, size=len(positions))], sigma)
        return np.hstack([positions, velocities])

    def move(
        self, states: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        changed = rng.random(len(states)) < -math.expm1(-_CHANGES_OF_MIND * seconds)
        states, motion = states.copy(), self.motion(seconds)
        states[changed, 2:] = rng.normal(0.0, self._new_sigma, (changed.sum(), 2))
        noise = rng.standard_normal(states.shape) @ square_roots(motion.noise.covariances[0])
        return ground.walk(states, states @ motion.transition.T + noise, rng)

    def wander(self, seconds: float, ground: Ground) -> float:
        return _UNFORESEEN * self.speed * seconds + self.sigma * math.sqrt(seconds**3 / 3)

    def motion(self, seconds: float) -> Motion:
        return _drifting(self.speed, self.sigma, seconds)

    def predict(self, belief: Mixture, seconds: float) -> Mixture:
        changed = -math.expm1(-_CHANGES_OF_MIND * seconds)
        anew = centred(np.diag([0.0, 0.0, 1.0, 1.0]) * self._new_sigma**2)
        turned = convolve(transform(belief, np.diag([1.0, 1.0, 0.0, 0.0])), anew)
        return self.motion(seconds).predict(
            add([scale(belief, 1 - changed), scale(turned, changed)])
        )

    def mixture_at(self, positions: Mixture) -> Mixture:
        means, sigma = self._first_velocities
        velocities = unchecked(
            np.full(_HEADINGS, 1 / _HEADINGS),
            means @ np.eye(2, 4, 2),
            np.tile(np.diag([0.0, 0.0, 1.0, 1.0]) * sigma**2, (_HEADINGS, 1, 1)),
        )
        return convolve(transform(positions, np.eye(4, 2)), velocities)

    @property
    def _first_velocities(self) -> tuple[Array, float]:
        """Any way at about the usual speed: a ring of means, and their standard deviation."""
        angles = np.arange(_HEADINGS) * math.tau / _HEADINGS
        means = _RING * self.speed * np.column_stack([np.cos(angles), np.sin(angles)])
        return means, self.speed * math.sqrt((1 - _RING**2) / 2)

    @property
    def _new_sigma(self) -> float:
        """Of the velocity after a change of mind: slower than usual, since it may be a stop."""
        return self.speed / math.sqrt(3)


@functools.lru_cache(maxsize=16)
def _drifting(speed: float, sigma: float, seconds: float) -> Motion:
    """The exact discrete form of dv = −θ v dt + σ dW, with θ = σ² / speed²."""
    theta = max(sigma**2 / speed**2, 1e-15)

    def response(t: Array) -> Array:
        """The position and the velocity, a time t after a unit change of velocity."""
        return np.stack([-np.expm1(-theta * t) / theta, np.exp(-theta * t)])

    # Once the response has settled, what is left of the integral is plain.
    settling = min(seconds, _SETTLED / theta)
    nodes, weights = _legendre()
    early, late = response(settling * (nodes + 1) / 2), response(np.array(seconds))
    integral = (early * weights * settling / 2) @ early.T + (seconds - settling) * np.outer(
        late, late
    )
    transition = np.kron(np.column_stack([[1.0, 0.0], late]), np.eye(2)).astype(np.float64)
    noise = np.kron(sigma**2 * integral, np.eye(2)).astype(np.float64)
    return Motion(transition, np.zeros(4), centred(noise))


@functools.cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
