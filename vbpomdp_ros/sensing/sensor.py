"""A sensor is a softmax that can also err, or say nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import pick
from vbpomdp_ros.mixture.algebra import draw
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.sensing.softmax import Softmax, class_probabilities, classes_of, pull_back


@dataclass(frozen=True, eq=False)
class Likelihood:
    """One label's probability as a function of the state: floor + gain × Σ of some classes.

    Where the softmax only approximates a shape, `exact` gives that sum truly, at (P, N) points.
    """

    softmax: Softmax
    classes: tuple[int, ...]
    floor: float = 0.0
    gain: float = 1.0
    exact: Callable[[Array], Array] | None = None

    def __call__(self, points: Array) -> Array:
        if self.exact is not None:
            return self.floor + self.gain * self.exact(points)
        total: Array = class_probabilities(self.softmax, points)[list(self.classes)].sum(axis=0)
        return self.floor + self.gain * total

    def trusted(self, reliability: float, labels: int) -> "Likelihood":
        """The same, if the label was otherwise drawn at random from so many `labels`."""
        floor = reliability * self.floor + (1.0 - reliability) / labels
        return replace(self, floor=floor, gain=reliability * self.gain)


@dataclass(frozen=True, eq=False)
class Sensor:
    """`floors` are the chances of giving each label whatever the state; `dropout`, of none."""

    softmax: Softmax
    floors: Mapping[str, float] = field(default_factory=dict)
    dropout: float = 0.0

    @cached_property
    def likelihoods(self) -> dict[str, Likelihood]:
        """By label, given that the observation arrives."""
        gain = 1.0 - sum(self.floors.values())
        return {
            label: Likelihood(
                self.softmax, classes_of(self.softmax, label), self.floors.get(label, 0.0), gain
            )
            for label in dict.fromkeys(self.softmax.labels)
        }

    @property
    def outcomes(self) -> list[str | None]:
        """The labels, and then None if an observation can be dropped."""
        return [*self.likelihoods, *([None] if self.dropout else [])]

    @property
    def axes(self) -> NDArray[np.bool_]:
        """Whether it depends on each axis."""
        sensed: NDArray[np.bool_] = np.ptp(self.softmax.weights, axis=0) > 0
        return sensed

    @property
    def draws(self) -> int:
        """The random numbers that `observe` takes."""
        return 1

    def observe(self, state: Array, rng: np.random.Generator) -> str | None:
        return self.outcomes[draw(self.probabilities(state[None])[:, 0], rng)]

    def likelihood(self, observation: object, name: str) -> Likelihood:
        """Of the label that the sensor called `name` is said to have given."""
        return self.likelihoods[pick(observation, self.likelihoods, f"label of {name}")]

    def restricted(self, axes: Indices, elsewhere: Array) -> "Sensor":
        """Over those axes alone. `elsewhere` (N,) holds the others' values, and is 0 on them."""
        lift = np.eye(len(elsewhere))[:, axes]
        return replace(self, softmax=pull_back(self.softmax, lift, -elsewhere))

    def probabilities(self, points: Array) -> Array:
        """The probability of each of `outcomes` at each of (P, N) `points`: (outcomes, P)."""
        floors, gains = self._confusion
        return floors[:, None] + gains @ class_probabilities(self.softmax, points)

    @cached_property
    def _confusion(self) -> tuple[Array, Array]:
        floors = np.full(len(self.outcomes), self.dropout)
        gains = np.zeros((len(floors), len(self.softmax.labels)))
        for row, likelihood in enumerate(self.likelihoods.values()):
            floors[row] = (1.0 - self.dropout) * likelihood.floor
            gains[row, list(likelihood.classes)] = (1.0 - self.dropout) * likelihood.gain
        return floors, gains
