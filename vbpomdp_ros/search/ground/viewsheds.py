"""Which tiles can be seen, and caught, from each node of a roadmap."""

import math

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.ground.tiles import Rows, Tiles

_NODES_AT_ONCE = 500  # bounds the memory for pairs that a wall then rules out
_OWN_TILE = 0.75  # tile widths: a node always has a tile's centre this near, and so can catch in it
_LEAST_CAUGHT = 0.05  # of a tile at the edge of the capture radius, so that going there pays


class Viewsheds:
    """Sparse matrices whose columns are tiles.

    `seen` has the distances to them, in a row for each sector of a full turn about each node.
    `caught` has a row for each node, with the share of each tile that is within the capture radius.
    """

    def __init__(self, tiles: Tiles, roadmap: Roadmap, view_range: float, capture: float) -> None:
        from scipy.spatial import KDTree  # slow to import

        nodes, width, found = roadmap.nodes, tiles.width, []
        for first in range(0, len(nodes), _NODES_AT_ONCE):
            pairs = KDTree(nodes[first : first + _NODES_AT_ONCE]).sparse_distance_matrix(
                tiles.tree, max(view_range, capture + width / 2, width), output_type="ndarray"
            )
            pairs["i"] += first
            pairs = pairs[roadmap.floor.sight.clear(nodes[pairs["i"]], tiles.centres[pairs["j"]])]
            found.append(pairs[np.argsort(pairs["i"] * len(tiles) + pairs["j"])])
        pairs = np.concatenate(found)
        seen = pairs[pairs["v"] <= view_range]
        x, y = (tiles.centres[seen["j"]] - nodes[seen["i"]]).T
        sectors = np.floor(np.arctan2(y, x) / math.tau * _kernels.SECTORS) % _kernels.SECTORS
        rows = seen["i"] * _kernels.SECTORS + sectors.astype(np.int64)
        self.seen = Rows.of(len(nodes) * _kernels.SECTORS, rows, seen["j"], seen["v"])
        near = pairs[pairs["v"] <= max(capture + width / 2, _OWN_TILE * width)]
        whole_disc = min(1, math.pi * (capture / width) ** 2)
        shares = np.clip(0.5 + (capture - near["v"]) / width, _LEAST_CAUGHT, whole_disc)
        self.caught = Rows.of(len(nodes), near["i"], near["j"], shares)

    def seen_from(self, node: int) -> NDArray[np.int32]:
        """The tiles, in any direction."""
        first, tiles, _ = self.seen
        return tiles[first[node * _kernels.SECTORS] : first[(node + 1) * _kernels.SECTORS]]
