"""What a roboticist describes: the place, the seekers, the target and the sensors."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick
from vbpomdp_ros.mixture.algebra import normalise
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.ground.seats import Seats
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.ground.viewsheds import Viewsheds
from vbpomdp_ros.search.ground.walkways import Walkways
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.models.person import Person
from vbpomdp_ros.search.models.sensor import SensorModel, SoftmaxSensor
from vbpomdp_ros.search.models.target import TargetModel
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.models.view_cone import Recognition, ViewCone
from vbpomdp_ros.search.planning.pursuit import Pursuit
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.history import History

BASES = ("differential", "holonomic", "ideal")
_LONGEST_VIEW = 14.0  # capture radii among walls: tiles grow with the range, and must fit rooms
_LEAST_VIEW_SCALE = 4.0  # capture radii, so that a seeker that is nearly blind still plans ahead
_TILE_WIDTH = 0.6  # capture radii, so that a capture takes in whole tiles
_TILES_IN_VIEW = (2, 12)  # across its range: enough to have a direction, and few enough to score
_MOST_TILES = 15_000  # which bounds a step's time
# By whether a person is sought. To stop at the wrong one costs far more than another look does:
# at 0.99, two false verdicts in a row ended one search in 250.
_CONFIDENCE = {False: 0.9, True: 0.997}
_STAND_OFF = {False: 0.5, True: 0.7}  # capture radii: near enough to be sure, and no nearer
_ENOUGH_DRAWN = 0.7  # of the particles that were asked for
_LEAST_DRAWN = 16  # so that a light mixand by a wall still has some on the free side


@dataclass(frozen=True)
class Seeker:
    start: Pose
    speed: float
    radius: float
    capture_radius: float
    base: str | None  # None where the file does not say, which the library takes as ideal
    turn_rate: float
    confidence: float | None = None  # None leaves these two to the mission
    stand_off: float | None = None
    sensors: tuple[str, ...] | None = None  # None is all that are not fixed

    @property
    def ideal(self) -> bool:
        """Whether it moves any way, and takes any yaw at once."""
        return self.base in (None, "ideal")

    @property
    def sideways(self) -> bool:
        """Whether it can face one way and move another."""
        return self.base != "differential"


@dataclass(frozen=True)
class Informants:
    """How to take what people say, and when to ask."""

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
    """`prior` is over the target's position. None leaves it to the target's model.

    A team has `seekers`, of which `seeker` is the first. Its mission is for the belief that they
    share, and each plans by its own, which is among the `members`.
    """

    name: str
    ground: Ground
    keep_out: Occupancy | None
    step: float
    time_limit: float
    seeker: Seeker
    target: TargetModel
    sensors: Mapping[str, SensorModel]
    prior: Mixture | None
    landmarks: Mapping[str, Landmark]
    person: Informants
    simulated_person: SimulatedPerson | None
    description: str
    others: float = 0.0  # about how many other people there are
    history: History | None = None
    see_through: Occupancy | None = None
    seekers: Mapping[str, Seeker] = field(default_factory=dict)
    fixed: Mapping[str, Pose] = field(default_factory=dict)  # of those sensors that stay in place
    member: str = ""  # the seeker's name, in the mission of one of a team
    unmapped: Mask | None = None  # the grey of its map's image, with `map_grey: unknown`

    def __repr__(self) -> str:
        return f"<Mission {self.name!r}>"

    def with_default_base(self, base: str) -> "Mission":
        def based(seeker: Seeker) -> Seeker:
            return replace(seeker, base=seeker.base or base)

        seekers = {name: based(own) for name, own in self.seekers.items()}
        return replace(self, seeker=based(self.seeker), seekers=seekers)

    @property
    def members(self) -> "Mapping[str, Mission]":
        """By name, the mission of each seeker. A lone one has no name."""
        return self._members if self.seekers and not self.member else {self.member: self}

    @property
    def lead(self) -> "Mission":
        """The first seeker's, which is the one that a policy is solved for."""
        return next(iter(self.members.values()))

    def of(self, seeker: str) -> "Mission":
        if not self.seekers:
            raise Error(f"that needs a mission with 'seekers', and {self.name!r} has one 'seeker'")
        return self.members[pick(seeker, self.members, "seeker")]

    @cached_property
    def _members(self) -> "dict[str, Mission]":
        """All have the team's lattices, and those that are built alike share their roads."""
        shared = {name: getattr(self, name) for name in ("tiles", *["seats"] * self.seeks_person)}
        roads = {self.ground.floor.radius: (self.ground, self.roadmap)}
        members = {}
        for name, seeker in self.seekers.items():
            if seeker.radius not in roads:
                ground = self.ground.for_seeker(seeker.radius, seeker.start.position)
                roads[seeker.radius] = ground, Roadmap(ground.floor, self.tiles.width)
            ground, roadmap = roads[seeker.radius]
            members[name] = replace(self, seeker=seeker, member=name, ground=ground)
            vars(members[name]).update(shared, roadmap=roadmap)
        return members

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
        radius = min(own.radius for own in (self.seeker, *self.seekers.values()))
        walls = walls.without(self.unmapped)
        floor = Floor.of(walls, self.keep_out, radius, position, self.see_through)
        return replace(self, ground=floor)

    def as_driven(self, speed: float, obstacles: Array, position: Array) -> "Mission":
        """To plan by, for a seeker at `position` that makes that speed and has met those obstacles.

        Its problem is this one's, so that a policy still fits.
        """
        new, kept = copy.copy(self), ["view", "tiles", "pursuit", "problem"]
        kept += ["seats"] * self.seeks_person
        changes = {"seeker": replace(self.seeker, speed=speed or self.seeker.speed)}
        if len(obstacles):
            new = replace(self, ground=self.ground.floor.obstructed(obstacles, position))
        vars(new).update({name: getattr(self, name) for name in kept}, **changes)
        return new

    def screened(self, obstacles: Array) -> "Mission":
        """To filter by: on a map, those obstacles hide what is behind them."""
        new = copy.copy(self)
        if isinstance(self.ground, Floor):
            vars(new).update(ground=self.ground.screened(obstacles))
        return new

    @property
    def seeks_person(self) -> bool:
        """Whether the target is one of the people in a building, whom the seeker must recognise."""
        return isinstance(self.target, Person)

    @property
    def sought(self) -> Person:
        if not isinstance(self.target, Person):
            raise Error(f"that needs 'motion: person', and {self.name!r} has {self.target.kind}")
        return self.target

    @property
    def has_routine(self) -> bool:
        return self.seeks_person and bool(self.sought.places or self.history)

    @property
    def target_name(self) -> str:
        """It is empty unless a person is sought by name."""
        return (self.sought.name or "") if self.seeks_person else ""

    @property
    def confidence(self) -> float:
        """The chance, by the belief, at which the seeker says that it has found the target."""
        return self.seeker.confidence or _CONFIDENCE[self.seeks_person]

    @property
    def stand_off(self) -> float:
        """The metres at which it stops, unless it would learn of a capture."""
        return self.seeker.stand_off or _STAND_OFF[self.seeks_person] * self.seeker.capture_radius

    @cached_property
    def carried(self) -> Mapping[str, SensorModel]:
        """The sensors of its seeker, or of any in its team."""
        seekers = [self.seeker] if self.member else [self.seeker, *self.seekers.values()]
        return {
            name: sensor
            for name, sensor in self.sensors.items()
            if name not in self.fixed
            and any(own.sensors is None or name in own.sensors for own in seekers)
        }

    def capture_radius_of(self, seeker: str) -> float:
        """Without a name, the least that any has."""
        named = [self.seekers[seeker]] if seeker in self.seekers else self.seekers.values()
        return min((own.capture_radius for own in named), default=self.seeker.capture_radius)

    @cached_property
    def recognition(self) -> Recognition | None:
        """The one that reaches farthest, within its sensor's view."""
        found = [
            replace(own.recognition, range=min(own.recognition.range, own.range))
            for own in self.carried.values()
            if isinstance(own, ViewCone) and own.recognition is not None
        ]
        return max(found, key=lambda own: own.range, default=None)

    @property
    def stride(self) -> float:
        """The metres of one step."""
        return self.seeker.speed * self.step

    @property
    def turn(self) -> float:
        """The radians of one step."""
        return math.pi if self.seeker.ideal else self.seeker.turn_rate * self.step

    @cached_property
    def view(self) -> View:
        """The one that routes are planned for. With none, the seeker must come upon the target."""
        views = [sensor.view for sensor in self.carried.values() if sensor.view is not None]
        if self.seeks_person:  # a leg detector sees more, but it is the camera that must face them
            cones = [own for own in self.carried.values() if isinstance(own, ViewCone)]
            views = [own.view for own in cones if own.recognition] or views
        blind = View(self.seeker.capture_radius, 360.0)
        largest = max(views, key=lambda view: view.area, default=blind)
        farthest = math.dist(self.ground.low, self.ground.high)
        if self.ground.has_walls:
            farthest = min(farthest, _LONGEST_VIEW * self.seeker.capture_radius)
        return replace(largest, range=min(largest.range, farthest))

    def footprints(self, pose: Pose) -> list[Array]:
        """The outlines of those sensors that have one."""
        outlines = (sensor.footprint(pose, self.ground) for sensor in self.carried.values())
        return [outline for outline in outlines if outline is not None]

    @cached_property
    def fixed_footprints(self) -> dict[str, Array]:
        """The same for the fixed sensors, by name."""
        outlines = {n: self.sensors[n].footprint(at, self.ground) for n, at in self.fixed.items()}
        return {name: outline for name, outline in outlines.items() if outline is not None}

    @property
    def view_scale(self) -> float:
        """The metres that count as near, for a plan and for the detail of the belief."""
        least = _LEAST_VIEW_SCALE * self.seeker.capture_radius
        return max(self.view.range, least, self.tiles.width)

    @cached_property
    def tiles(self) -> Tiles:
        """Of where the target can be."""
        space = self.ground.floor.space
        widest, finest = self.view.range / np.array(_TILES_IN_VIEW)
        wanted = max(min(_TILE_WIDTH * self.seeker.capture_radius, widest), finest)
        affordable = space.placement.resolution * math.sqrt(space.free.sum() / _MOST_TILES)
        return Tiles(space, max(wanted, affordable))

    @cached_property
    def seats(self) -> Seats:
        return Seats(self.tiles, self.roadmap, self.sought.radius, self.view.range)

    @cached_property
    def walkways(self) -> Walkways:
        return Walkways(self.tiles, self.seats)

    @cached_property
    def roadmap(self) -> Roadmap:
        return Roadmap(self.ground.floor, self.tiles.width)

    @cached_property
    def viewsheds(self) -> Viewsheds:
        return Viewsheds(self.tiles, self.roadmap, self.view.range, self.seeker.capture_radius)

    def draw_from(self, gaussian: Mixture, count: int, rng: np.random.Generator) -> Array:
        """About `count` states of one Gaussian, from the free space that its mean connects to."""
        tiles, masses = self.tiles, self.tiles.masses(normalise(gaussian))
        for tries in (count, 2 * count, 8 * count):
            drawn = self.ground.reflect(scatter(gaussian, max(tries, _LEAST_DRAWN), rng)[0])
            drawn = drawn[self.ground.holds(drawn[:, :2])]
            if len(drawn := drawn[masses[tiles.at(drawn[:, :2])] > 0]) >= _ENOUGH_DRAWN * count:
                return drawn
        # It is far wider than the floor, or lies mostly in a wall.
        states = np.repeat(gaussian.means, count, axis=0)
        states[:, :2] = tiles.centres[rng.choice(len(tiles), count, p=masses)]
        return states

    @cached_property
    def pursuit(self) -> Pursuit:
        """Other sensors are fused, but the solver cannot plan for them."""
        carried = self.lead.carried
        sensors = {n: own for n, own in carried.items() if isinstance(own, SoftmaxSensor)}
        speed, capture = self.seeker.speed, self.seeker.capture_radius
        return Pursuit(self.step, speed, capture, self.target, sensors)

    @cached_property
    def problem(self) -> Problem:
        """What the solver takes."""
        return self.pursuit.problem(self.name, self.ground)
