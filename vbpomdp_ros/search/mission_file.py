"""Reads a mission file. `resource/schemas/mission.json` and the models define the format."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.files.document import Document, read_document
from vbpomdp_ros.files.paths import beside
from vbpomdp_ros.files.schema import Data, conform, likeliest_kind
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.algebra import as_density
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.problem_file import problem_from
from vbpomdp_ros.search.equipment import (
    check_starts_in_arena,
    check_starts_on_map,
    seekers_from,
    sensors_from,
)
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.occupancy import Occupancy, load_occupancy
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.language.regions import Landmark, named
from vbpomdp_ros.search.language.sentences import check_names, checked_name
from vbpomdp_ros.search.mission import Informants, Mission, SimulatedPerson
from vbpomdp_ros.search.models.model import keys_of
from vbpomdp_ros.search.models.registry import SENSORS, TARGETS
from vbpomdp_ros.search.routine.haunts import spread_over
from vbpomdp_ros.search.routine.history import History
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


def mission_data(document: Document) -> Data:
    return conform(document, "mission", {own.tag: own for own in (SENSORS, TARGETS)})


def seeker_names(path: PathLike) -> list[str]:
    """Those of a mission file's `seekers`, with no map loaded. A lone seeker has none."""
    document = read_document(path)
    return list(mission_data(document).get("seekers", ())) if _has_team(document) else []


def _has_team(document: Document) -> bool:
    return isinstance(document.tree, dict) and "seekers" in map(str.casefold, document.tree)


def landmarks_from(data: Data, document: Document) -> dict[str, Landmark]:
    landmarks = {name: _landmark(name, spec, document) for name, spec in data["landmarks"].items()}
    with document.at("landmarks"):
        check_names(name for name, _ in named(landmarks))
    if "simulated_person" in data and not landmarks:
        raise document.error(("simulated_person",), "needs landmarks to speak of")
    return landmarks


def history_from(target: Data, landmarks: Mapping[str, Landmark], document: Document) -> History:
    """`target` has the keys of a person who has one."""
    with document.at("target", "history"):
        path = beside(document.path, target["history"])
        history = History(path, dict(named(landmarks)), target.get("dates"))
        history.check_name(target.get("name"))
    return history


def _mission_from(document: Document) -> Mission:
    if likeliest_kind(document) != "mission":
        raise document.error((), "is a problem, not a mission, which has 'seeker' and 'target'")
    data = mission_data(document)
    seekers = seekers_from(data, document)
    if ("map" in data) == ("arena" in data):
        raise document.error((), "give exactly one of 'map' and 'arena'")
    keep_out, see_through = (
        _occupancy(key, data, document) if key in data else None
        for key in ("keep_out", "see_through")
    )
    smallest = min(seekers.values(), key=lambda own: own.radius)
    ground: Ground
    unmapped = None
    if "map" in data:
        walls, start = _occupancy("map", data, document), smallest.start.position
        unmapped = _unmapped(walls, data, document)
        walls = walls.without(unmapped)
        with document.at("map"):
            ground = Floor.of(walls, keep_out, smallest.radius, start, see_through)
        check_starts_on_map(seekers, ground, walls, document)
    else:
        ground = _arena(data, smallest.radius, document)
        check_starts_in_arena(seekers, ground, document)
    person, simulated = data["person"], data.get("simulated_person")
    with document.at("target"):
        target = TARGETS.build(data["target"])
    landmarks = landmarks_from(data, document)
    sensors, fixed = sensors_from(data, landmarks, ground, document)
    mission = Mission(
        name=Path(document.path).stem,
        ground=ground,
        keep_out=keep_out,
        step=data["step"],
        time_limit=data["time_limit"],
        seeker=next(iter(seekers.values())),
        target=target,
        sensors=sensors,
        prior=_prior(data["prior"], ground, document),
        landmarks=landmarks,
        person=Informants(**person | {"questions": tuple(person["questions"])}),
        simulated_person=simulated
        and SimulatedPerson(**simulated | {"speaks_at": tuple(simulated["speaks_at"])}),
        description=data["description"],
        others=data.get("others", {}).get("count", 0.0),
        see_through=see_through,
        seekers=seekers if "seekers" in data else {},
        fixed=fixed,
        unmapped=unmapped,
    )
    if mission.seeks_person:
        return _with_people(mission, document)
    if mission.others:
        raise document.error(("others",), "are people, and need a target with 'motion: person'")
    return mission


