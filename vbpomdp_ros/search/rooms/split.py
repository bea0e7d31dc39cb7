"""From a map to named landmarks."""

from collections.abc import Iterator

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.rooms.doors import shut_doors
from vbpomdp_ros.search.rooms.labels import SMALLEST_ROOM, label_rooms
from vbpomdp_ros.search.rooms.necks import edge_of
from vbpomdp_ros.search.rooms.outlines import Shape, outline_rooms
from vbpomdp_ros.search.rooms.walls import bare_floor

MOST_EDGE = 1_000_000  # pixels along walls, which take a minute and a gigabyte
_WIDEST_CORRIDOR = 3.5  # metres
_LEAST_ELONGATION = 4.5  # a corridor's length over its width


def find_rooms(
    occupancy: Occupancy, places: Array | None = None, most_edge: int = MOST_EDGE
) -> dict[str, Landmark]:
    """`room 1` and on, then `corridor 1` and on. With (P, 2) `places`, only those that hold one."""
    if not (count := np.count_nonzero(occupancy.free)):
        raise Error("has no free space; check negate and free_thresh")
    if count * occupancy.placement.resolution**2 < SMALLEST_ROOM:
        return {}
    floor = bare_floor(occupancy)
    if not (edge := len(edge_of(floor.free))):
        return {}
    if edge > most_edge:
        raise Error(f"has {edge:,} pixels along its walls, and the limit is {most_edge:,}")
    pixel = floor.placement.resolution
    labels = label_rooms(floor.free, shut_doors(floor.free, pixel), pixel)
    if places is not None:
        held = floor.pixels(places)
        labels *= np.isin(labels, np.unique(labels.ravel()[held[held >= 0]]))
    shapes = outline_rooms(labels, floor.placement)
    return {
        f"{kind} {number}": _landmark(shape)
        for kind in ("room", "corridor")
        for number, shape in enumerate(_as_read([s for s in shapes if _kind(s) == kind]), 1)
    }


def _kind(shape: Shape) -> str:
    """By the sides of a rectangle with the same area and perimeter."""
    half = shape.length / 2
    width = (half - max(half**2 - 4 * shape.area, 0) ** 0.5) / 2
    return "corridor" if width < min(_WIDEST_CORRIDOR, half / (1 + _LEAST_ELONGATION)) else "room"


def _as_read(shapes: list[Shape]) -> Iterator[Shape]:
    """In rows from north to south, each from west to east."""
    rest = sorted(shapes, key=lambda shape: -shape.centroid.y)
    while rest:
        row = [shape for shape in rest if shape.centroid.y >= rest[0].bounds[1]]
        yield from sorted(row, key=lambda shape: shape.centroid.x)
        rest = rest[len(row) :]


def _landmark(shape: Shape) -> Landmark:
    """Each ring starts at its south-west corner."""
    rings = [np.array(ring.coords[:-1]) + 0.0 for ring in (shape.exterior, *shape.interiors)]
    outer, *holes = (np.roll(ring, -ring.sum(axis=1).argmin(), axis=0) for ring in rings)
    return Landmark(outer, holes=tuple(holes))
