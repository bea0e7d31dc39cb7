"""`vbpomdp init`."""

import json
import os
from pathlib import Path
from string import Template

import click
import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable, replacing
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.occupancy import load_occupancy

_RADII = (0.3, 0.2, 0.1, 0.0)  # the largest that fits is written
_IN_THE_OPEN = {
    "capture": 1.0,
    "recognition": "",
    "target": """\
target:
  motion: random_walk     # or constant_velocity, with speed: 1.2 and sigma: 0.2
  sigma: 0.3              # metres per square root of a second""",
}
_IN_A_BUILDING = {
    "capture": 1.5,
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
  # places: {dock: 1}     # landmarks, weighted by the time spent there
  # history: seen.csv     # a log of sightings: time,place or time,x,y

# others: {count: 8}      # about how many other people there are; give 'recognition' too""",
}


@click.command()
@click.argument("file", default="mission.yaml")
@click.option(
    "--map", "map_file", metavar="YAML", help="A Nav2 map. With none, it is an open arena."
)
def init(file: str, map_file: str | None) -> None:
    """Write a commented mission to start from. It never replaces a file."""
    if (path := check_writable(file)).exists():
        raise Error(f"{file}: exists already; name another file, and give a map by --map")
    ground, radius, (x, y) = "arena: {x: [-10, 10], y: [-6, 6]}", _RADII[0], (0.0, 0.0)
    if map_file:
        radius, (x, y) = _roomy_start(map_file)
        relative = os.path.relpath(Path(map_file).expanduser().resolve(), path.parent)
        ground = f"map: {json.dumps(relative, ensure_ascii=False)}  # relative to this file"
    square = [[round(x + u, 1), round(y + v, 1)] for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    text = Template(installed("resource/templates/mission.yaml").read_text("utf-8")).substitute(
        _IN_A_BUILDING if map_file else _IN_THE_OPEN,
        schema=installed("resource/schemas/mission.json").resolve().as_uri(),
        ground=ground,
        start=[x, y, 0.0],
        radius=radius,
        square=square,
    )
    with replacing(path) as target:
        target.write(text.encode(errors="replace"))
    click.echo(f"wrote {file}; to see it: vbpomdp check {file} --plot mission.png")


def _roomy_start(map_file: str) -> tuple[float, list[float]]:
    """A radius that fits, and the most open place in the largest part that it can reach."""
    walls = load_occupancy(map_file)
    for radius in _RADII:
        try:
            floor = Floor.of(walls, None, radius, None)
            break
        except Error as error:
            if not radius:
                raise Error(f"{map_file}: {error}") from None
    room = floor.drive.arrays[0].ravel()[floor.reachable]
    start = floor.drive.centres(floor.reachable[[room.argmax()]])[0]
    return radius, np.round(start, 2).tolist()
