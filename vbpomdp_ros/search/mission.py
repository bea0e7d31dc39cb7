"""What a roboticist describes: the place, the seeker, the target and the sensors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.search.ground.arena import Ground
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.planning.pursuit import Pursuit
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.sensors import MissionSensor, ViewCone
from vbpomdp_ros.search.targets import Target

BASES = ("differential", "holonomic", "ideal")
_LONGEST_VIEW = 14.0  # capture radii
_MOST_TILES = 15_000


@dataclass(frozen=True)
class Seeker:
    start: Pose
    speed: float
    radius: float
    capture_radius: float
    base: str | None  # None where the file does not say, which the library takes as ideal
    turn_rate: float

    @property
    def ideal(self) -> bool:
        """Whether it moves any way, and takes any yaw at once."""
        return self.base in (None, "ideal")


@dataclass(frozen=True)
class Person:
    reliability: float
    near: float
    question_period: float
    questions: tuple[str, ...]


@dataclass(frozen=True)
class SimulatedPerson:
    reliability: float
    answers: bool = True
    speaks_at: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """`prior` is over the target's position. None is uniform over what the seeker can reach."""

    name: str
    ground: Ground
    keep_out: Occupancy | None
    step: float
    time_limit: float
    seeker: Seeker
    target: Target
    sensors: Mapping[str, MissionSensor]
    prior: Mixture | None
    landmarks: Mapping[str, Landmark]
    person: Person
    simulated_person: SimulatedPerson | None
    description: str

    def __repr__(self) -> str:
        return f"<Mission {self.name!r}>"

    def with_default_base(self, base: str) -> "Mission":
        return replace(self, seeker=replace(self.seeker, base=self.seeker.base or base))

    def with_person(self, reliability: float) -> "Mission":
        """With a simulated person who is right that often."""
        if not self.landmarks:
            raise Error(
                f"a simulated person needs landmarks to speak of, and {self.name!r} has none"
            )
        right = number_between(reliability, "a person's reliability", 0.0, 1.0)
        person = replace(self.simulated_person or SimulatedPerson(right), reliability=right)
        return replace(self, simulated_person=person)

    def on(self, walls: Occupancy, position: Array | None) -> "Mission":
        """The same search on another map, of the part that `position` is in."""
        return replace(self, ground=Floor.of(walls, self.keep_out, self.seeker.radius, position))

    @property
    def stride(self) -> float:
        """The metres of one step."""
        return self.seeker.speed * self.step

    @cached_property
    def view(self) -> ViewCone:
        """The cone that routes are planned for. With none, the seeker must come upon the target."""
        cones = [sensor for sensor in self.sensors.values() if isinstance(sensor, ViewCone)]
        blind = ViewCone(self.seeker.capture_radius, 360.0, 1.0, 0.0)
        cone = max(cones, key=lambda cone: cone.range**2 * cone.fov_deg, default=blind)
        farthest = math.dist(self.ground.low, self.ground.high)
        if isinstance(self.ground, Floor):  # tiles grow with the range, and must still fit rooms
            farthest = min(farthest, _LONGEST_VIEW * self.seeker.capture_radius)
        return replace(cone, range=min(cone.range, farthest))

    @cached_property
    def tiles(self) -> Tiles:
        """Of where the target can be."""
        sight, reach = self.ground.floor.sight, self.view.range
        fine = max(min(0.6 * self.seeker.capture_radius, reach / 2), reach / 12)
        affordable = sight.placement.resolution * math.sqrt(sight.free.sum() / _MOST_TILES)
        return Tiles(sight, max(fine, affordable))

    @cached_property
    def roadmap(self) -> Roadmap:
        return Roadmap(self.ground.floor, self.tiles.width)

    @cached_property
    def pursuit(self) -> Pursuit:
        seeker = self.seeker
        return Pursuit(self.step, seeker.speed, seeker.capture_radius, self.target, self.sensors)

    @cached_property
    def problem(self) -> Problem:
        """What the solver takes."""
        return self.pursuit.problem(self.name)
