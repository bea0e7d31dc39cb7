"""The places where free space is locally narrowest, from a Delaunay triangulation of its edge."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse, spatial
from scipy.sparse.csgraph import connected_components

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.raster import Mask

_JITTER = 0.01  # pixels: points of a grid share circles, which makes a triangulation ambiguous
_SHORTEST = 2.5  # pixels: a shorter edge runs along a wall


class Necks(NamedTuple):
    """Saddles of the distance to a wall, between the basins of its peaks. Lengths are in pixels."""

    ends: Array  # (N, 2, 2): the row and column of the wall pixel at either end
    basins: Indices  # (N, 2): to the left, and to the right, of the way from end to end
    peaks: Array  # (B,): the diameter of the largest free disc in each basin

    @property
    def widths(self) -> Array:
        return np.asarray(np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1) - 1)


def edge_of(free: Mask) -> Array:
    """The row and column of each wall pixel that touches a free one."""
    return np.argwhere(~free & ndimage.binary_dilation(free)).astype(np.float64)


def find_necks(free: Mask) -> Necks:
    """A neck is an edge whose two opposite angles are acute: the disc on it holds no wall."""
    points = edge_of(free)
    points += np.random.default_rng(0).uniform(-_JITTER, _JITTER, points.shape)
    mesh = spatial.Delaunay(points)
    corners = points[mesh.simplices]
    ahead, behind = (np.roll(corners, k, axis=1) - corners for k in (-1, 1))
    acute = (ahead * behind).sum(axis=2) > 0
    sides = np.linalg.norm(ahead - behind, axis=2)  # each opposite its corner
    twice_area = np.abs(ahead[:, 0, 0] * behind[:, 0, 1] - ahead[:, 0, 1] * behind[:, 0, 0])
    diameters = sides.prod(axis=1) / np.maximum(twice_area, 1e-12)  # of the circles about them

    one, corner = np.nonzero(mesh.neighbors > np.arange(len(corners))[:, None])
    other = mesh.neighbors[one, corner]
    facing = (mesh.neighbors[other] == one[:, None]).argmax(axis=1)
    ends = corners[one[:, None], (corner[:, None] + [1, 2]) % 3]
    rows, columns = np.rint(ends.mean(axis=1)).astype(int).T
    passable = free[rows, columns] & (sides[one, corner] > _SHORTEST)
    saddle = acute[one, corner] & acute[other, facing]

    slope, neck = passable & ~saddle, passable & saddle
    links = sparse.coo_matrix(
        (np.ones(slope.sum()), (one[slope], other[slope])), (len(corners),) * 2
    )
    count, basins = connected_components(links, directed=False)
    peaks = np.zeros(count)
    np.maximum.at(peaks, basins, diameters - 1)
    return Necks(np.rint(ends[neck]), basins[np.column_stack([one, other])[neck]], peaks)
