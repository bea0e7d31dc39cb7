"""What a roboticist describes: the place, the seeker, the target and the sensors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.search.arena import Arena
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.pursuit import Pursuit
from vbpomdp_ros.search.sensors import MissionSensor
from vbpomdp_ros.search.targets import Target


@dataclass(frozen=True)
class Seeker:
    start: Pose
    speed: float
    radius: float
    capture_radius: float


@dataclass(frozen=True, eq=False)
class Landmark:
    polygon: Array
    facing_deg: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """`prior` is over the target's position. None is uniform over `reachable`."""

    name: str
    arena: Arena
    step: float
    time_limit: float
    seeker: Seeker
    target: Target
    sensors: Mapping[str, MissionSensor]
    prior: Mixture | None
    landmarks: Mapping[str, Landmark]
    description: str

    def __repr__(self) -> str:
        return f"<Mission {self.name!r}>"

    @property
    def reachable(self) -> Arena:
        """Where the seeker's centre can be."""
        return self.arena.inset(self.seeker.radius)

    @cached_property
    def pursuit(self) -> Pursuit:
        seeker = self.seeker
        return Pursuit(self.step, seeker.speed, seeker.capture_radius, self.target, self.sensors)

    @cached_property
    def problem(self) -> Problem:
        """What the solver takes."""
        return self.pursuit.problem(self.name)