def _with_people(mission: Mission, document: Document) -> Mission:
    """Checks what a search for a person needs of the other keys, and reads the history."""
    person = mission.sought
    for key, names in (("name", [person.name or ""]), ("aliases", person.aliases or ())):
        with document.at("target", key):
            for name in names:
                checked_name(name)
    if person.history is not None:
        history = history_from(keys_of(person), mission.landmarks, document)
        mission = replace(mission, history=history)
    with document.at("target", "radius"):
        seats = mission.seats
    for name in person.places or ():
        with document.at("target", "places", name):
            landmark = mission.landmarks[pick(name, mission.landmarks, "landmark")]
            if not spread_over(landmark, seats, mission.person.near).any():
                raise Error("is not near any place where a person can be")
    if mission.others and mission.recognition is None and mission.seeker.confidence is None:
        warnings.warn(
            f"{document.path}: with others and no sensor that has 'recognition', the seeker will "
            "seldom be sure whom it sees; to have it stop at each person, set seeker.confidence "
            f"to {0.5 / (1 + mission.others):.2g}",
            stacklevel=1,
        )
    return mission


def _occupancy(key: str, data: Data, document: Document) -> Occupancy:
    path = beside(document.path, data[key])
    with document.at(key):
        if path.suffix.casefold() in (".pgm", ".png", ".bmp"):
            raise Error("name the map's YAML file, not its image")
        if not os.path.isfile(path):  # noqa: PTH113 (never raises)
            raise Error(f"there is no file {path}; a path is relative to the mission's folder")
    loaded = load_occupancy(path)
    origin = loaded.placement.origin
    if data.get("map_yaw") == "ignore":
        return replace(loaded, placement=replace(loaded.placement, origin=origin._replace(yaw=0.0)))
    if origin.yaw and "map_yaw" not in data:
        warnings.warn(
            f"{path}: the origin's yaw of {origin.yaw:g} is honoured, as in RViz, but AMCL ignores "
            "it; say 'map_yaw: ignore' or 'map_yaw: honour' in the mission",
            stacklevel=1,
        )
    return loaded


def _unmapped(walls: Occupancy, data: Data, document: Document) -> Mask | None:
    """The cells that Nav2 reads as free, and that the mission says are unknown."""
    if walls.grey is not None and "map_grey" not in data:
        warnings.warn(
            f"{document.path}: free_thresh in {data['map']} reads {walls.grey_area:,.0f} square "
            "metres of grey as free, as Nav2 does, though grey usually marks unknown space; add "
            "'map_grey: unknown' to the mission to search only the mapped floor, or "
            "'map_grey: free' to keep it so",
            stacklevel=1,
        )
    return walls.grey if data.get("map_grey") == "unknown" else None


def _arena(data: Data, radius: float, document: Document) -> Arena:
    for key in ("keep_out", "see_through", "map_yaw", "map_grey"):
        if key in data:
            raise document.error((key,), "has no meaning without 'map'")
    for axis, (low, high) in data["arena"].items():
        if low >= high:
            raise document.error(("arena", axis), "the first value must be less than the second")
    low, high = np.array([data["arena"]["x"], data["arena"]["y"]]).T
    return Arena(low, high, radius)


def _prior(specs: list[Data], ground: Ground, document: Document) -> Mixture | None:
    if not specs:
        return None
    for i, spec in enumerate(specs):
        with document.at("prior", i, "mean"):
            if not ground.holds(np.array([spec["mean"]]))[0]:
                raise Error("is outside the free space")
    weights, means = [s["weight"] for s in specs], [s["mean"] for s in specs]
    return as_density(Mixture(weights, means, [s["sigma"] ** 2 * np.eye(2) for s in specs]), 2)


def _landmark(name: str, spec: Data, document: Document) -> Landmark:
    with document.at("landmarks", name, "polygon"):
        polygon = open_ring(np.array(spec["polygon"]))
    with document.at("landmarks", name, "holes"):
        holes = tuple(open_ring(np.array(hole)) for hole in spec.get("holes", ()))
        landmark = Landmark(polygon, spec.get("facing_deg"), holes, tuple(spec.get("aliases", ())))
        if holes and not landmark.shape.is_valid:
            raise Error("each must lie inside the polygon, and apart from the others")
    return landmark
