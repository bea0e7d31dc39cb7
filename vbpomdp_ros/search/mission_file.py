"""Reads a mission file. `resource/schemas/mission.json` defines the format."""

from pathlib import Path

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.files.document import Document, read_document
from vbpomdp_ros.files.schema import Data, conform, likeliest_kind
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.algebra import as_density
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.problem_file import problem_from
from vbpomdp_ros.search.arena import Arena
from vbpomdp_ros.search.mission import Landmark, Mission, Seeker
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.search.sensors import Compass, MissionSensor, ViewCone
from vbpomdp_ros.search.targets import ConstantVelocity, RandomWalk, Target
from vbpomdp_ros.sensing.geometry import open_ring


def load_mission(name_or_path: PathLike) -> Mission:
    """A bundled mission by name, or a mission file."""
    return _mission_from(read_document(locate(name_or_path, "mission")))


def load_either(name_or_path: PathLike) -> Mission | Problem:
    """A mission or a problem, as its keys show."""
    document = read_document(locate(name_or_path, "problem", "mission"))
    return (
        problem_from(document) if likeliest_kind(document) == "problem" else _mission_from(document)
    )


def _mission_from(document: Document) -> Mission:
    if likeliest_kind(document) != "mission":
        raise document.error((), "is a problem, not a mission, which has 'seeker' and 'target'")
    if isinstance(document.tree, dict) and "map" in map(str.casefold, document.tree):
        raise document.error(("map",), "this version searches open arenas only; give 'arena'")
    data = conform(document, "mission")
    for axis, (low, high) in data["arena"].items():
        if low >= high:
            raise document.error(("arena", axis), "the first value must be less than the second")
    low, high = np.array([data["arena"]["x"], data["arena"]["y"]]).T
    arena = Arena(low, high)
    return Mission(
        name=Path(document.path).stem,
        arena=arena,
        step=data["step"],
        time_limit=data["time_limit"],
        seeker=_seeker(data["seeker"], arena, document),
        target=_target(data["target"]),
        sensors={name: _sensor(name, spec, document) for name, spec in data["sensors"].items()},
        prior=_prior(data["prior"], arena, document),
        landmarks={
            name: _landmark(name, spec, document) for name, spec in data["landmarks"].items()
        },
        description=data["description"],
    )


def _seeker(spec: Data, arena: Arena, document: Document) -> Seeker:
    x, y, yaw = [*spec["start"], 0.0][:3]
    start = Pose(x, y, wrap(yaw))
    if not arena.contains(start.position):
        raise document.error(("seeker", "start"), f"({x:g}, {y:g}) is outside the arena")
    if 2 * spec["radius"] >= (arena.high - arena.low).min():
        raise document.error(
            ("seeker", "radius"), f"{spec['radius']:g} m does not fit in the arena"
        )
    return Seeker(start, spec["speed"], spec["radius"], spec["capture_radius"])


def _target(spec: Data) -> Target:
    if spec["motion"] == RandomWalk.kind:
        return RandomWalk(spec["sigma"])
    return ConstantVelocity(spec["speed"], spec["sigma"])


def _sensor(name: str, spec: Data, document: Document) -> MissionSensor:
    if spec["type"] == Compass.kind:
        return Compass(spec["near"])
    if spec["detection"] <= spec["false_alarm"]:
        cause = "must be more than false_alarm, or a detection would mean nothing"
        raise document.error(("sensors", name, "detection"), cause)
    return ViewCone(spec["range"], spec["fov_deg"], spec["detection"], spec["false_alarm"])


def _prior(specs: list[Data], arena: Arena, document: Document) -> Mixture | None:
    if not specs:
        return None
    for i, spec in enumerate(specs):
        with document.at("prior", i, "mean"):
            if not arena.contains(np.array(spec["mean"])):
                raise Error("is outside the arena")
    weights, means = [s["weight"] for s in specs], [s["mean"] for s in specs]
    return as_density(Mixture(weights, means, [s["sigma"] ** 2 * np.eye(2) for s in specs]), 2)


def _landmark(name: str, spec: Data, document: Document) -> Landmark:
    with document.at("landmarks", name, "polygon"):
        return Landmark(open_ring(np.array(spec["polygon"])), spec.get("facing_deg"))
