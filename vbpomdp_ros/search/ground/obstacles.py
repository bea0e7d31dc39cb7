"""What blocks the way and is not on the map, as points (P, 2) on its surface."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.raster import Mask, Raster

MOST_OBSTACLES = 2000  # points, or some fifty doors
SPACING = 0.05  # metres between them
THICKNESS = 0.1  # metres about each, which closes the gaps between a scan's rays
_LEAST_SCREEN = 0.6  # metres across: a door, and not someone's legs
_DEPTH = 0.5  # metres behind a screen that it does not hide, since it may be a person after all


def pieces(points: Array) -> Indices:
    """The number of the connected piece that each is in."""
    from scipy.sparse import csgraph, csr_array  # slow to import
    from scipy.spatial import KDTree

    a, b = KDTree(points).query_pairs(1.5 * THICKNESS, output_type="ndarray").astype(np.int32).T
    graph = csr_array((np.ones(len(a)), (a, b)), (len(points),) * 2)
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def screens_among(points: Array) -> Array:
    """Those of pieces that are wide enough to hide a room. They are taken to be opaque."""
    if not len(points):
        return points
    numbers = pieces(points)
    widths = [np.hypot(*np.ptp(points[numbers == k], axis=0)) for k in range(numbers.max() + 1)]
    return np.asarray(points[np.array(widths)[numbers] >= _LEAST_SCREEN])


def hidden_by(screens: Array, origin: Array, positions: Array) -> Mask:
    offsets = positions - origin
    distances, hidden = np.hypot(*offsets.T), np.zeros(len(positions), dtype=np.bool_)
    x, y = offsets.T / np.maximum(distances, 1e-9)
    for u, v in screens[np.hypot(*(screens - origin).T) < distances.max(initial=0.0)] - origin:
        along = u * x + v * y
        hidden |= (np.abs(u * y - v * x) <= THICKNESS) & (along > 0) & (along < distances - _DEPTH)
    return hidden


def pixels_under(points: Array, raster: Raster) -> Mask:
    covered = np.zeros_like(raster.free)
    reach = max(THICKNESS, raster.placement.resolution)
    for point in points:
        covered.flat[raster.pixels(raster.nearby(point, reach))] = True
    return covered
