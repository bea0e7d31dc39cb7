"""The interface of a sensor model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import draw
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import Model
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.sensor import Likelihood, Sensor


class SensorModel(Model, ABC):
    """A sensor's keys, its likelihood and its simulation. It keeps no state.

    A reading is one of its `labels`. With no labels, it is a float, or a tuple of `size` floats
    if that is more than one. A sensor that `locates` also gets the (D, 2) array of positions that
    a detector reports. `pose` is where the sensor is, and how it faces.
    """

    labels: ClassVar[tuple[str, ...]] = ()
    size: ClassVar[int] = 1
    locates: ClassVar[bool] = False

    @abstractmethod
    def likelihood(self, reading: Any, states: Array, pose: Pose, ground: Ground) -> Array:
        """p(reading | state), at each of (P, N) `states`, whose first two columns are x and y."""

    def simulate(self, state: Array, pose: Pose, ground: Ground, rng: np.random.Generator) -> Any:
        """A reading of a target in that state (N,), or None for no report.

        By default, a label is drawn by its likelihood.
        """
        if not self.labels:
            raise Error(f"the sensor model {self.kind!r} has no labels, and must define simulate")
        chances = [self.likelihood(label, state[None], pose, ground)[0] for label in self.labels]
        return self.labels[draw(np.array(chances), rng)]

    def peaks(self, reading: Any, pose: Pose) -> Sequence[tuple[Array, float]]:
        """The centre (2,) and the radius of each small place that the reading favours.

        The filter draws more particles there, if it has too few.
        """
        return ()

    @property
    def view(self) -> View | None:
        """What it can see. Routes are planned to bring the belief into the largest view."""
        return None

    def footprint(self, pose: Pose, ground: Ground) -> Array | None:
        """The corners (C, 2) of an outline to draw for it."""
        return None if self.view is None else self.view.outline(pose, ground)


class SoftmaxSensor(SensorModel):
    """One whose labels also have the paper's form, which its filter and the solvers need."""

    turns_with_seeker: ClassVar[bool]
    gives_bearing: ClassVar[bool]  # from any distance

    @property
    @abstractmethod
    def reach(self) -> float:
        """The metres within which its softmax has detail."""

    @abstractmethod
    def softmax(self, pose: Pose, dimension: int = 2) -> Sensor:
        """On open ground, over a state whose first two axes are the target's position."""

    def softmax_likelihood(self, reading: Any, pose: Pose, dimension: int = 2) -> Likelihood | None:
        """None if the reading has no such form."""
        return self.softmax(pose, dimension).likelihoods[reading]
