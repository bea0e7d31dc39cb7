"""Plans by simulated annealing, for the beliefs that a search may come to."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.site import Site, SiteArrays, roadmap_of
from vbpomdp_ros.search.solving.beliefs import Beliefs, staying

_MOST_PLACES = 2000  # Gaussians, and nodes: the quickest ways between all of those take 32 MB
_PLACES_IN_VIEW = 5.2  # across its range at most; the planner works out what is near in full
# Strides between nodes: a road is to be as long as a step, and a slow seeker is to be able to stop
# where a doorway shows most.
_NODE_STRIDES = 0.55, 0.75
# A decision's time grows with the nodes. They keep this share of a tile apart, and no more than so
# many are closer than the tiles.
_FINEST_ROADS, _MOST_FINE_NODES = 0.5, 1300
_WORK = 6e5  # for each square metre of a plan, in prizes met; ten times as much gains up to 4%
_AREA = 25.0, 375.0  # m²: the least area that counts, and where the work starts to grow as its root
_FIRST_EFFORT, _PILOT_EFFORT = 3.0, 0.2  # times that: for the plan from the start, and for a trial
# These are in the time that a search of the whole floor is expected to take.
_HOT, _COLD = 0.015, 0.0003  # the loss that a change may bring and still be kept, first and last
_REST = 3.0  # to sight a target that a plan has missed; with less, plans give up on small rooms
_PATIENCE = 1.5, 8.0  # of the discount, at least and at most
_LONGEST = 6.0  # of a plan

MOST_WEIGHTS = 2_500_000  # of all α-functions; a decision reads each once, in about half a ms
_GAP = 0.4, 0.9  # of the site's unit, between the α-functions of a plan, at least and at most
_ROOM_FOR = 400  # times the expected time, of plans: about 200
_LINKS = 3  # plans in an episode, each for the belief that the one before leaves
_CUT = 0.2, 0.7  # the share of that one's α-functions after which it is left
_FROM_THE_START = 4  # one episode in so many begins at the mission's start
_HINTED, _NO_ROUTINE = 0.4, 0.3  # the chances that an episode has a hint, and no routine


class Plan(NamedTuple):
    stages: Array  # (S, 4): x, y, yaw and seconds
    starts: Indices  # (A,): the stage of each α-function
    values: NDArray[np.float32]  # (A, places)
    beliefs: NDArray[np.float32]  # (A, places): at each, if nothing has been seen


class Annealer:
    """Makes plans for one mission and base. One seed gives the same plans on any worker.

    Beliefs are over fine `points`. α-functions are over fewer places, which are the `means`.
    """

    def __init__(self, mission: Mission) -> None:
        from scipy.sparse import csr_array  # slow to import

        self.mission, floor, speed = mission, mission.ground.floor, mission.seeker.speed
        area = len(floor.connected) * floor.space.placement.resolution**2
        finest = max(mission.tiles.width, math.sqrt(area / _MOST_PLACES))
        self.spacing = _node_spacing(mission, finest)
        width = max(finest, mission.view.range / _PLACES_IN_VIEW, self.spacing / 2)
        tiles = mission.tiles if width < 1.1 * mission.tiles.width else Tiles(floor.space, width)
        self.beliefs = beliefs = Beliefs(mission, tiles.width)
        places, homes = np.unique(tiles.at(beliefs.points), return_inverse=True)
        self.means, self.areas = tiles.centres[places], tiles.areas[places]
        self._gathering = csr_array((np.ones(len(homes)), (np.arange(len(homes)), homes)))
        self.site = Site(mission, roadmap_of(mission, self.spacing), tiles.width, math.inf, speed)
        self._expect(floor.area / (2 * speed * mission.view_scale))
        for _ in range(2):  # from that guess to the time that a quick plan takes
            plan = self._anneal(beliefs.even, *self._start(), _PILOT_EFFORT, 0)[0]
            self._expect(self.seconds_of(float(plan.values[0] @ plan.beliefs[0])))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_arrays"}

    @property
    def rest(self) -> float:
        """The seconds that are charged for a target that a plan has missed."""
        return _REST * self._seconds

    def seconds_of(self, value: float) -> float:
        """The time t of a first sight that has that value, which is exp(−t / patience)."""
        return -self.site.patience * math.log(max(value, 1e-30))

    def upper_bound(self) -> float:
        """A bound on any plan's value at the prior: that of a seeker told where to look."""
        from scipy.sparse import csgraph, csr_array  # slow to import

        site, points, floor = self.site, self.beliefs.points, self.mission.ground.floor
        graph = csr_array(site.roadmap.roads[::-1], (len(site.roadmap.nodes),) * 2)
        seconds = csgraph.dijkstra(graph, indices=self._start()[0]) / site.speed
        soonest = np.full(len(points), self.rest)
        for i, near in enumerate(site.roadmap.tree.query_ball_point(points, site.view.range)):
            seeing = floor.sight.clear(points[i], site.roadmap.nodes[near])
            soonest[i] = seconds[near][seeing].min(initial=soonest[i])
        return float(self.beliefs.prior() @ np.exp(-soonest / site.patience))

    def episode(self, seed: int, number: int) -> list[Plan]:
        """The first plan of episode 0 is from the mission's start, for its prior."""
        rng, beliefs = np.random.default_rng([seed, number]), self.beliefs
        node, yaw = self._start()
        usual = beliefs.prior(rng.random() if number else 0.0)
        if number % _FROM_THE_START:
            node = int(rng.choice(len(self.site.roadmap.nodes)))
            yaw = rng.uniform(-math.pi, math.pi)
            usual = beliefs.even if rng.random() < _NO_ROUTINE else usual
        masses = beliefs.hinted(usual, rng) if number and rng.random() < _HINTED else usual
        plans = []
        for link in range(_LINKS):
            effort = _FIRST_EFFORT if number == link == 0 else 1.0
            plan, left = self._anneal(masses, node, yaw, effort, int(rng.integers(2**63)))
            plans.append(plan)
            cut = int(rng.uniform(*_CUT) * len(plan.starts))
            x, y, yaw, seconds = plan.stages[plan.starts[cut]].tolist()
            node = int(self.site.roadmap.tree.query((x, y))[1])
            masses = beliefs.later(masses, left[cut], seconds, usual)
        return plans

    def by_place(self, masses: NDArray[Any]) -> NDArray[np.float32]:
        """(..., places) sums of (..., points)."""
        return np.asarray(masses @ self._gathering, np.float32)

    @cached_property
    def _arrays(self) -> SiteArrays:
        return self.site.arrays()

    def _expect(self, seconds: float) -> None:
        """Sets the expected time of a search, and the discount: by how soon the target moves."""
        crossing = self.site.roadmap.diameter / self.site.speed
        self._seconds = max(seconds, self.site.unit, crossing / _REST)
        patience = np.clip(staying(self.mission), *np.multiply(_PATIENCE, self._seconds))
        self.site = replace(self.site, patience=float(patience))

    def _start(self) -> tuple[int, float]:
        start, roadmap = self.mission.seeker.start, self.site.roadmap
        entries = roadmap.entries(start.position)
        near = entries if entries.size else np.arange(len(roadmap.nodes))
        return int(near[np.hypot(*(roadmap.nodes[near] - start.position).T).argmin()]), start.yaw

    def _anneal(
        self, masses: Array, node: int, yaw: float, effort: float, seed: int
    ) -> tuple[Plan, NDArray[np.float32]]:
        """A plan, and (A, points) shares of each point's mass still unseen at each α-function."""
        site, points, scale = self.site, self.beliefs.points, self._seconds / self.site.patience
        area, (least, most) = self.mission.ground.area, _AREA
        settings = _kernels.Annealing(
            work=effort * _WORK * max(min(area, math.sqrt(most * area)), least),
            hot=_HOT * scale,
            cold=_COLD * scale,
            rest=math.exp(-self.rest / site.patience),
            longest=_LONGEST * self._seconds,
            seed=seed,
        )
        gap = _ROOM_FOR * self._seconds * len(self.means) / MOST_WEIGHTS
        gap = float(np.clip(gap, *np.multiply(_GAP, site.unit)))
        stages, starts, values, left = _kernels.anneal_plan(
            self._arrays, site.seeker, site.prizes(points, masses), node, yaw, settings, gap
        )
        beliefs = self.by_place(left * masses)
        beliefs /= beliefs.sum(axis=1, keepdims=True) + 1e-30
        weights = self.beliefs.even + 1e-3 / len(points)
        values = self.by_place(values * weights) / self.by_place(weights)
        return Plan(stages, starts.astype(np.int64), values, beliefs), left


def _node_spacing(mission: Mission, tile: float) -> float:
    least, wanted = np.multiply(_NODE_STRIDES, mission.stride)
    affordable = max(_FINEST_ROADS * tile, math.sqrt(mission.ground.area / _MOST_FINE_NODES))
    return float(max(min(max(wanted, affordable), tile), least))
