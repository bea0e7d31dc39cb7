"""The places where a person can stay: a fine lattice, which reaches in among the furniture."""

from functools import cached_property

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.raster import Mask, Raster
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.ground.tiles import Tiles

_SEATS_ACROSS_A_TILE = 3  # about a body's width each, so that a seat is either hidden or not
_POCKET = 4.0  # square metres; a smaller part with no way in is a chair that is hemmed in by legs
_VIEWPOINTS = 64  # the nearest nodes, which are all that are tried for a view of a seat


class Seats:
    """`positions` (S, 2) are in the order of their `tiles` (S,), and each stands for an area."""

    def __init__(self, tiles: Tiles, roadmap: Roadmap, radius: float, view_range: float) -> None:
        self._roadmap, self._view_range = roadmap, view_range
        self.room, self.sight = room_for(radius, roadmap.floor), roadmap.floor.sight
        self._cells = cells = Tiles(self.room, tiles.width / _SEATS_ACROSS_A_TILE)
        homes = tiles.at(cells.centres).astype(np.int64)
        order = np.argsort(homes, kind="stable")
        self._numbers = np.argsort(order)
        self.positions, self.areas, self.tiles = (
            cells.centres[order],
            cells.areas[order],
            homes[order],
        )
        self.width, self.area = cells.width, float(self.areas.sum())
        self.even: Array = self.areas / self.area

    def __len__(self) -> int:
        return len(self.positions)

    def at(self, positions: Array) -> Indices:
        """The number of the seat that holds each of (P, 2) `positions`, or else of the nearest."""
        return np.asarray(self._numbers[self._cells.at(positions)])

    def in_the_open(self, positions: Array) -> Array:
        """Each as it is, or at the nearest seat if the map has a wall there."""
        if (walled := ~self.sight.holds(positions)).any():
            positions = positions.copy()
            positions[walled] = self.positions[self.at(positions[walled])]
        return positions

    def within(self, position: Array, radius: float) -> Indices:
        """The numbers of the seats that are so near."""
        return np.asarray(self._numbers[self._cells.tree.query_ball_point(position, radius)])

    @cached_property
    def seeable(self) -> Mask:
        """Whether each can be seen from somewhere that the seeker can go."""
        from scipy.spatial import KDTree  # slow to import

        floor, nodes = self._roadmap.floor, self._roadmap.nodes
        nodes = nodes[floor.reach.holds(nodes)]
        tree, seen, tried = KDTree(nodes), np.zeros(len(self), dtype=np.bool_), 0
        for count in (2, _VIEWPOINTS):  # most are seen from the nearest
            left = np.flatnonzero(~seen)
            ranks = range(tried + 1, count + 1)
            near = tree.query(self.positions[left], ranks, distance_upper_bound=self._view_range)[1]
            for column in near.T:
                rows = ~seen[left] & (column < len(nodes))
                seen[left[rows]] = floor.sight.clear(
                    nodes[column[rows]], self.positions[left[rows]]
                )
            tried = count
        return seen


def room_for(radius: float, floor: Floor) -> Raster:
    """Where the centre of a person can be, on the part of the floor that is searched."""
    from scipy import ndimage  # slow to import

    free, placement = floor.sight.free, floor.sight.placement
    width = placement.resolution
    gaps = ndimage.distance_transform_edt(np.pad(free, 1), width)[1:-1, 1:-1] - width / 2
    parts, count = ndimage.label(free & (gaps >= radius - 1e-9))
    sides = ndimage.label(free)[0].ravel()
    kept = np.zeros(count + 1, dtype=np.bool_)
    kept[parts.ravel()[sides == sides[floor.reachable[0]]]] = True
    kept &= np.bincount(parts.ravel()) * width**2 < _POCKET
    kept[parts.ravel()[floor.reachable]] = True
    kept[0] = False
    if not kept.any():
        raise Error(f"a person of radius {radius:g} m fits nowhere that the seeker can reach")
    return Raster(kept[parts], placement)
