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
_STOUT = 0.45  # of its length: a smaller block that is this thick is a bin or a post
_LARGEST_FURNITURE = 8.0  # square metres, as of a table for twelve
_CONVEX = 0.85  # of its hull that a block fills; walls that meet at an angle fill less


def bare_floor(occupancy: Occupancy) -> Raster:
    """Cut to the free space, which there must be, and a rim of wall. Unknown space is a wall."""
    floor = _resampled(occupancy)
    free, pixel = floor.free, floor.placement.resolution
    # Blocks go first, since to mend cracks joins a bin to the wall beside it. Clutter goes only
    # after that, since the pieces of a faint wall look like it.
    free = free | _furniture(~free & ~_specks(~free, pixel), pixel, 0.0)
    walls = ~_uncracked(free)
    specks = _specks(walls, pixel)
    free |= specks | _furniture(walls & ~specks, pixel, _CLUTTER)
    return Raster(_uncracked(free), floor.placement)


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


def _specks(walls: Mask, pixel: float) -> Mask:
    """Islands of so few pixels that they are clutter, whatever their shape."""
    islands, _ = ndimage.label(walls, np.ones((3, 3)))
    small = np.bincount(islands.ravel()) * math.sqrt(2) * pixel < _CLUTTER
    return np.asarray(walls & small[islands])


def _furniture(walls: Mask, pixel: float, clutter: float) -> Mask:
    """Islands that are convex blocks, or are under `clutter` metres across, with their insides."""
    islands, _ = ndimage.label(walls, np.ones((3, 3)))
    furniture = np.zeros_like(walls)
    for label, box in enumerate(ndimage.find_objects(islands)[1:], 2):  # the first is the rim
        if max(islands[box].shape) * pixel > _LARGEST_FURNITURE / _THICKEST_WALL:
            continue
        island = ndimage.binary_fill_holes(islands[box] == label)
        if (area := island.sum() * pixel**2) > _LARGEST_FURNITURE:
            continue
        hull = shapely.multipoints(np.argwhere(island) * pixel).convex_hull.buffer(pixel / 2)
        length = 2 * shapely.minimum_bounding_radius(hull)
        thick = area / length > min(_THICKEST_WALL, _STOUT * length)
        if length < clutter or (thick and area > _CONVEX * hull.area):
            furniture[box] |= island
    return furniture
