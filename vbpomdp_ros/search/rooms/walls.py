"""A map's floor with its free-standing furniture taken away, so that only walls are left."""

import math

import numpy as np
import shapely
from scipy import ndimage

from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.raster import Mask, Raster

_PIXEL = 0.05  # metres: finer pixels show no more doors
_MOST_PIXELS = 12_000_000  # a larger map is coarsened, which bounds time and memory
_MOST_ALONG = 100_000  # pixels, and so is a longer one
_CRACK = 3  # pixels: stray rays, and the gaps in a faint wall, are narrower
_CLUTTER = 0.8  # metres across: legs, bins and people are smaller
_THICKEST_WALL = 0.35  # metres: a block that is thicker is a cupboard or a table
_LARGEST_FURNITURE = 8.0  # square metres, as of a table for twelve
_CONVEX = 0.85  # of its hull that a block fills; walls that meet at an angle fill less


def bare_floor(occupancy: Occupancy) -> Raster:
    """Cut to the free space, which there must be, and a rim of wall. Unknown space is a wall."""
    floor = _resampled(occupancy)
    free = _uncracked(floor.free)
    free = _uncracked(floor.free | _furniture(free, floor.placement.resolution))
    return Raster(free, floor.placement)


def _resampled(occupancy: Occupancy) -> Raster:
    free, width = occupancy.free, occupancy.placement.resolution
    rows, columns = np.flatnonzero(free.any(axis=1)), np.flatnonzero(free.any(axis=0))
    free = free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    least = max(math.sqrt(free.size / _MOST_PIXELS), max(free.shape) / _MOST_ALONG)
    if (k := max(round(_PIXEL / width), math.ceil(least))) > 1:
        for axis, size in enumerate(free.shape):
            free = np.logical_and.reduceat(free, np.arange(0, size, k), axis)
        width *= k
    elif (k := min(round(width / _PIXEL), int(1 / least))) > 1:
        free, width = free.repeat(k, axis=0).repeat(k, axis=1), width / k
    rim = 2 * width / occupancy.placement.resolution
    placement = occupancy.placement.moved(columns[0] - rim, rows[0] - rim, width)
    return Raster(np.pad(free, 2), placement)


def _uncracked(free: Mask) -> Mask:
    return np.asarray(ndimage.grey_opening(free, _CRACK))


def _furniture(free: Mask, pixel: float) -> Mask:
    """Obstacles that touch no wall, and are small or are convex blocks."""
    islands, _ = ndimage.label(~free, np.ones((3, 3)))
    # Most are small by their count of pixels alone, and need not be looked at.
    specks = np.bincount(islands.ravel()) * math.sqrt(2) * pixel < _CLUTTER
    furniture: Mask = specks[islands]
    islands, _ = ndimage.label(~free & ~furniture, np.ones((3, 3)))
    for label, box in enumerate(ndimage.find_objects(islands)[1:], 2):  # the first is the rim
        if math.hypot(*islands[box].shape) * pixel < _LARGEST_FURNITURE / _THICKEST_WALL:
            island = ndimage.binary_fill_holes(islands[box] == label)
            if _is_furniture(island, pixel):
                furniture[box] |= island
    return furniture


def _is_furniture(island: Mask, pixel: float) -> bool:
    if (area := island.sum() * pixel**2) > _LARGEST_FURNITURE:
        return False
    hull = shapely.multipoints(np.argwhere(island) * pixel).convex_hull.buffer(pixel / 2, 2)
    length = 2 * shapely.minimum_bounding_radius(hull)
    return bool(length < _CLUTTER or area > max(_THICKEST_WALL * length, _CONVEX * hull.area))
