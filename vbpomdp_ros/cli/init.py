"""`vbpomdp init`."""

import json
import os
import shlex
import warnings
from dataclasses import replace
from pathlib import Path
from string import Template
from typing import NamedTuple

import click

from vbpomdp_ros.cli.maps import counted, grey_option, read_map
from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable, replacing
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.landmark_file import landmark_entry
from vbpomdp_ros.search.language.regions import Landmark

_RADII = (0.3, 0.2, 0.1)  # the largest that fits is written; a person needs the least
_MOST_EDGE = 250_000  # pixels along walls, which take some seconds to split into rooms
_MOST_PLACES = 1_000_000  # of those that the seeker can reach, which leaves some in every room
_ARENA = "arena: {x: [-10, 10], y: [-6, 6]}"
_GREY = {
    "unknown": "map_grey: unknown         # the map's grey is not searched; or 'free'",
    "free": "map_grey: free            # the map's grey is searched; or 'unknown'",
}
_YAW = "map_yaw: honour           # the origin's yaw, as in RViz; with AMCL, say 'ignore'"
_IN_THE_OPEN = {
    "capture": "1.0",
    "recognition": "",
    "target": """\
target:
  motion: random_walk     # or constant_velocity, with speed: 1.2 and sigma: 0.2
  sigma: 0.3              # metres per square root of a second""",
}
_IN_A_BUILDING = {
    "capture": "1.5",
    "recognition": """\
    # If the detector can tell who someone is: within what range, how often, and how often wrongly.
    # recognition: {range: 2.5, chance: 0.6, error: 0.03}
""",
    "target": """\
target:
  motion: person          # stays, and then walks somewhere else; or random_walk, with sigma: 0.3
  speed: 1.2              # m/s, when walking
  stay: 300               # mean seconds in one place
  # name: Ada             # what the detector and the history call them
  # aliases: [Dr Lovelace]  # what else people call them
  # places: {$place: 1}   # landmarks, weighted by the time spent there
  # history: seen.csv     # a log of sightings: time,place or time,x,y

# others: {count: 8}      # about how many other people there are; give 'recognition' too""",
}
_DOCK = """\
landmarks:                # places that people can name: "it is not in the dock"
  dock:
    polygon: {square}
    facing_deg: 0         # anticlockwise from east, for "in front of" and "left of\""""
_ROOMS = """\
# These were found in the map. Rename them to what people call them, so that they can say
# "she is not in the kitchen". To see which is which: vbpomdp check FILE --plot mission.png
landmarks:
  {name}:
    # aliases: [kitchen, tea room]  # other names for it
    # facing_deg: 0       # anticlockwise from east, for "in front of" and "left of"
    polygon: {polygon}"""


class _Site(NamedTuple):
    ground: str  # the mission's lines for it
    radius: float
    start: list[float]
    rooms: dict[str, Landmark]
    notes: list[str]  # what was chosen for the user


@click.command()
@click.argument("file", default="mission.yaml")
@click.option(
    "--map", "map_file", metavar="YAML", help="A Nav2 map. With none, it is an open arena."
)
@grey_option
def init(file: str, map_file: str | None, grey: str | None) -> None:
    """Write a commented mission to start from, with the map's rooms. It never replaces a file."""
    if (path := check_writable(file)).exists():
        raise Error(f"{file}: exists already; name another file, and give a map by --map")
    site = (
        _on_map(map_file, grey, path.parent)
        if map_file
        else _Site(_ARENA, _RADII[0], [0.0, 0.0], {}, [])
    )
    (x, y), rooms = site.start, site.rooms
    square = [[round(x + u, 1), round(y + v, 1)] for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    parts, place = _IN_A_BUILDING if map_file else _IN_THE_OPEN, next(iter(rooms), "dock")
    text = Template(installed("resource/templates/mission.yaml").read_text("utf-8")).substitute(
        parts,
        schema=installed("resource/schemas/mission.json").resolve().as_uri(),
        ground=site.ground,
        start=[x, y, 0.0],
        radius=site.radius,
        target=Template(parts["target"]).substitute(place=place),
        landmarks=_landmarks(rooms) if rooms else _DOCK.format(square=square),
    )
    with replacing(path) as target:
        target.write(text.encode(errors="replace"))
    for note in site.notes:
        click.echo(note)
    found = f", with {counted(rooms)}{' to rename' if rooms else ''}" if map_file else ""
    click.echo(
        f"wrote {file}{found}; to see it: vbpomdp check {shlex.quote(file)} --plot mission.png"
    )


def _on_map(map_file: str, grey: str | None, folder: Path) -> _Site:
    from vbpomdp_ros.search.rooms.start import outdoors_is_free, roomy_start

    walls, grey, note = read_map(map_file, grey)
    floor = _floor(walls, map_file)
    floor = replace(floor, start=(start := roomy_start(walls, floor)))
    relative = os.path.relpath(Path(map_file).expanduser().resolve(), folder)
    lines, notes = [f"map: {json.dumps(relative, ensure_ascii=False)}  # relative to this file"], []
    if grey:
        lines.append(_GREY[grey])
        notes.append(f"{note}; the mission says 'map_grey: {grey}'")
    if walls.placement.origin.yaw:
        lines.append(_YAW)
        notes.append("the map's origin has a yaw, which AMCL ignores; see map_yaw in the mission")
    if floor.radius < _RADII[0]:
        notes.append(
            f"the map is narrow, so seeker.radius is {floor.radius:g} m; check your robot's"
        )
    notes.append(
        f"the robot starts at ({start[0]:.10g}, {start[1]:.10g}), "
        f"and can reach {floor.area:,.0f} square metres from there"
    )
    if outdoors_is_free(walls):
        notes.append("the map is free up to its edge, so check that the search stays indoors")
    rooms = _rooms(walls, floor, map_file)
    return _Site("\n".join(lines), floor.radius, start.tolist(), rooms, notes)


def _floor(walls: Occupancy, map_file: str) -> Floor:
    """For the largest radius that fits."""
    for radius in _RADII:
        try:
            return Floor.of(walls, None, radius, None)
        except Error as error:
            cause = str(error)
    raise Error(f"{map_file}: {cause}")


def _rooms(walls: Occupancy, floor: Floor, map_file: str) -> dict[str, Landmark]:
    """Those that the seeker can enter."""
    from vbpomdp_ros.search.rooms.split import find_rooms

    places = floor.drive.centres(floor.reachable[:: len(floor.reachable) // _MOST_PLACES + 1])
    try:
        return find_rooms(walls, places, _MOST_EDGE)
    except Error:
        advice = f"is too large to split quickly; for its rooms: vbpomdp rooms {map_file}"
        warnings.warn(f"{map_file}: {advice}", stacklevel=1)
        return {}


def _landmarks(rooms: dict[str, Landmark]) -> str:
    """The first is spread over lines, among the keys that it could have."""
    (name, first), *rest = rooms.items()
    lines = [_ROOMS.format(name=name, polygon=first.polygon.tolist())]
    if first.holes:
        lines.append(f"    holes: {[hole.tolist() for hole in first.holes]}")
    return "\n".join([*lines, *(f"  {landmark_entry(*room)}" for room in rest)])
