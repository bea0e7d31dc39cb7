"""Plans by simulated annealing, for the beliefs that a search may come to."""

import math
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.site import Site
from vbpomdp_ros.search.routine.routine import Routine

_MOST_PLACES = 2000  # Gaussians, and nodes: the quickest ways between all of those take 32 MB
_PLACES_IN_VIEW = 6.5  # across its range at most, since an α-function has no finer detail
_POINTS_IN_A_CONE, _POINTS_ALL_ROUND = 8.0, 6.0  # across it, at which a plan's sights are counted
_LEAST_WIDTH = 0.55  # strides, so that a road is as long as a step
_WORK = 2.5e8  # for a plan of 500 m², in prizes met; four times as much gains about 2%
_HOT, _COLD = 0.015, 0.0003  # of the expected time: the loss that a change may bring, and stay
_REST = 1.7  # times the expected time: that of a search for what a plan has missed
_PATIENCE = 1.5, 8.0  # times the expected time, at least and at most
_LONGEST = 6.0  # times the expected time, for a plan
_SPACING = 0.4  # of the site's unit, between the α-functions of a plan
_WORTH_KEEPING = 0.1  # of a belief still unseen; the rest of a plan is for another belief's sake
_LINKS = 3  # plans in an episode, each for the belief that the one before leaves midway
_HINTED = 0.4  # of episodes
_LOG_SPAN = timedelta(weeks=1)


class Plan(NamedTuple):
    stages: Array  # (S, 4)
    starts: Indices  # (A,)
    values: NDArray[np.float32]  # (A, places): the α-functions
    beliefs: NDArray[np.float32]  # (A, places): the belief at each, if nothing has been seen


