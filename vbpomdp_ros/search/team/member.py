"""One seeker's decisions, in a team."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.ground.obstacles import SPACING, THICKNESS
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.mode import mode_of
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.roster import Mate
from vbpomdp_ros.search.team.share import share_of
from vbpomdp_ros.search.team.traffic import MARGIN, give_way


class Member:
    """It plans as a lone seeker would, but on its share of the belief, and then gives way.

    A mate that has stalled is an obstacle on its map, for as long as it stays.
    """

    def __init__(self, mission: Mission, make: Callable[[Mission], Planner]) -> None:
        self._mission, self._make = mission, make
        self._usual = self.planner = make(mission)
        self._stalled = frozenset[str]()

    def decide(
        self,
        belief: Belief,
        here: Intent,
        last: Intent | None,
        mates: Sequence[Mate],
        stop_short: bool,
    ) -> tuple[Decision, Intent]:
        """Its decision, and the intent to tell the others.

        `here` has its time and pose, and `last` is the intent that it told before. While it gives
        way, it still tells of the route that it wants, and so keeps its share of the belief.
        """
        pose = here.pose
        self._plan_round([mate for mate in mates if mate.stalled], pose)
        planner, mission = self.planner, self.planner.mission
        if not mates:
            decision = planner.decide(belief, pose, stop_short=stop_short)
            return decision, Intent(here.mission, here.time, pose, decision.route)
        gathered = belief.crowd is None and mode_of(belief, mission).position is not None
        if not gathered and not planner.found(belief, pose):
            belief = share_of(belief, Intent(mission, here.time, pose, ()), last, mates)
        wanted = planner.decide(belief, pose, stop_short=stop_short)
        decision = give_way(Intent(mission, here.time, pose, wanted.route), wanted, mates)
        route = wanted.route if decision.goal == wanted.goal else (decision.goal, *wanted.route)
        return decision, Intent(here.mission, here.time, pose, route)

    def _plan_round(self, stalled: list[Mate], pose: Pose) -> None:
        """Makes obstacles of stalled mates, but not of one that it touches, which might trap it."""
        radius, rings = self._mission.seeker.radius, {}
        for mate in stalled:
            name, own = mate.intent.mission.member, mate.intent.mission.seeker.radius
            if name in self._stalled or math.dist(mate.here, pose[:2]) >= radius + own:
                rings[name] = _ring(mate.here, own + MARGIN - THICKNESS)
        if frozenset(rings) != self._stalled:
            self._stalled, self.planner = frozenset(rings), self._usual
            if rings:
                obstacles = np.vstack(list(rings.values()))
                self.planner = self._make(self._mission.as_driven(0.0, obstacles, pose.position))


def _ring(centre: Array, radius: float) -> Array:
    angles = np.linspace(0.0, math.tau, math.ceil(math.tau * radius / SPACING) + 1)
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
