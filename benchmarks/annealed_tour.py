"""A reference for a still target: a list of waypoints, annealed for the mean time to first sight.

It shares only the map with the solver. Its seeker sees all round, and does not miss.
"""

import functools
import math
import random

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.mixture import Array

_SPACING = 0.3  # metres, of the lattice of waypoints and of the target's places
_ROUNDS = 250_000
_HOT, _COLD = 0.5, 0.005  # seconds
_LONGEST = 200.0  # steps, and half as many waypoints; an end that sees nothing would grow for ever
_UNSEEN = 100.0  # seconds after the tour's end, for a place that it never sees


class _Lattice:
    def __init__(self, mission: vb.Mission) -> None:
        floor, self.stride = mission.ground.floor, mission.stride
        axes = [np.arange(a, b, _SPACING) for a, b in zip(floor.low, floor.high, strict=True)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2) + 0.01
        self.nodes = np.vstack([mission.seeker.start.position, grid[floor.reach.holds(grid)]])
        self.tree = KDTree(self.nodes)
        pairs = self.tree.query_pairs(3.2 * _SPACING, output_type="ndarray")
        pairs = pairs[floor.drive.clear(*self.nodes[pairs.T])]
        lengths = np.hypot(*(self.nodes[pairs[:, 0]] - self.nodes[pairs[:, 1]]).T)
        graph = csr_array((lengths, pairs.T), (len(self.nodes),) * 2)
        self.metres, self.parents = csgraph.dijkstra(graph, False, return_predecessors=True)
        self.reached = np.flatnonzero(np.isfinite(self.metres[0])).tolist()
        self.sights = [  # a bit for each place
            int.from_bytes(np.packbits(mission.view.shows(pose, self.nodes, floor)).tobytes())
            for pose in (vb.Pose(x, y, 0.0) for x, y in self.nodes)
        ]
        self.leg = functools.lru_cache(50_000)(self._leg)

    def path(self, start: int, end: int) -> list[int]:
        """Without its start."""
        nodes = []
        while start != end:
            nodes.append(start := int(self.parents[end, start]))
        return nodes

    def _leg(self, start: int, end: int) -> list[tuple[float, int]]:
        """The steps to each of its nodes, and what is seen from there."""
        metres = self.metres[start]
        return [(float(metres[n]) / self.stride, self.sights[n]) for n in self.path(start, end)]

    def steps(self, tour: list[int]) -> float:
        """To the first sight, in the mean."""
        seen, at, clock, total = self.sights[0], 0, 0.0, 0.0
        count = seen.bit_count()
        for waypoint in tour:
            steps = 0.0
            for steps, sight in self.leg(at, waypoint):
                now = (seen := seen | sight).bit_count()
                total, count = total + (now - count) * (clock + steps), now
            at, clock = waypoint, clock + steps
            if max(clock, 2 * len(tour)) > _LONGEST:
                return math.inf
        return (total + (len(self.nodes) - count) * (clock + _UNSEEN)) / len(self.nodes)


def annealed_tour(mission: vb.Mission, seed: int = 0) -> Array:
    """Its positions (T, 2) at each step, from the start on."""
    lattice, rng = _Lattice(mission), random.Random(seed)
    reached = set(lattice.reached)
    tour = best = list[int]()
    cost = least = lattice.steps(tour)
    for done in range(_ROUNDS):
        tried, kind = list(tour), rng.random()
        i, j = sorted(rng.randrange(len(tour) + 1) for _ in range(2))
        if kind < 0.2 or i == len(tour):
            tried.insert(i, rng.choice(lattice.reached))
        elif kind < 0.35:
            del tried[i]
        elif kind < 0.5:
            tried[i:j] = tried[i:j][::-1]
        elif kind < 0.6:
            tried.insert(rng.randrange(len(tour)), tried.pop(i))
        else:
            aside = [rng.gauss(0.0, 2 * _SPACING) for _ in range(2)]
            near = int(lattice.tree.query(lattice.nodes[tour[i]] + aside)[1])
            tried[i : i + (kind < 0.9)] = [near] * (near in reached)
        heat = _HOT * (_COLD / _HOT) ** (done / _ROUNDS)
        # A waypoint that adds nothing is dropped, to keep the list short.
        own = lattice.steps(tried) + _COLD * len(tried)
        if own < cost - heat * math.log(1 - rng.random()):
            tour, cost = tried, own
            if cost < least:
                best, least = tour, cost
    nodes = [0]
    for waypoint in best:
        nodes += lattice.path(nodes[-1], waypoint)
    way = lattice.nodes[nodes]
    along = np.append(0.0, np.hypot(*np.diff(way, axis=0).T).cumsum())
    marks = np.append(np.arange(0.0, along[-1], lattice.stride), along[-1])
    return np.column_stack([np.interp(marks, along, axis) for axis in way.T])
