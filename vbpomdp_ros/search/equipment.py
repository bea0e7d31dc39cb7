"""Reads the seekers and the sensors of a mission file, and checks where they stand."""

import math
from collections.abc import Mapping

import numpy as np

from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.files.document import Document, Key
from vbpomdp_ros.files.schema import Data
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.raster import Raster
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.mission import Seeker
from vbpomdp_ros.search.models.registry import SENSORS
from vbpomdp_ros.search.models.room_sensors import RoomSensor
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.pose import Pose, wrap

_START_ERROR = 0.2  # metres by which a start that is read off a picture of the map may be out
_IN_THE_WALL = 0.4  # metres that a sensor's place may be from free space


def seekers_from(data: Data, document: Document) -> dict[str, Seeker]:
    """The seekers by name. A lone one's name is empty."""
    if ("seeker" in data) == ("seekers" in data):
        cause = "give only one of 'seeker' and 'seekers'"
        raise document.error((), cause if "seeker" in data else "the key 'seeker' is missing")
    seekers = {}
    for name, keys in (data.get("seekers") or {"": data["seeker"]}).items():
        keys = {"base": None} | keys | {"start": _pose(keys["start"])}
        if "sensors" in keys:
            with document.at(*_key(name), "sensors"):
                carried = (pick(own, data["sensors"], "sensor to carry") for own in keys["sensors"])
                keys["sensors"] = tuple(carried)
        seekers[name] = seeker = Seeker(**keys)
        if (seeker.stand_off or 0.0) >= seeker.capture_radius:
            raise document.error((*_key(name), "stand_off"), "must be less than capture_radius")
    return seekers


def check_starts_on_map(
    seekers: Mapping[str, Seeker], floor: Floor, walls: Occupancy, document: Document
) -> None:
    """Refuses a start that its seeker cannot leave. `floor` is made for the smallest seeker."""
    floors = {floor.radius: floor}
    for name, seeker in seekers.items():
        start, radius = seeker.start.position, seeker.radius
        where = f"({start[0]:.10g}, {start[1]:.10g})"
        with document.at(*_key(name), "start"):
            if not floor.holds(start[None])[0]:
                if not Raster(np.ones_like(walls.free), walls.placement).holds(start[None])[0]:
                    raise Error(f"{where} is outside the map")
                raise Error(f"{where} is inside a wall or unknown space")
            if not floor.allowed.ravel()[floor.sight.pixels(start[None])[0]]:
                raise Error(f"{where} is in a keep-out zone")
            if radius not in floors:
                floors[radius] = floor.for_seeker(radius, start)
            inside = floors[radius].way_in(start)
            if inside is None or math.dist(inside, start) > 2 * radius + _START_ERROR:
                raise Error(f"a seeker of radius {radius:g} m does not fit at {where}")
            if len(seekers) > 1 and not floor.reach.holds(inside[None])[0]:
                raise Error(f"{where} is in a part of the map that is closed to the other seekers")


def check_starts_in_arena(seekers: Mapping[str, Seeker], arena: Arena, document: Document) -> None:
    for name, seeker in seekers.items():
        if not arena.holds(seeker.start.position[None])[0]:
            cause = f"({seeker.start.x:.10g}, {seeker.start.y:.10g}) is outside the arena"
            raise document.error((*_key(name), "start"), cause)
        if 2 * seeker.radius >= (arena.high - arena.low).min():
            cause = f"{seeker.radius:g} m does not fit in the arena"
            raise document.error((*_key(name), "radius"), cause)


def sensors_from(
    data: Data, landmarks: Mapping[str, Landmark], ground: Ground, document: Document
) -> tuple[dict[str, SensorModel], dict[str, Pose]]:
    """All the sensors, and the places of the fixed ones."""
    sensors, fixed = {}, {}
    for name, section in data["sensors"].items():
        with document.at("sensors", name):
            sensors[name] = sensor = SENSORS.build(section)
            if isinstance(sensor, RoomSensor) and sensor.room is not None:
                raise Error("one that has a room belongs under 'fixed_sensors'")
    for name, section in data["fixed_sensors"].items():
        with document.at("fixed_sensors", name):
            if name.casefold() in map(str.casefold, data["sensors"]):
                raise Error("'sensors' has that name too")
            sensor = SENSORS.build({key: value for key, value in section.items() if key != "at"})
            room = None
            if isinstance(sensor, RoomSensor):
                with document.at("fixed_sensors", name, "room"):
                    room = (sensor := sensor.among(landmarks)).landmark
            if "at" in section:
                with document.at("fixed_sensors", name, "at"):
                    fixed[name] = _off_the_wall(_pose(section["at"]), ground)
            elif room is not None:
                fixed[name] = _pose(room.middle.tolist())
            else:
                raise Error("the key 'at' is missing")
            sensors[name] = sensor
    return sensors, fixed


def _off_the_wall(pose: Pose, ground: Ground) -> Pose:
    """A camera that hangs on a wall looks from the side that it faces."""
    sight, ahead = ground.floor.sight, np.array([math.cos(pose.yaw), math.sin(pose.yaw)])
    if not ground.has_walls or sight.holds(pose.position[None])[0]:
        return pose
    tried = pose.position + np.outer(np.linspace(0.0, _IN_THE_WALL, 41), ahead)
    if not len(free := [*tried[sight.holds(tried)], *sight.nearby(pose.position, _IN_THE_WALL)]):
        raise Error(f"({pose.x:.10g}, {pose.y:.10g}) is not within {_IN_THE_WALL} m of free space")
    x, y = sight.centres(sight.pixels(free[0][None]))[0].tolist()
    return Pose(x, y, pose.yaw)


def _key(seeker: str) -> Key:
    return ("seekers", seeker) if seeker else ("seeker",)


def _pose(numbers: list[float]) -> Pose:
    x, y, yaw = [*numbers, 0.0][:3]
    return Pose(x, y, wrap(yaw))
