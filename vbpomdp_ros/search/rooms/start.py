"""Where a robot may start on a map, when nobody has said."""

import numpy as np
import shapely
from scipy import ndimage

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.grey import edge_share
from vbpomdp_ros.search.ground.occupancy import Occupancy

_MOST_TRIED = 200_000  # pixels, which measure a part's area well enough
_LEAST_BUILDING = 5.0  # square metres to drive in; less is a hollow crate on an open floor
_OPEN = 0.5  # of the image's edge that is free, from which the outdoors is taken to be free too


def outdoors_is_free(walls: Occupancy) -> bool:
    """As in a drawing on white paper, or a map that was saved again after its grey became free."""
    return edge_share(walls.free) >= _OPEN and bool(walls.occupied.any())


def roomy_start(walls: Occupancy, floor: Floor) -> Array:
    """The most open place in the largest part that the seeker fits in.

    Where the outdoors is free, only what lies within the outline of the walls counts.
    """
    pixels = floor.reachable
    if outdoors_is_free(walls) and (indoors := _indoors(walls, floor)).size:
        pixels = indoors
    room = floor.drive.arrays[0].ravel()[pixels]
    start: Array = np.round(floor.drive.centres(pixels[[room.argmax()]])[0], 2)
    return start


def _indoors(walls: Occupancy, floor: Floor) -> Indices:
    """Pixels of the part that has the most within the walls' convex hull, or none."""
    drive, hull = floor.drive, shapely.multipoints(walls.outline(walls.occupied)).convex_hull
    stride = np.count_nonzero(drive.free) // _MOST_TRIED + 1
    tried = np.flatnonzero(drive.free)[::stride]
    tried = tried[shapely.contains_xy(hull, *drive.centres(tried).T)]
    parts = ndimage.label(drive.free)[0].ravel()[tried]
    found: Indices = tried[parts == np.bincount(parts, minlength=1).argmax()]
    area = len(found) * stride * drive.placement.resolution**2
    return found if area >= _LEAST_BUILDING else found[:0]
