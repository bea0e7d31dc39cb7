"""Free space in squares, each cut into its connected pieces, so that no tile spans a wall."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.ground.raster import Mask, Raster

_GRAIN = 0.25  # widths by which a mixand is blurred, so that a narrow one is shared at a border


class Rows(NamedTuple):
    """A sparse matrix, whose row i has the entries from first[i] up to first[i + 1]."""

    first: NDArray[np.int32]
    column: NDArray[np.int32]
    value: NDArray[np.float32]

    @classmethod
    def of(cls, count: int, rows: NDArray[Any], columns: NDArray[Any], values: Array) -> "Rows":
        order = np.argsort(rows, kind="stable")
        first = np.searchsorted(rows[order], np.arange(count + 1)).astype(np.int32)
        return cls(first, columns[order].astype(np.int32), values[order].astype(np.float32))

    @classmethod
    def both_ways(cls, count: int, pairs: NDArray[Any], values: Array) -> "Rows":
        return cls.of(count, pairs.T.ravel(), pairs.T[::-1].ravel(), np.tile(values, 2))


class Tiles:
    """Each tile's centre is its pixel nearest to the square's middle, and `liked` if it can be."""

    def __init__(self, raster: Raster, width: float, liked: Mask | None = None) -> None:
        from scipy import ndimage  # slow to import

        self.side = side = max(2, round(width / raster.placement.resolution))
        self.raster, self.width = raster, side * raster.placement.resolution
        # A blocked line is put in after each square, so that no piece runs on into the next.
        spaced = [np.arange(size) + np.arange(size) // side for size in raster.free.shape]
        apart = np.zeros((spaced[0][-1] + 1, spaced[1][-1] + 1), dtype=np.bool_)
        apart[np.ix_(*spaced)] = raster.free
        labels, count = ndimage.label(apart)
        self._labels: NDArray[np.int32] = labels[np.ix_(*spaced)] - 1
        pixels = np.flatnonzero(raster.free)
        rows, columns = np.divmod(pixels, raster.free.shape[1])
        rank = (rows % side - side // 2) ** 2 + (columns % side - side // 2) ** 2
        if liked is not None:
            rank += side**2 * ~liked.ravel()[pixels]
        best = np.full(count, np.iinfo(np.int64).max)
        np.minimum.at(best, self._labels.ravel()[pixels], rank * raster.free.size + pixels)
        self.centres = raster.centres(best % raster.free.size)
        pairs = np.concatenate(
            [
                np.column_stack([a[side - 1 : -1 : side].ravel(), a[side::side].ravel()])
                for a in (self._labels, self._labels.T)
            ]
        )
        keys = np.unique(pairs[pairs.min(axis=1) >= 0].astype(np.int64) @ [count, 1])
        self.links = np.column_stack(np.divmod(keys, count)).astype(np.int32)  # those that touch

    def __len__(self) -> int:
        return len(self.centres)

    @cached_property
    def areas(self) -> Array:
        """In square metres."""
        pixels = np.bincount(self._labels[self.raster.free], minlength=len(self))
        return np.asarray(pixels * self.raster.placement.resolution**2)

    @cached_property
    def tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.centres)

    @cached_property
    def leaders(self) -> NDArray[np.int32]:
        """For each tile, the first of those that it would share a tile of twice the width with."""
        from scipy.sparse import csgraph, csr_array

        squares = self.raster.placement.to_pixels(self.centres) // (2 * self.side)
        a, b = self.links[(np.diff(squares[self.links], axis=1) == 0).all(axis=(1, 2))].T
        graph = csr_array((np.ones(len(a)), (a, b)), (len(self), len(self)))
        groups = csgraph.connected_components(graph, directed=False)[1]
        leaders: NDArray[np.int32] = np.unique(groups, return_index=True)[1][groups].astype(
            np.int32
        )
        return leaders

    def at(self, positions: Array) -> NDArray[np.int32]:
        """The tile that holds each of (P, 2) `positions`, or else the nearest."""
        pixels = self.raster.pixels(positions)
        found = self._labels.take(pixels)
        if (astray := np.flatnonzero((pixels < 0) | (found < 0))).size:
            found[astray] = self.tree.query(positions[astray])[1]
        return found

    def masses(self, belief: Mixture) -> Array:
        """Each tile's share of a belief. No mixand's tail reaches through a wall."""
        means, covariances = belief.means[:, :2], belief.covariances[:, :2, :2]
        seeds, grain = self.at(means), _GRAIN * self.width
        return _kernels.tile_masses(
            belief.weights, means, covariances, seeds, self.centres, self._neighbours, grain
        )

    @cached_property
    def _neighbours(self) -> Rows:
        return Rows.both_ways(len(self), self.links, np.ones(len(self.links)))
