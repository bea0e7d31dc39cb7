"""The people of a simulated building. They live by other rules than the filter believes.

Their stays are log-normal and not exponential, each walk has its own speed, and they take the
shortest way over the map's pixels to any point.
"""

import math
from collections.abc import Callable

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask, Raster
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.room_sensors import MotionSensor
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose

_STAY_SIGMA = 1.0  # of the logarithm of a stay
_PACES = 0.75, 1.25  # of the usual speed
_TRIES = 8  # for a point about a seat


class Resident:
    """`destinations(seconds)` is the chance of each seat being where they go next."""

    def __init__(
        self,
        mission: Mission,
        start: Array,
        destinations: Callable[[float], Array],
        rng: np.random.Generator,
    ) -> None:
        self._mission, self.position, self._destinations, self._rng = (
            mission,
            start,
            destinations,
            rng,
        )
        self._seconds, self._way, self._speed = 0.0, list[Array](), 0.0
        # A stay that is met at a random moment is longer than most.
        self._stay_left = rng.random() * self._draw_stay() * math.exp(_STAY_SIGMA**2)

    def live(self, seconds: float) -> None:
        self._seconds += seconds
        while seconds > 0:
            if self._way:
                seconds = self._walk(seconds)
            elif self._stay_left > seconds:
                self._stay_left -= seconds
                return
            else:
                seconds -= self._stay_left
                self._set_off()

    def _walk(self, seconds: float) -> float:
        """To the next corner at most. Returns the seconds that are left."""
        needed = math.dist(self.position, self._way[0]) / self._speed
        if needed > seconds:
            self.position = self.position + seconds / needed * (self._way[0] - self.position)
            return 0.0
        self.position = self._way.pop(0)
        return seconds - needed

    def _set_off(self) -> None:
        mission, rng = self._mission, self._rng
        goal = draw_place(mission, self._destinations(self._seconds), rng)
        self._speed, self._stay_left = (
            mission.sought.speed * rng.uniform(*_PACES),
            self._draw_stay(),
        )
        ground = mission.ground
        space, everywhere = ground.floor.space, math.dist(ground.low, ground.high)
        roomy = Raster(mission.seats.room.free & space.free, space.placement)
        for raster in (roomy, space):  # from among chair legs, they squeeze out
            if len(corners := raster.detour(self.position, goal, everywhere)):
                self._way = list(corners)
                return

    def _draw_stay(self) -> float:
        return self._mission.sought.stay * self._rng.lognormal(-(_STAY_SIGMA**2) / 2, _STAY_SIGMA)


def draw_place(mission: Mission, chances: Array, rng: np.random.Generator) -> Array:
    """A point about a seat, of those that are off the furniture and can be seen from somewhere."""
    seats, space = mission.seats, mission.ground.floor.space
    chances = chances * seats.seeable * space.holds(seats.positions) + 1e-300
    seat: Array = seats.positions[rng.choice(len(seats), p=chances / chances.sum())]
    points = seat + seats.width * rng.uniform(-0.5, 0.5, (_TRIES, 2))
    return next(iter(points[seats.room.clear(seat, points) & space.holds(points)]), seat)


def sense_motion(
    sensor: MotionSensor,
    people: Array,
    walking: Mask,
    pose: Pose,
    mission: Mission,
    rng: np.random.Generator,
) -> str:
    chances = np.where(walking, sensor.detection, sensor.at_rest)
    chances = np.append(chances * sensor.covers(people, pose, mission.ground), sensor.false_alarm)
    return "detected" if (rng.random(len(chances)) < chances).any() else "none"


def sight_people(
    sensor: ViewCone, people: Array, pose: Pose, mission: Mission, rng: np.random.Generator
) -> Array:
    """Rows of x, y and a verdict, in any order. The first of (N, 2) `people` is the target."""
    detected, judged, mistaken = rng.random((3, len(people)))
    positions = rng.normal(people, sensor.noise)
    verdicts = np.zeros(len(people))
    if (own := sensor.recognition) is not None:
        close = np.hypot(*(people - pose.position).T) <= own.range
        says_target = (np.arange(len(people)) == 0) != (mistaken < own.error)
        verdicts = np.where(says_target, 1.0, -1.0) * (close & (judged < own.chance))
    shown = sensor.view.shows(pose, people, mission.ground) & (detected < sensor.detection)
    alarm, area, side = rng.random(3)
    angle = pose.yaw + math.radians(sensor.fov_deg) * (side - 0.5)
    clutter = pose.position + sensor.range * math.sqrt(area) * np.array(
        [math.cos(angle), math.sin(angle)]
    )
    rows = np.vstack([np.column_stack([positions, verdicts]), np.append(clutter, 0.0)])
    order = rng.permutation(len(rows))
    return np.asarray(rows[order][np.append(shown, alarm < sensor.false_alarm)[order]])
