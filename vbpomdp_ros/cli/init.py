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
