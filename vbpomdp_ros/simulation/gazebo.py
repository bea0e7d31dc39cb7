"""A Gazebo Harmonic world for a mission, and the ros_gz bridge's entries for it."""

import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import yaml

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.mission import Mission

_WALL_HEIGHT = 1.5
_TWIST = "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
_ODOMETRY = "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"
_BRIDGE = (
    ("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
    ("cmd_vel", "/seeker/cmd_vel", *_TWIST),
    ("odom", "/seeker/odom", *_ODOMETRY),
)
_BRIDGE_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")


def person_models(mission: Mission) -> list[str]:
    """The names of the target's model, and then of the others'."""
    return ["target", *(f"other_{i}" for i in range(1, round(mission.others) + 1))]


def check_for_gazebo(mission: Mission) -> None:
    if mission.seekers:
        raise Error("Gazebo's world has one robot; simulate a team with builtin or people")
    if mission.seeker.base not in (None, "differential"):
        raise Error(f"Gazebo's seeker is differential, and the mission's is {mission.seeker.base}")


def write_world(mission: Mission, folder: Path) -> tuple[Path, Path]:
    """Writes `world.sdf` and `bridge.yaml`."""
    check_for_gazebo(mission)
    sdf = Element("sdf", version="1.9")
    world = SubElement(sdf, "world", name="search")
    _add(
        SubElement(world, "physics", name="2ms", type="ignored"),
        max_step_size=0.002,
        real_time_factor=1,
    )
    for system in ("physics", "user-commands", "scene-broadcaster"):
        _plugin(world, system)
    sun = SubElement(world, "light", name="sun", type="directional")
    _add(sun, pose=(0, 0, 10, 0, 0, 0), diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))
    _scenery(world, mission)
    _seeker(world, mission)
    bridge = list(_BRIDGE)
    for name in person_models(mission):
        _person(world, name, mission.seeker.start.position)
        for topic, kind in ((f"{name}/cmd_vel", _TWIST), (f"{name}/odom", _ODOMETRY)):
            bridge.append((topic, f"/{topic}", *kind))
    indent(sdf)
    entries = [dict(zip(_BRIDGE_KEYS, entry, strict=True)) for entry in bridge]
    paths = folder / "world.sdf", folder / "bridge.yaml"
    texts = (
        tostring(sdf, "utf-8", xml_declaration=True),
        yaml.safe_dump(entries, sort_keys=False).encode(),
    )
    for path, text in zip(paths, texts, strict=True):
        with replacing(path) as file:
            file.write(text)
    return paths


def _add(parent: Element, /, **children: object) -> Element:
    for tag, value in children.items():
        parts = value if isinstance(value, tuple) else (value,)
        words = (part if isinstance(part, str) else f"{part:.12g}" for part in parts)
        SubElement(parent, tag).text = " ".join(words)
    return parent


def _plugin(parent: Element, system: str, **settings: object) -> None:
    name = f"gz::sim::systems::{system.title().replace('-', '')}"
    _add(SubElement(parent, "plugin", filename=f"gz-sim-{system}-system", name=name), **settings)


