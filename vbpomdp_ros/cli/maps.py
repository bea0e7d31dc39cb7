"""What `init` and `rooms` share: reading a map that no mission speaks for, and counting rooms."""

from typing import NamedTuple

import click

from vbpomdp_ros.search.ground.grey import is_shaded_floor
from vbpomdp_ros.search.ground.occupancy import Occupancy, load_occupancy
from vbpomdp_ros.search.language.regions import Landmark

grey_option = click.option(
    "--grey",
    type=click.Choice(["unknown", "free"], case_sensitive=False),
    help="What the map's grey is, where its free_thresh reads it as free. It is usually unknown.",
)


class MapReading(NamedTuple):
    walls: Occupancy
    grey: str | None  # the value for a mission's map_grey, if the map needs one
    note: str  # what was done about the grey, for the user


def read_map(map_file: str, grey: str | None) -> MapReading:
    """With no `grey`, it is unknown, unless the map is a drawing whose rooms are shaded."""
    walls = load_occupancy(map_file)
    if walls.grey is None:
        return MapReading(walls, None, "")
    grey = grey or (
        "free" if is_shaded_floor(walls.grey, walls.free, walls.grey_area) else "unknown"
    )
    cause = f"free_thresh in {map_file} reads {walls.grey_area:,.0f} square metres of grey as free"
    if grey == "free":
        note = f"{cause}; it is taken for floor (if it is unknown space, use --grey unknown)"
        return MapReading(walls, grey, note)
    note = f"{cause}; it is taken for unknown space and left out (if it is floor, use --grey free)"
    return MapReading(walls.without(walls.grey), grey, note)


def counted(found: dict[str, Landmark]) -> str:
    """Such as `8 rooms and 1 corridor`."""
    counts = {kind: sum(name.startswith(kind) for name in found) for kind in ("room", "corridor")}
    words = [f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count]
    return " and ".join(words) or "no rooms"