class Annealer:
    """It can be pickled, and gives the same plans wherever it runs."""

    def __init__(self, mission: Mission) -> None:
        self.mission, floor, view = mission, mission.ground.floor, mission.view
        connected = len(floor.connected) * floor.space.placement.resolution**2
        width = max(
            view.range / _PLACES_IN_VIEW,
            math.sqrt(connected / _MOST_PLACES),
            _LEAST_WIDTH * mission.stride,
        )
        tiles = mission.tiles if width < 1.1 * mission.tiles.width else Tiles(floor.space, width)
        across = _POINTS_IN_A_CONE if view.fov_deg < 180 else _POINTS_ALL_ROUND
        room = mission.seats.room if mission.seeks_person else floor.space
        self._cells = Tiles(room, max(view.range / across, tiles.width / 2))
        # Those that the target can come to. A laser map also has many pockets.
        inside = np.zeros(floor.space.free.size, dtype=np.bool_)
        inside[floor.connected] = True
        self._own = np.flatnonzero(
            inside[floor.space.pixels(self._cells.centres)] | (room is not floor.space)
        )
        self.points = self._cells.centres[self._own]
        self.even = self._on_points(*_even(mission))
        places, homes = np.unique(tiles.at(self.points), return_inverse=True)
        self.means, self._homes = tiles.centres[places], homes
        self.seconds = floor.area / (mission.seeker.speed * mission.view_scale) / 2
        self.site = Site(mission, tiles.width, self._patience(), mission.seeker.speed)
        for _ in range(2):  # from that guess to the time that a quick plan takes
            plan = self.anneal(self.prior(0.0), *self._start(), 0.2, 0)
            self.seconds = max(self.seconds_of(plan.values[0] @ plan.beliefs[0]), self.site.unit)
            roadmap, self.site = (
                self.site.roadmap,
                Site(mission, tiles.width, self._patience(), mission.seeker.speed),
            )
            vars(self.site)["roadmap"] = roadmap

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_arrays"}

    @property
    def rest(self) -> float:
        return _REST * self.seconds

    def seconds_of(self, value: float) -> float:
        """The time of a sight that has that value."""
        return -self.site.patience * math.log(max(value, 1e-30))

    def episode(self, seed: list[int]) -> list[Plan]:
        """The first of each four starts where the mission does, and the others anywhere."""
        rng, number, mission = np.random.default_rng(seed), seed[-1], self.mission
        node, yaw = self._start()
        usual = masses = self.prior(rng.random() if number else 0.0)
        if number % 4:
            node, yaw = int(rng.choice(self._reachable)), rng.uniform(-math.pi, math.pi)
            usual = masses = usual if rng.random() < 0.7 else self.even
        if number and rng.random() < _HINTED:
            masses = self._hinted(masses, rng)
        plans = []
        for link in range(_LINKS):
            effort = 3.0 if number == link == 0 else 1.0
            stages, marked, values, left = self._run(masses, node, yaw, effort, rng.integers(2**63))
            plans.append(self._plan(masses, stages, marked, values, left))
            cut = int(rng.uniform(0.3, 0.9) * len(plans[-1].starts))
            x, y, yaw, seconds = stages[marked[cut]].tolist()
            node = int(self.site.roadmap.tree.query((x, y))[1])
            # A target that has moved meanwhile may be anywhere, but less so where it has looked.
            moved = -math.expm1(-seconds / _staying(mission))
            masses = (1 - moved) * masses * left[cut] + (moved / 2 + 1e-6) * usual * (1 + left[cut])
            masses /= masses.sum()
        return plans

    def anneal(self, masses: Array, node: int, yaw: float, effort: float, seed: int) -> Plan:
        return self._plan(masses, *self._run(masses, node, yaw, effort, seed))

    def prior(self, share_of_a_week: float) -> Array:
        """On the points. A routine's is that of a time in the week after its log."""
        mission = self.mission
        if mission.prior is not None:
            masses = mission.tiles.masses(mission.prior) / mission.tiles.areas
            masses = (masses[mission.tiles.at(self.points)] + 1e-12) * self._cells.areas[self._own]
            return np.asarray(masses / masses.sum())
        if not mission.has_routine:
            return self.even
        log = mission.history.of(mission.sought.name, True) if mission.history else []
        time = (log[-1].time if log else datetime(2000, 1, 1)) + share_of_a_week * _LOG_SPAN
        seats = mission.seats
        return self._on_points(seats.positions, Routine(mission, time).at(0).seats * seats.seeable)

    def by_place(self, masses: NDArray[Any]) -> NDArray[np.float32]:
        """(..., places) sums of (..., points)."""
        return np.asarray(masses @ self._gathering, np.float32)

    @cached_property
    def _arrays(self) -> tuple[Any, Any, Any, Any]:
        return self.site.arrays()

    @cached_property
    def _gathering(self) -> Any:
        from scipy.sparse import csr_array  # slow to import

        count = len(self.points)
        return csr_array((np.ones(count), (np.arange(count), self._homes)))

    @cached_property
    def _reachable(self) -> Indices:
        return np.flatnonzero(self.mission.ground.floor.reach.holds(self.site.roadmap.nodes))

    def _run(
        self, masses: Array, node: int, yaw: float, effort: float, seed: int
    ) -> tuple[Array, NDArray[np.int32], NDArray[np.float32], NDArray[np.float32]]:
        site, view, count = self.site, self.mission.view, len(self.points)
        scale = self.seconds / site.patience
        settings = _kernels.Annealing(
            work=effort * _WORK * min(max(self.mission.ground.area / 500, 0.1), 2.0),
            hot=_HOT * scale,
            cold=_COLD * scale,
            rest=math.exp(-self.rest / site.patience),
            longest=_LONGEST * self.seconds,
            seed=seed,
        )
        chances = np.full(count, view.detection)
        prizes = self.points, masses, chances, chances, np.full(count, view.range)
        return _kernels.anneal_plan(
            self._arrays, site.seeker, prizes, node, yaw, settings, _SPACING * site.unit
        )

    def _plan(
        self,
        masses: Array,
        stages: Array,
        marked: NDArray[np.int32],
        values: NDArray[np.float32],
        left: NDArray[np.float32],
    ) -> Plan:
        beliefs = self.by_place(left * masses)
        unseen = beliefs.sum(axis=1, keepdims=True)
        kept = max(1, min(int((unseen > _WORTH_KEEPING).sum()), math.ceil(0.8 * len(marked))))
        weights = self.even + 1e-3 / len(self.even)
        values = self.by_place(values[:kept] * weights) / self.by_place(weights)
        return Plan(stages, marked[:kept].astype(np.int64), values, beliefs[:kept] / unseen[:kept])

    def _start(self) -> tuple[int, float]:
        start, nodes = self.mission.seeker.start, self.site.roadmap.nodes
        near = self.site.roadmap.entries(start.position)
        near = near if near.size else self._reachable
        return int(near[np.hypot(*(nodes[near] - start.position).T).argmin()]), start.yaw

    def _hinted(self, masses: Array, rng: np.random.Generator) -> Array:
        """As if someone had spoken of one place: mostly that the target is there, or else not."""
        centre = self.points[rng.choice(len(masses), p=self.even)]
        near = np.hypot(*(self.points - centre).T) < rng.uniform(0.5, 1.5) * self.mission.view_scale
        near[near] = self.mission.ground.sees(centre, self.points[near])
        masses = masses * np.where(near, rng.choice([0.1, 3.0, 10.0, 30.0]), 1.0)
        return np.asarray(masses / masses.sum())

    def _on_points(self, positions: Array, weights: Array) -> Array:
        masses = np.bincount(self._cells.at(positions), weights, len(self._cells))[self._own]
        return np.asarray((masses + 1e-12) / (masses + 1e-12).sum())

    def _patience(self) -> float:
        """A target that moves is as good as lost to a plan, so that is what discounts it."""
        least, most = _PATIENCE
        return min(max(_staying(self.mission), least * self.seconds), most * self.seconds)


def _even(mission: Mission) -> tuple[Array, Array]:
    """Positions and weights: where the target may be, if nothing is known of it."""
    if mission.seeks_person:
        return mission.seats.positions, mission.seats.even * mission.seats.seeable
    positions = mission.target.prior(100_000, mission.ground, np.random.default_rng(0))
    return positions, np.ones(len(positions))


def _staying(mission: Mission) -> float:
    """The seconds for which the target keeps within a view of where it was."""
    if mission.seeks_person:
        return mission.sought.stay
    return mission.view_scale**2 / max(mission.target.wander(1.0, mission.ground), 1e-9) ** 2
