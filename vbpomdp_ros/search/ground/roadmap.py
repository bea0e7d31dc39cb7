"""Straight, free roads that connect all that the seeker's pixels do."""

import itertools
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.tiles import Rows, Tiles

_LONGEST_ROAD = 2.3  # in tiles, which gives sixteen directions
_CRAMPED = 1.3  # times the cost, for a road with no room to spare
_LEAST_AIM = 4.0  # tiles ahead at which a follower aims, to smooth the roads' sixteen directions
_AIMS_PER_TILE = 4  # along a way, so that a corner is cut closely
_WORTH_THE_ROOM = 0.8  # of a stride: a step that has room to spare may be this much shorter
_LEAST_STEP = 0.15  # of a stride, around a corner: a base takes a much nearer goal as reached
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
        if not len(corners):
            return corners
        floor, way = self.floor, np.vstack([position, corners])
        along = np.append(0.0, np.hypot(*np.diff(way, axis=0).T).cumsum())
        marks = np.union1d(along[1:], np.arange(0.0, along[-1], self._width / _AIMS_PER_TILE)[1:])
        path = np.column_stack([np.interp(marks, along, axis) for axis in way.T])
        ahead, passed, steps = max(2 * stride, _LEAST_AIM * self._width), 0, list[Array]()
        while len(steps) < most and math.dist(position, path[-1]) > 1e-9:
            aims = path[passed : np.searchsorted(marks, marks[passed] + ahead) + 1]
            free = np.flatnonzero(floor.drive.clear(position, aims))
            roomy = free[floor.comfort.clear(position, aims[free])]
            if roomy.size and math.dist(position, aims[roomy[-1]]) >= _WORTH_THE_ROOM * stride:
                free = roomy
            if free.size:
                best = int(free[-1])
            elif not floor.drive.holds(position[None])[0]:
                best = min(int(np.searchsorted(marks[passed:], along[1])), len(aims) - 1)
            else:
                break
            if (distance := math.dist(position, aims[best])) <= 1e-9:
                break
            lengths = np.array([min(distance, stride), _LEAST_STEP * stride])
            ends = position + np.outer(lengths / distance, aims[best] - position)
            too_short = distance < lengths[1] and passed + best < len(path) - 1
            position = ends[int(too_short and floor.drive.clear(position, ends[1:])[0])]
            steps.append(position)
            passed += int(np.hypot(*(aims[: best + 1] - position).T).argmin())
        return np.array(steps).reshape(-1, 2)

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
