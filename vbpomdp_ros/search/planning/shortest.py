"""Shortest routes on the roadmap."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.steering import Way
from vbpomdp_ros.search.pose import Pose

_NEAREST_NODES = 8  # to a goal, of which one that sees it is sought: the ring of tiles about it


class ShortestRoutes:
    """From one pose. `lengths` has the cost of the route to each node."""

    def __init__(self, mission: Mission, pose: Pose) -> None:
        from scipy.sparse import csgraph, csr_array  # slow to import

        self._mission, self._pose, roadmap = mission, pose, mission.roadmap
        (first, column, cost), entries = roadmap.roads, roadmap.entries(pose.position)
        self._start = len(roadmap.nodes)
        # A little short, so that a straight line wins a tie with a node on the way.
        lengths = 0.999 * np.hypot(*(roadmap.nodes[entries] - pose.position).T) + 1e-9
        graph = (
            np.append(cost, lengths),
            np.append(column, entries).astype(np.int32),  # as SciPy 1.11 needs
            np.append(first, first[-1] + len(entries)).astype(np.int32),
        )
        self.lengths, self._parents = csgraph.dijkstra(
            csr_array(graph, (self._start + 1,) * 2), indices=self._start, return_predecessors=True
        )

    def to(self, goal: Array) -> Way:
        """To the nearest node that can be reached and that sees the goal, and on if it is free."""
        roadmap, floor = self._mission.roadmap, self._mission.ground.floor
        if not (reached := np.flatnonzero(self._parents >= 0)).size:
            return Way(roadmap.way_on(self._pose.position))
        near = roadmap.tree.query(goal, range(1, min(_NEAREST_NODES, len(roadmap.nodes)) + 1))[1]
        near = near[(self._parents[near] >= 0) & floor.space.clear(goal, roadmap.nodes[near])]
        path = [
            near[0] if near.size else reached[np.hypot(*(roadmap.nodes[reached] - goal).T).argmin()]
        ]
        while self._parents[path[-1]] != self._start:
            path.append(self._parents[path[-1]])
        nodes = np.array(path[::-1], dtype=np.int32)
        corners = roadmap.nodes[nodes]
        free = floor.drive.clear(corners[-1], goal[None])[0]
        return Way(np.vstack([corners, goal]) if free else corners, nodes)
