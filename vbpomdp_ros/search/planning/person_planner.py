"""Where to go and look for a person: at places not yet seen, and at people not yet checked."""

from functools import cached_property

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Belief, Crowd, Particles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.approach import approach, face
from vbpomdp_ros.search.planning.lookahead import Lookahead
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.routes import RoutePlanner
from vbpomdp_ros.search.planning.steering import Way, steer
from vbpomdp_ros.search.planning.tours import along, checking_range, close_range, seeker_of
from vbpomdp_ros.search.pose import Pose

# These three are in the time that the seeker needs to drive the mission's `view_scale`.
_PATIENCE = 3.5  # the time constant of the discount; twice as much is 5% slower among rooms
_OVERHEAD = 2.0  # that any tour is charged, so that the shortest does not always win
_HORIZON = 5.0  # within which tours may wind and look about
_FAR_PATIENCE = 0.25  # of the time to cross a large floor, so that far mass outweighs traces nearby
_BEAM = 40  # tours that go on at a time; three times as many gain 1 to 5%, at twice the cost
_FREE_TURN = 0.3  # steps of a turn that a base makes as it sets off
_CHECKING = 0.3  # the share of its worth that a sighting loses from afar, since all must be checked
_NEGLIGIBLE = 0.003  # of the best prize
_BRUSH = 30.0  # metres that it would go round, sooner than leave someone no room
_LEAD = 1.0  # seconds by which a walker is led


class PersonPlanner(Planner):
    """It keeps no state: a decision depends on the belief and the pose alone."""

    def __init__(self, mission: Mission, lookahead: Lookahead | None = None) -> None:
        super().__init__(mission)
        self._lookahead, self._settings = lookahead, self._tour_settings()
        self._memos = np.zeros((len(mission.roadmap.nodes), _kernels.MEMOS), dtype=np.uint32)

    def decide(self, belief: Belief, pose: Pose, *, stop_short: bool = False) -> Decision:
        """With positions to go by, it always stops short of a person."""
        if belief.crowd is None or belief.crowd.no_positions:
            return self._routes.decide(belief, pose, stop_short=stop_short)
        return self._seek(belief.crowd, pose, self.found(belief, pose))

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        return self.decide(belief, pose)

    @cached_property
    def _routes(self) -> RoutePlanner:
        """Tours take a look to settle a place, which a bare "detected" does not."""
        return RoutePlanner(self.mission, self._lookahead)

    def _seek(self, crowd: Crowd, pose: Pose, found: bool) -> Decision:
        mission, people = self.mission, crowd.people
        positions = mission.seats.in_the_open(people.states[:, :2])
        if found:
            best = people.chances.argmax()
            return face(mission, pose, positions[best], float(people.chances[best]))
        ahead = positions + _LEAD * people.states[:, 2:]
        clear = mission.ground.floor.sight.clear(positions, ahead)
        positions = np.where(clear[:, None], ahead, positions)
        # Someone is worth going up to if that would tell who they are, or if that is known.
        known = people.chances >= mission.confidence * people.presences
        worths = people.chances * np.where(known, 1.0, people.recognisable)
        if (most := float(worths.max(initial=0.0))) >= mission.confidence / 2:
            decision = approach(mission, pose, positions[worths.argmax()], most)
            if decision is not None:
                return decision
        return self._tour(crowd, positions, worths, pose)

    def _tour(self, crowd: Crowd, positions: Array, worths: Array, pose: Pose) -> Decision:
        mission, roadmap, people = self.mission, self.mission.roadmap, crowd.people
        if not (entries := roadmap.entries(pose.position)).size:
            way = Way(roadmap.way_on(pose.position))
            return steer(mission, pose, way, np.zeros(len(mission.tiles)))
        # One look from afar tells whether someone is still there. A verdict may take several.
        doubt, sure = (1 - people.presences) * people.chances, people.presences * worths
        unseen = Particles(
            np.vstack([crowd.untracked.states, positions]),
            np.append(crowd.untracked.weights, doubt),
        )
        bodies = positions[people.presences > 0.5]
        if self._lookahead is not None and (
            decision := self._lookahead.decide(unseen, pose, Particles(positions, sure), bodies)
        ):
            return decision
        close = checking_range(mission)
        prizes = (
            (*unseen, mission.view.range),
            (positions, sure / 2, close),
            (positions, sure / 2, max(close - mission.stride, 0.7 * close)),
        )
        places, values = (np.concatenate([prize[k] for prize in prizes]) for k in (0, 1))
        ranges = np.concatenate([np.full(len(own), reach) for _, own, reach in prizes])
        sight = mission.ground.floor.sight
        kept = values > _NEGLIGIBLE * crowd.untracked.weights.max(initial=0.0)
        tour, value = _kernels.best_tour(
            roadmap.nodes,
            roadmap.roads,
            sight.arrays,
            sight.centres(sight.pixels(places[kept])),
            values[kept],
            ranges[kept],
            bodies,
            *self._settings,
            pose,
            entries,
            self._memos,
        )
        if not len(tour):  # nothing that is left can be seen, so it watches all round
            tour = np.array([[pose.x, pose.y, pose.yaw + min(mission.turn, 1.0)]])
        return along(mission, pose, tour, "tour", value)

    def _tour_settings(self) -> tuple[_kernels.Seeker, _kernels.TourSettings]:
        mission, speed = self.mission, self.mission.seeker.speed
        unit, far = mission.view_scale / speed, max(mission.view.range - close_range(mission), 1e-9)
        checking = (
            _CHECKING / (1 - _CHECKING) / far if mission.others and mission.recognition else 0.0
        )
        patience = max(_PATIENCE * unit, _FAR_PATIENCE * mission.roadmap.diameter / speed)
        fading = max(checking, 1 / (speed * patience))
        return seeker_of(mission, speed, patience, fading, _BRUSH / speed), _kernels.TourSettings(
            free_turn=_FREE_TURN * mission.step,
            overhead=_OVERHEAD * unit,
            round=max(mission.step, unit / 10),
            horizon=_HORIZON * unit,
            beam=_BEAM,
        )
