"""Where to go, while the target may be in many places.

Every shortest route from the seeker is scored by how soon it brings how much of the belief into
view. The best few are then tried with a further leg.
"""

import math

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.lead import led_masses, led_places
from vbpomdp_ros.search.planning.lookahead import Lookahead
from vbpomdp_ros.search.planning.mode import mode_of
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.steering import Way, steer
from vbpomdp_ros.search.pose import Pose

_LEGS, _BRANCHES = 2, 3  # each later leg costs a search of the roadmap about its start
# These are in the mission's `view_scale`.
_HORIZON = 6.0  # of the discount: long enough to weigh the next rooms against this one
_OVERHEAD = 0.15  # that any plan is charged, so that the shortest does not always win
_LATER_LEG = 2.5  # enough to leave a room and look into the next
_FAR_HORIZON = 0.25  # of a large floor's diameter, so that far mass outweighs the traces nearby
_CHASE = 2.0  # times the mode's share: how much a capture counts against a sighting
_GATHERED = 0.5  # of the belief in one place, from when it is to be caught, and plans do not help
_LEAST_CHASE = 0.05  # that either counts for, so that neither is ever ignored


class RoutePlanner(Planner):
    """It keeps no state: a decision depends on the belief and the pose alone."""

    def __init__(self, mission: Mission, lookahead: Lookahead | None = None) -> None:
        super().__init__(mission)
        self._lookahead = lookahead
        self._horizon = max(_HORIZON * mission.view_scale, _FAR_HORIZON * mission.roadmap.diameter)
        # A target that is sighted from afar has still to be reached.
        seen = mission.viewsheds.seen
        beyond = np.maximum(seen.value - np.float32(mission.seeker.capture_radius), 0)
        self._sightings = seen._replace(value=np.exp(-beyond / np.float32(self._horizon)))

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        """Its value is the discounted share of the belief that the route sights or catches."""
        mission, roadmap = self.mission, self.mission.roadmap
        share = mode_of(belief, mission).share
        if self._lookahead is not None and share < _GATHERED:
            places = led_places(belief, pose, mission)
            if decision := self._lookahead.decide(places, pose):
                return decision
        masses = led_masses(belief, pose, mission)
        if not (entries := roadmap.entries(pose.position)).size:
            return steer(mission, pose, Way(roadmap.way_on(pose.position)), masses)
        nodes, value = _kernels.best_plan(
            roadmap.nodes,
            roadmap.roads,
            self._sightings,
            mission.viewsheds.caught,
            self._settings(share),
            masses,
            pose,
            entries,
        )
        return steer(mission, pose, Way(roadmap.nodes[nodes], nodes), masses, value)

    def _settings(self, mode_share: float) -> _kernels.RouteSettings:
        """The more of the belief is in one place, the more it is to be caught, and not seen."""
        mission, view = self.mission, self.mission.view
        return _kernels.RouteSettings(
            stride=mission.stride,
            turn=mission.turn,
            sideways=mission.seeker.sideways,
            window=max(1, round(view.fov_deg / 360 * _kernels.SECTORS)),
            detection=view.detection,
            chase=float(np.clip(_CHASE * mode_share, _LEAST_CHASE, 1 - _LEAST_CHASE)),
            discount=math.exp(-mission.stride / self._horizon),
            overhead=_OVERHEAD * mission.view_scale / mission.stride,
            reach=_LATER_LEG * mission.view_scale,
            legs=_LEGS,
            branches=_BRANCHES,
        )
