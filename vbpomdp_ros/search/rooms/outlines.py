"""Polygons with few corners, which cover each room's floor and furniture, and never overlap."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, TypeAlias

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.polygon import orient

from vbpomdp_ros.search.ground.raster import Mask, Placement
from vbpomdp_ros.search.language.gazetteer import MOST_CORNERS, MOST_LANDMARKS
from vbpomdp_ros.search.rooms.corners import DECIMALS, Ring, thinned
from vbpomdp_ros.search.rooms.labels import Labels

Shape: TypeAlias = Any  # Shapely ships no types

_MOST_HOLES = 100  # as in the schema of a mission
_MOST_CORNERS_IN_ALL = 40_000  # which fit in the megabyte that its file may have
_GRID = 10.0**-DECIMALS  # metres
_GAP = 2 * _GRID  # metres between two rooms, at least
_ROUGHEST = 0.2  # metres by which a ragged outline is smoothed, if it has too many corners
_FURNITURE_DEPTH = 1.5  # metres by which an outline may pass the floor, to take in a desk
_DOORWAY_DEPTH = 0.35  # metres by which it may fall short, to leave out a doorway
_COURTYARD = 3.0  # metres across: a narrower obstacle is furniture, and makes no hole


def outline_rooms(labels: Labels, placement: Placement) -> list[Shape]:
    """In the map frame, with their corners on a grid. Together they fit in a mission."""
    pixel = placement.resolution
    floors = [
        _traced(labels[box] == label, placement.moved(box[1].start, box[0].start, pixel))
        for label, box in enumerate(ndimage.find_objects(labels), 1)
        if box
    ]
    tree, apart = shapely.STRtree(floors), np.full(len(floors), shapely.Polygon())
    for i in np.argsort(shapely.area(floors), kind="stable"):
        others = apart[tree.query(floors[i].envelope.buffer(2 * _ROUGHEST))]
        apart[i] = _apart(_smoothed(_filled(floors[i], tree), pixel), others)
    shapes = _largest([piece for shape in apart for piece in _pieces(shape)])

    cores = shapely.buffer(shapes, -_DOORWAY_DEPTH)
    bounds = shapely.buffer(shapes, _FURNITURE_DEPTH, join_style="mitre", mitre_limit=1.5)
    tree = shapely.STRtree(bounds)
    shapely.prepare([cores, bounds])
    for i in 2 * list(range(len(shapes))):  # twice, since a neighbour's doorway may be in the way
        others = shapes[np.setdiff1d(tree.query(bounds[i]), [i])]
        shapes[i] = _plain(shapes[i], cores[i], bounds[i], others)
    return list(shapes)


def _traced(mask: Mask, placement: Placement) -> Shape:
    lines = contourpy.contour_generator(z=np.pad(mask, 1), line_type="Separate").lines(0.5)
    rings = [shapely.Polygon(placement.to_map(np.asarray(line) - 0.5)) for line in lines]
    outer, *rest = sorted(rings, key=lambda ring: -ring.area)
    shapely.prepare(outer)
    return shapely.Polygon(outer.exterior, [ring.exterior for ring in rest if outer.contains(ring)])


def _filled(floor: Shape, floors: Any) -> Shape:
    """With only the holes that hold a courtyard, or one of the `floors` of that tree."""
    holes = [
        hole.exterior
        for hole in map(shapely.Polygon, floor.interiors)
        if len(floors.query(hole.buffer(_GRID), "contains"))
        or not hole.buffer(-_COURTYARD / 2).is_empty
    ]
    return shapely.Polygon(floor.exterior, holes)


def _smoothed(floor: Shape, pixel: float) -> Shape:
    """Without the steps of its pixels."""
    if shapely.get_num_coordinates(shape := floor.simplify(pixel)) > MOST_CORNERS:
        shape = floor.simplify(_ROUGHEST)
    return shape.buffer(0)


def _apart(shape: Shape, others: Shape) -> Shape:
    """Its largest part that is so clear of the others that rounding cannot bring them together."""
    close = others[shapely.intersects(shape.buffer(_GAP), others)]
    rest = shape - shapely.union_all(shapely.buffer(close, _GAP, join_style="mitre"))
    return max(shapely.get_parts(rest), key=lambda part: part.area, default=shapely.Polygon())


def _pieces(shape: Shape) -> Iterator[Shape]:
    """On the grid, and halved until each is simple enough for a landmark. Slivers are dropped."""
    snapped = shapely.set_precision(shape, _GRID)
    for part in shapely.get_parts(shapely.transform(snapped, partial(np.round, decimals=DECIMALS))):
        if part.buffer(-_DOORWAY_DEPTH).is_empty:
            continue
        if shapely.get_num_coordinates(part) <= MOST_CORNERS and len(part.interiors) <= _MOST_HOLES:
            yield orient(part)
            continue
        west, south, east, north = part.bounds
        x, y = (west + east) / 2, (south + north) / 2
        wide = east - west > north - south
        cut = shapely.LineString([(x, south), (x, north)] if wide else [(west, y), (east, y)])
        yield from _pieces(part - cut.buffer(_GAP, cap_style="square"))


def _largest(shapes: list[Shape]) -> Shape:
    """An array of as many as a mission can hold, the smallest first."""
    ranked = np.array(sorted(shapes, key=lambda shape: -shape.area), dtype=object)[:MOST_LANDMARKS]
    kept = ranked[shapely.get_num_coordinates(ranked).cumsum() <= _MOST_CORNERS_IN_ALL]
    if len(kept) < len(shapes):
        text = f"of {len(shapes):,} rooms, a mission can hold only the {len(kept):,} largest"
        warnings.warn(text, stacklevel=2)
    return kept[::-1]


def _plain(shape: Shape, core: Shape, bound: Shape, others: Shape) -> Shape:
    """With fewer corners. It still holds `core`, lies within `bound`, and touches no other."""
    rings: list[Ring] = [ring.coords[:-1] for ring in (shape.exterior, *shape.interiors)]

    def allowed(k: int, ring: Ring, stretch: Ring) -> bool:
        line = shapely.linestrings(stretch)
        if core.intersects(line) or not bound.contains(line):
            return False
        outer, *holes = map(shapely.linearrings, [*rings[:k], ring, *rings[k + 1 :]])
        trial = shapely.Polygon(outer, holes)
        return bool(trial.is_valid and core.within(trial) and not trial.intersects(others).any())

    for k, ring in enumerate(rings):
        rings[k] = thinned(ring, partial(allowed, k))
    return shapely.Polygon(rings[0], rings[1:])
