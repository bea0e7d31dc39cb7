"""Someone in a building."""

import math
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.target import TargetModel


@dataclass(frozen=True)
class Person(TargetModel):
    """They stay for minutes, and then walk to somewhere else.

    `estimation.crowd` follows them, and the others who live alike, walk by walk.
    """

    speed: float = key("m/s, when walking.", 1.2, minimum=0.05, maximum=10)
    stay: float = key("The mean seconds in one place.", 300.0, minimum=1, maximum=1e9)
    radius: float = key(
        "How far their centre keeps from walls. The default lets them sit amid furniture.",
        0.1,
        minimum=0,
        maximum=10,
    )
    places: dict[str, float] | None = key(
        "Landmarks, weighted by the time spent there.", None, minimum=0
    )
    history: str | None = key(
        "A log of sightings, with the columns time,place or time,x,y.", None, minLength=1
    )
    dates: str | None = key(
        "How to read 03/04/2026 in the history, if it does not show that itself.",
        None,
        enum=["day_first", "month_first"],
    )
    name: str | None = key("What the detector and the history call them.", None, minLength=1)
    aliases: tuple[str, ...] | None = key(
        "What else people call them, such as a nickname or 'the manager'.", None, maxItems=50
    )
    absent: float = key(
        "The chance that they are not on this floor.", 0.05, minimum=0, exclusiveMaximum=1
    )

    unplanned = ("radius", "places", "history", "dates", "name", "aliases", "absent")

    def __post_init__(self) -> None:
        if self.places and not any(self.places.values()):
            raise Error("one of the places must have a weight above 0")

    def move(
        self, states: Array, seconds: float, ground: Ground, rng: np.random.Generator
    ) -> Array:
        """With walks that take no time, which is all that the solver's problem needs."""
        gone = rng.random(len(states)) < -math.expm1(-seconds / self.stay)
        return np.where(gone[:, None], rng.permutation(ground.draw(len(states), rng)), states)