def _solid(
    link: Element,
    name: str,
    pose: tuple[float, ...],
    colour: tuple[float, ...],
    shape: str,
    *,
    friction: float | None = 1.0,
    **sizes: object,
) -> None:
    """With no `friction`, it is only seen."""
    for kind in ("visual", "collision") if friction is not None else ("visual",):
        part = _add(SubElement(link, kind, name=f"{name}_{kind}"), pose=pose)
        _add(SubElement(SubElement(part, "geometry"), shape), **sizes)
        if kind == "visual":
            _add(SubElement(part, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
        elif friction != 1:
            surface = SubElement(SubElement(part, "surface"), "friction")
            _add(SubElement(surface, "ode"), mu=friction, mu2=friction)


def _link(
    model: Element, name: str, pose: tuple[float, ...], mass: float, radius: float
) -> Element:
    link = _add(SubElement(model, "link", name=name), pose=pose)
    moment = 0.4 * mass * radius**2
    inertial = _add(SubElement(link, "inertial"), mass=mass)
    _add(SubElement(inertial, "inertia"), ixx=moment, iyy=moment, izz=moment)
    return link


def _scenery(world: Element, mission: Mission) -> None:
    ground = mission.ground
    middle, sides = (ground.low + ground.high) / 2, ground.high - ground.low + 4
    link = SubElement(
        _add(SubElement(world, "model", name="ground"), static="true"), "link", name="link"
    )
    _solid(
        link,
        "ground",
        (*middle, 0, 0, 0, 0),
        (0.8, 0.8, 0.8),
        "plane",
        normal=(0, 0, 1),
        size=tuple(sides),
    )
    space = ground.floor.space
    (x, y, yaw), width = space.placement.origin, space.placement.resolution
    model = _add(SubElement(world, "model", name="walls"), static="true", pose=(x, y, 0, 0, 0, yaw))
    link = SubElement(model, "link", name="link")
    for i, box in enumerate(rectangles(~space.free)):
        west, south, east, north = (width * edge for edge in box)
        pose = (west + east) / 2, (south + north) / 2, _WALL_HEIGHT / 2, 0, 0, 0
        size = east - west, north - south, _WALL_HEIGHT
        _solid(link, f"wall_{i}", pose, (0.5, 0.5, 0.55), "box", size=size)


def rectangles(mask: Mask) -> Iterator[tuple[int, int, int, int]]:
    """West, south, east and north of boxes that tile the mask: its runs, joined across rows."""
    begun: dict[tuple[int, int], int] = {}
    for y, row in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(np.diff(row)).tolist()
        runs = {run: begun.pop(run, y) for run in zip(edges[::2], edges[1::2], strict=True)}
        for (west, east), south in begun.items():
            yield west, south, east, y
        begun = runs


def _seeker(world: Element, mission: Mission) -> None:
    """Two wheels on its axis of turn, and a frictionless ball before and behind."""
    (x, y, yaw), radius = mission.seeker.start, max(0.9 * mission.seeker.radius, 0.08)
    wheel, track, dark = 0.3 * radius, 1.5 * radius, (0.1, 0.1, 0.1)
    model = _add(SubElement(world, "model", name="seeker"), pose=(x, y, 0, 0, 0, yaw))
    body = _link(model, "base_link", (0, 0, wheel, 0, 0, 0), 8.0, radius)
    _solid(
        body,
        "body",
        (0, 0, wheel / 2, 0, 0, 0),
        (0, 0.45, 0.7),
        "cylinder",
        radius=radius,
        length=2 * wheel,
    )
    nose = 0.6 * radius, 0, 1.8 * wheel, 0, 0, 0
    _solid(body, "camera", nose, dark, "box", friction=None, size=(wheel,) * 3)
    for name, side in (("front", 1), ("back", -1)):
        pose = 0.75 * side * radius, 0, -0.49 * wheel, 0, 0, 0
        _solid(body, name, pose, dark, "sphere", friction=0.0, radius=wheel / 2)
    for name, side in (("left", 1), ("right", -1)):
        link = _link(model, name, (0, side * track / 2, wheel, -math.pi / 2, 0, 0), 1.0, wheel)
        _solid(link, name, (0,) * 6, dark, "sphere", radius=wheel)
        joint = SubElement(model, "joint", name=f"{name}_joint", type="revolute")
        _add(SubElement(_add(joint, parent="base_link", child=name), "axis"), xyz=(0, 0, 1))
    _plugin(
        model,
        "diff-drive",
        left_joint="left_joint",
        right_joint="right_joint",
        wheel_separation=track,
        wheel_radius=wheel,
        topic="/seeker/cmd_vel",
    )
    _odometry(model, "base_link")


def _person(world: Element, name: str, position: Array) -> None:
    """It has no collision, so sim_node can bring it straight to where it starts."""
    model = _add(SubElement(world, "model", name=name), pose=(*position, 0, 0, 0, 0))
    link = _add(_link(model, "link", (0, 0, 0.85, 0, 0, 0), 1.0, 0.2), gravity="false")
    colour = (0.85, 0.35, 0) if name == "target" else (0.45, 0.45, 0.5)
    _solid(link, "body", (0,) * 6, colour, "cylinder", friction=None, radius=0.2, length=1.7)
    _plugin(model, "velocity-control", topic=f"/{name}/cmd_vel")
    _odometry(model, name)


def _odometry(model: Element, frame: str) -> None:
    """The true pose in the world, whose frame is the map's. DiffDrive's own would start at zero."""
    topic = f"/{model.get('name')}/odom"
    _plugin(
        model,
        "odometry-publisher",
        odom_frame="map",
        robot_base_frame=frame,
        odom_topic=topic,
        odom_publish_frequency=30,
    )
