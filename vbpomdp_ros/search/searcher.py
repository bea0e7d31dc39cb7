"""A tracker and a planner, together."""

from numpy.typing import ArrayLike

from vbpomdp_ros.errors import Error
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planner import Decision, Planner
from vbpomdp_ros.search.tracker import Tracker


class Searcher(Tracker):
    """What `belief_node` and `planner_node` do, with no ROS."""

    def __init__(
        self, mission: Mission, policy: Policy, seed: int = 0, *, fusion: str = "moments"
    ) -> None:
        if not isinstance(mission, Mission):
            raise Error(f"expected a Mission, not {type(mission).__name__}")
        self._planner = Planner(mission, policy)
        super().__init__(mission, fusion, seed)

    def decide(self, pose: ArrayLike) -> Decision:
        """Where to go next from `pose` = (x, y, yaw). It changes nothing."""
        return self._planner.decide(self.belief, pose)
