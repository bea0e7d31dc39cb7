"""The interface of a target model."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.dynamics import Motion
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import Model

_WANDER_TRIALS = 400  # which measure a standard deviation to a few percent


class TargetModel(Model, ABC):
    """A target's keys, its prior, its motion and its simulation. It keeps no state.

    A state is a row of floats: x and y, then vx and vy if it `has_velocity`, and then any of the
    model's own, which the filter keeps and does not publish. No method may change an array that
    it is given, or draw random numbers but from `rng`, since a replay must repeat the past.
    """

    has_velocity: ClassVar[bool] = False

    @property
    def axes(self) -> tuple[str, ...]:
        """Of the published belief."""
        return ("x", "y", "vx", "vy") if self.has_velocity else ("x", "y")

    def prior(self, count: int, ground: Ground, rng: np.random.Generator) -> Array:
        """Positions (count, 2) where it may be, if nothing else is known."""
        return ground.draw(count, rng)

    def states_at(self, positions: Array, ground: Ground, rng: np.random.Generator) -> Array:
        """Whole states (P, N) for (P, 2) positions."""
        return positions

    @abstractmethod
    def move(
        self, states: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        """A draw of where each of (P, N) `states` is that much later. `ground.walk` minds walls."""

    def simulate(
        self, state: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        """The same for the true state (N,), which need not move as the filter believes."""
        moved: Array = self.move(state[None], seconds, ground, rng)[0]
        return moved

    def wander(self, seconds: float, ground: Ground) -> float:
        """The standard deviation, on each axis, of what a seeker cannot foresee of a move."""
        rng = np.random.default_rng(0)
        states = self.states_at(self.prior(_WANDER_TRIALS, ground, rng), ground, rng)
        moves = self.move(states, seconds, ground, rng)[:, :2] - states[:, :2]
        return float(np.sqrt(np.mean(moves**2)))


class LinearTarget(TargetModel):
    """One whose motion is linear and Gaussian, so that a mixture can follow it on open ground."""

    @abstractmethod
    def motion(self, seconds: float) -> Motion: ...

    def predict(self, belief: Mixture, seconds: float) -> Mixture:
        """`move`, for a mixture and with no walls."""
        return self.motion(seconds).predict(belief)

    def mixture_at(self, positions: Mixture) -> Mixture:
        """`states_at`, for a mixture."""
        return positions

    def simulate(
        self, state: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        moved: Array = ground.walk(state[None], self.motion(seconds).step(state, rng)[None], rng)[0]
        return moved


def centred(covariance: Array) -> Mixture:
    """One Gaussian with the mean zero."""
    return unchecked(np.ones(1), np.zeros((1, len(covariance))), covariance[None])
