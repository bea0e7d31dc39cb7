"""A sensor that reads numbers, with Gaussian noise that may grow away from a point."""

import math
import numbers
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array, Indices

LARGEST_READING = 1e12  # as for a number in a file
_TAILS = 2.0  # standard deviations past the box, up to which readings are still told apart
_EDGE_SAMPLES = 4096  # on each axis, from which the edges of bins are interpolated


@dataclass(frozen=True, eq=False)
class GaussianSensor:
    """It reads y = view @ s − centre, (R,), with independent noise on each of the R numbers.

    The noise's standard deviation is sigma + rate × |y − light|. Where the sensor is what one part
    of a problem keeps of a larger one, the numbers that it lacks are `aside` from the light.
    """

    view: Array
    centre: Array
    sigma: float
    rate: float
    light: Array
    dropout: float = 0.0
    aside: float = 0.0

    @property
    def axes(self) -> NDArray[np.bool_]:
        """Whether it depends on each axis."""
        sensed: NDArray[np.bool_] = np.count_nonzero(self.view, axis=0) > 0
        return sensed

    @property
    def draws(self) -> int:
        """The random numbers that `observe` takes."""
        return 1 + len(self.view)

    def seen(self, points: Array) -> Array:
        """The readings with no noise: (..., N) gives (..., R)."""
        return points @ self.view.T - self.centre

    def spread(self, seen: Array) -> Array:
        """The noise's standard deviation: (..., R) gives (...)."""
        squares = np.square(seen - self.light).sum(axis=-1)
        spread: Array = self.sigma + self.rate * np.sqrt(squares + self.aside**2)
        return spread

    def observe(self, state: Array, rng: np.random.Generator) -> float | list[float] | None:
        chances, seen = rng.random(self.draws), self.seen(state)
        noisy = seen + self.spread(seen) * ndtri(chances[1:])
        values: list[float] = noisy.clip(-LARGEST_READING, LARGEST_READING).tolist()
        if chances[0] < self.dropout:
            return None
        return values[0] if len(values) == 1 else values

    def likelihood(self, observation: object, name: str) -> "Reading":
        """Of what the sensor called `name` is said to have read."""
        given = observation.tolist() if isinstance(observation, np.ndarray) else observation
        values = given if isinstance(given, list | tuple) else [given]
        size = len(self.view)
        if len(values) != size or not all(map(_is_reading, values)):
            wanted = "a number" if size == 1 else f"a list of {size} numbers"
            raise Error(
                f"{name} reads {wanted}, finite and within ±{LARGEST_READING:g}, "
                f"not {quoted(observation)}"
            )
        return Reading(self, np.array(values, dtype=np.float64))

    def restricted(self, axes: Indices, elsewhere: Array) -> "GaussianSensor":
        """Over those axes alone. `elsewhere` (N,) holds the others' values, and is 0 on them."""
        kept, offsets = self.view[:, axes].any(axis=1), self.seen(elsewhere)
        return replace(
            self,
            view=self.view[np.ix_(kept, axes)],
            centre=-offsets[kept],
            light=self.light[kept],
            aside=math.hypot(self.aside, *(offsets - self.light)[~kept]),
        )

    def edges(self, low: Array, high: Array, finest: Array, width: float, most: int) -> list[Array]:
        """For each number, the edges between at most `most` bins, for states in a box.

        A bin is `width` times the least noise there, but tells no detail below `finest` (N,).
        """
        middle, reach = self.seen((low + high) / 2), np.abs(self.view) @ (high - low) / 2
        nearest = self.light.clip(middle - reach, middle + reach)
        found = []
        for i, floor in enumerate(np.abs(self.view) @ finest):
            line = np.tile(nearest, (_EDGE_SAMPLES, 1))
            line[:, i] = middle[i] + reach[i] * np.linspace(-1, 1, _EDGE_SAMPLES)
            first, last = line[[0, -1], i] + _TAILS * self.spread(line[[0, -1]]) * [-1, 1]
            # Denser about the light, where the bins are narrowest.
            start, stop = np.arcsinh((np.array([first, last]) - nearest[i]) / floor)
            line[:, i] = nearest[i] + floor * np.sinh(np.linspace(start, stop, _EDGE_SAMPLES))
            widths = np.maximum(width * self.spread(line), floor)
            passed = np.append(0.0, np.cumsum(np.diff(line[:, i]) / widths[1:]))
            count = min(max(2, math.ceil(passed[-1])), most)
            found.append(np.interp(np.arange(1, count) * passed[-1] / count, passed, line[:, i]))
        return found

    def bin_chances(self, edges: list[Array], points: Array, blur: Array) -> Array:
        """The chance of each combination of bins, and last of none if it has `dropout`: (O, P).

        Each of (P, N) `points` stands for states about it, with the standard deviations `blur`.
        """
        seen, blurs = self.seen(points), np.sqrt(np.square(self.view) @ np.square(blur))
        spread, chances = self.spread(seen), np.full((1, len(points)), 1.0 - self.dropout)
        for i, own in enumerate(edges):
            below = ndtr((own[:, None] - seen[:, i]) / np.hypot(spread, blurs[i]))
            within = np.diff(below, axis=0, prepend=0.0, append=1.0)
            chances = (chances[:, None] * within).reshape(-1, len(points))
        return np.vstack([chances, np.full(len(points), self.dropout)]) if self.dropout else chances


@dataclass(frozen=True, eq=False)
class Reading:
    """The likelihood of what a Gaussian sensor has read, (R,)."""

    sensor: GaussianSensor
    value: Array

    def log_density(self, points: Array) -> Array:
        """(..., N) gives (...)."""
        seen = self.sensor.seen(points)
        spread = self.sensor.spread(seen)
        squares = np.square(seen - self.value).sum(axis=-1) / np.square(spread)
        logs: Array = -0.5 * squares - len(self.value) * np.log(math.sqrt(math.tau) * spread)
        return logs


def _is_reading(value: object) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and bool(abs(value) <= LARGEST_READING)  # type: ignore[arg-type]
