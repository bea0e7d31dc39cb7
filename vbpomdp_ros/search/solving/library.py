"""The plans that a solve has found, cut down to those that are best somewhere."""

import numpy as np

from vbpomdp_ros.pomdp.plans import Plans
from vbpomdp_ros.search.planning.site import floor_key, seeker_keys
from vbpomdp_ros.search.solving.annealing import MOST_WEIGHTS, Annealer, Plan

_WITNESSES = 1500  # beliefs, at each of which the best plan gains a vote
_SIGMA = 0.6  # of a tile's width: equal weights then ripple by under 1%
_CROWDED = 2.5  # times the gap to the next mean, at most, or two across a wall would fight


class Library:
    def __init__(self, annealer: Annealer) -> None:
        self.annealer, self._plans, self._size = annealer, list[Plan](), 0
        self._prior = annealer.by_place(annealer.beliefs.prior())
        self.value = 0.0  # of the best plan from the mission's start, at its prior

    @property
    def seconds(self) -> float:
        """To the first sight, at that value."""
        return self.annealer.seconds_of(self.value)

    def add(self, plans: list[Plan]) -> None:
        for plan in plans:
            if plan.stages[0, :2].tolist() == (self._plans or plans)[0].stages[0, :2].tolist():
                self.value = max(self.value, float(plan.values[0] @ self._prior))
            self._plans.append(plan)
            self._size += plan.values.size
        if self._size > 2 * MOST_WEIGHTS:
            self._prune()

    def plans(self) -> Plans:
        from scipy.spatial import KDTree  # slow to import

        if self._size > MOST_WEIGHTS:
            self._prune()
        annealer, site, means = self.annealer, self.annealer.site, self.annealer.means
        gaps = KDTree(means).query(means, [2])[0][:, 0]
        firsts = np.cumsum([0, *(len(plan.stages) for plan in self._plans)])
        values = np.vstack([plan.values for plan in self._plans])
        return Plans(
            weights=values,
            means=means,
            sigmas=_SIGMA * np.minimum(np.sqrt(annealer.areas), _CROWDED * gaps),
            stages=np.vstack([plan.stages for plan in self._plans]),
            starts=np.concatenate(
                [plan.starts + first for plan, first in zip(self._plans, firsts, strict=False)]
            ),
            patience=site.patience,
            rest=annealer.rest,
            width=site.width,
            spacing=annealer.spacing,
            seeker=seeker_keys(annealer.mission),
            floor=floor_key(annealer.mission),
        ).through(values)

    def _prune(self) -> None:
        """Keeps the plans that are best at the most witnesses, for their size.

        A witness is a belief that some plan comes to, with the seeker's place then.
        """
        from scipy.sparse import csgraph, csr_array  # slow to import

        plans, site = self._plans, self.annealer.site
        owners = np.repeat(np.arange(len(plans)), [len(plan.starts) for plan in plans])
        places = np.vstack([plan.stages[plan.starts, :2] for plan in plans])
        nodes, roadmap = site.roadmap.tree.query(places)[1], site.roadmap
        asked = np.unique(np.linspace(0, len(owners) - 1, _WITNESSES).astype(np.int64))
        graph = csr_array(roadmap.roads[::-1], (len(roadmap.nodes),) * 2)
        seconds = csgraph.dijkstra(graph, indices=nodes[asked])[:, nodes] / site.speed
        beliefs = np.vstack([plan.beliefs for plan in plans])[asked].astype(np.float64)
        values = beliefs @ np.vstack([plan.values for plan in plans]).T.astype(np.float64)
        # Rounded, so that a tie does not go by how a machine's threads add up.
        winners = np.round(values * np.exp(-seconds / site.patience), 9).argmax(axis=1)
        sizes = np.array([plan.values.size for plan in plans])
        votes = np.bincount(owners[winners], minlength=len(plans)) / sizes
        votes[0] = np.inf  # the plan from the start
        ranked = np.argsort(-votes, kind="stable")
        kept = np.sort(ranked[: max(1, int((sizes[ranked].cumsum() <= MOST_WEIGHTS).sum()))])
        self._plans, self._size = [plans[i] for i in kept], int(sizes[kept].sum())
