"""Straight, free roads that connect all that the seeker's pixels do."""

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.tiles import Rows, Tiles

_LONGEST_ROAD = 2.3  # in tiles, which gives sixteen directions
_CRAMPED = 1.3  # times the cost, for a road with no room to spare
_LEAST_AIM = 4.0  # tiles ahead at which a follower aims, to smooth the roads' sixteen directions
_AIMS_PER_TILE = 4  # along a way, so that a corner is cut closely
_NEAREST_TRIED = 12  # nodes, for a way out of a nook: two rings of tiles about it


class Roadmap:
    def __init__(self, floor: Floor, width: float) -> None:
        from scipy.spatial import KDTree  # slow to import

        self.floor = floor
        tiles = Tiles(floor.drive, width, floor.comfort.free)
        self._width, self._reach = tiles.width, _LONGEST_ROAD * tiles.width
        pairs = tiles.tree.query_pairs(self._reach, output_type="ndarray")
        pairs = pairs[floor.drive.clear(*tiles.centres[pairs.T])]
        self.nodes, pairs = self._with_detours(tiles, pairs)
        starts, ends = self.nodes[pairs.T]
        costs = np.hypot(*(ends - starts).T)
        costs[~floor.comfort.clear(starts, ends)] *= _CRAMPED
        self.roads = Rows.both_ways(len(self.nodes), pairs, costs)
        self.tree = KDTree(self.nodes)

    @property
    def longest_road(self) -> float:
        return self._reach

    @cached_property
    def diameter(self) -> float:
        """About the longest of the shortest routes in the part that is searched."""
        from scipy.sparse import csgraph, csr_array

        graph = csr_array(self.roads[::-1], (len(self.nodes),) * 2)
        node = self.tree.query(self.floor.drive.centres(self.floor.reachable[:1])[0])[1]
        for _ in range(2):
            costs = np.nan_to_num(csgraph.dijkstra(graph, indices=node), posinf=0.0)
            node = costs.argmax()
        return float(costs.max())

    def entries(self, position: Array) -> NDArray[np.int32]:
        """The nodes nearby that a straight line from `position` reaches."""
        near = np.array(self.tree.query_ball_point(position, self._reach), dtype=np.int32)
        return near[self.floor.drive.clear(position, self.nodes[near])]

    def way_on(self, position: Array) -> Array:
        """From a nook, or too near a wall: the corners (C, 2) of a way to a node, if any."""
        if (inside := self.floor.way_in(position)) is not None:
            for node in self.nodes[
                self.tree.query(inside, range(1, min(_NEAREST_TRIED, len(self.nodes)) + 1))[1]
            ]:
                if len(corners := self.floor.drive.detour(inside, node, self._width)):
                    return corners if inside is position else np.vstack([inside, corners])
        return np.empty((0, 2))

    def follow(self, position: Array, corners: Array, stride: float, most: int) -> Array:
        """Up to `most` positions along a way, each a straight, free line from the last.

        They are a stride apart, or less at a corner, and cut across what corners they can.
        """
        drive, comfort = self.floor.drive.arrays, self.floor.comfort.arrays
        spacing, ahead = self._width / _AIMS_PER_TILE, max(2 * stride, _LEAST_AIM * self._width)
        steps = _kernels.follow(drive, comfort, position, corners, stride, spacing, ahead, most)
        return steps.reshape(-1, 2)

    def _with_detours(
        self, tiles: Tiles, pairs: NDArray[np.int64]
    ) -> tuple[Array, NDArray[np.int64]]:
        """Adds nodes where two tiles touch, and no road or two lead from one to the other."""
        from scipy.sparse import csr_array

        count = len(tiles)
        roads = csr_array((np.ones(len(pairs), dtype=np.bool_), pairs.T), (count, count))
        roads += roads.T
        joined = (roads + roads @ roads).tocoo()
        known = joined.row.astype(np.int64) * count + joined.col
        nodes, added = list(tiles.centres), list[tuple[int, int]]()
        for a, b in tiles.links[~np.isin(tiles.links.astype(np.int64) @ [count, 1], known)]:
            corners = self.floor.drive.detour(nodes[a], nodes[b], tiles.width)[:-1]
            chain = [a, *range(len(nodes), len(nodes) + len(corners)), b]
            nodes += list(corners)
            added += itertools.pairwise(chain)
        return np.array(nodes), np.vstack([pairs, np.array(added, dtype=np.int64).reshape(-1, 2)])
