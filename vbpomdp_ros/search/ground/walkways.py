"""The ways that people walk: the floor is cut into wards, and each tile knows its way to each."""

from typing import Any

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.seats import Seats
from vbpomdp_ros.search.ground.tiles import Tiles

_WARD_AREA = 10.0  # square metres, or a small room
_MOST_WARDS, _LEAST_WARDS = 64, 8
_MOST_STATES = 500_000  # wards times tiles, which bounds a step's time on a large floor
_LONGEST_HOP = 2.3  # tiles, which gives sixteen directions
_SQUEEZE = 4.0  # metres that a person would go round, to avoid a gap too narrow for them
_HOPS_TO_A_HEADING = 2  # which smooth the sixteen directions


class Walkways:
    """For W wards and T tiles.

    `wards` (T,) is each tile's own. `headings` (W, T, 2) are the unit vectors along which people
    set off from a tile for a ward. A walker's state is a ward and a tile, and `flow` is the sparse
    (W T + W, W T) matrix of their rates of change, for each metre walked. Its last rows are of
    those who arrive.
    """

    def __init__(self, tiles: Tiles, seats: Seats) -> None:
        from scipy.sparse import csgraph  # slow to import

        graph, count = _graph(tiles, seats), len(tiles)
        areas = np.bincount(seats.tiles, seats.areas, count).astype(np.float64)
        most = min(max(_MOST_STATES // count, _LEAST_WARDS), _MOST_WARDS)
        wanted = min(max(round(seats.area / _WARD_AREA), _LEAST_WARDS), most)
        middles = _middles(graph, tiles.centres, areas, wanted)
        distances, following = csgraph.dijkstra(graph, False, middles, return_predecessors=True)
        # A part of the floor that is shut off joins the ward that is nearest through the wall.
        apart = np.linalg.norm(tiles.centres - tiles.centres[middles, None], axis=2)
        self.wards: Indices = np.where(np.isfinite(distances), distances, apart).argmin(axis=0)
        self.count, self.width = len(middles), tiles.width
        own = np.broadcast_to(np.arange(count), following.shape)
        following = np.where(following < 0, own, following)
        ahead = own
        for _ in range(_HOPS_TO_A_HEADING):
            ahead = np.take_along_axis(following, ahead, axis=1)
        moves = tiles.centres[ahead] - tiles.centres
        self.headings: Array = moves / np.maximum(np.linalg.norm(moves, axis=2), 1e-9)[..., None]
        self.flow = self._flow(tiles, following)

    def _flow(self, tiles: Tiles, following: Indices) -> Any:
        from scipy.sparse import csr_array

        wards, here = np.indices(following.shape)
        lengths = np.linalg.norm(tiles.centres[following] - tiles.centres, axis=2)
        rates = 1 / np.maximum(lengths, tiles.width).ravel()
        arrives = (self.wards[following] == wards) | (following == here)
        ends = np.where(arrives, following.size + wards, wards * len(tiles) + following).ravel()
        starts = np.arange(following.size)
        entries = np.append(rates, -rates), (np.append(ends, starts), np.tile(starts, 2))
        return csr_array(entries, (following.size + self.count, following.size))


def _graph(tiles: Tiles, seats: Seats) -> Any:
    """The cost of each hop: to a tile that touches, or that a straight line reaches."""
    from scipy.sparse import csr_array

    pairs = tiles.tree.query_pairs(_LONGEST_HOP * tiles.width, output_type="ndarray")
    pairs = pairs[tiles.raster.clear(*tiles.centres[pairs.T])]
    pairs = np.unique(np.sort(np.vstack([pairs, tiles.links]), axis=1), axis=0)
    starts, ends = tiles.centres[pairs.T]
    costs = np.hypot(*(ends - starts).T) + _SQUEEZE * ~seats.room.clear(starts, ends)
    return csr_array((costs, pairs.T.astype(np.int32)), (len(tiles),) * 2)


def _middles(graph: Any, centres: Array, areas: Array, wanted: int) -> Indices:
    """Tiles that are spread as far apart as walking goes, and then drawn in from the corners."""
    from scipy.sparse import csgraph

    parts = csgraph.connected_components(graph, directed=False)[1]
    lived_in = np.flatnonzero((parts == np.bincount(parts, areas).argmax()) & (areas > 0))
    distances, nearest = [], np.full(len(lived_in), np.inf)
    for _ in range(min(wanted, len(lived_in))):
        distances.append(csgraph.dijkstra(graph, False, lived_in[nearest.argmax()])[lived_in])
        nearest = np.minimum(nearest, distances[-1])
    wards, middles = np.argmin(distances, axis=0), []
    for ward in range(len(distances)):
        own = lived_in[wards == ward]
        middle = np.average(centres[own], axis=0, weights=areas[own])
        middles.append(own[np.hypot(*(centres[own] - middle).T).argmin()])
    return np.array(middles)
