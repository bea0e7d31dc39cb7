"""A tracker and a planner, together."""

from numpy.typing import ArrayLike

from vbpomdp_ros.errors import Error, finite_array
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.pose import as_pose, as_positions


class Searcher:
    """What `belief_node` and `planner_node` do, with no ROS.

    A pose is the seeker's (x, y, yaw) in the map frame. A call that raises has changed nothing.
    """

    def __init__(
        self, mission: Mission, policy: Policy, seed: int = 0, *, fusion: str = "moments"
    ) -> None:
        if not isinstance(mission, Mission):
            raise Error(f"expected a Mission, not {type(mission).__name__}")
        self._planner = Planner(mission, policy)
        self._tracker = Tracker(mission, fusion, seed)
        self._told_of_capture = False

    @property
    def belief(self) -> Mixture:
        """Over x and y, and then vx and vy for a target of constant velocity."""
        return self._tracker.belief

    def advance(self, seconds: float) -> None:
        """Lets the target move for that long."""
        self._tracker.advance(seconds)

    def observe(self, sensor: str, label: str, pose: ArrayLike, reliability: float = 1.0) -> None:
        """With the chance 1 − `reliability`, the label is taken to have been drawn at random."""
        self._tracker.observe(sensor, label, as_pose(pose), reliability)

    def locate(self, sensor: str, positions: ArrayLike, pose: ArrayLike) -> None:
        """Fuses all the (x, y) that a view cone reports in one look. An empty list is "none"."""
        self._tracker.locate(sensor, as_positions(positions), as_pose(pose))

    def missed(self, pose: ArrayLike) -> None:
        """The target is known not to be within capture range."""
        self._tracker.missed(as_pose(pose))
        self._told_of_capture = True

    def tell(
        self, text: str, pose: ArrayLike | None = None, *, reliability: float | None = None
    ) -> str:
        """Fuses a statement, or "yes" or "no" to the open question. Returns it as understood.

        `reliability` is the chance that it is right; by default, the mission's.
        """
        return str(self._tracker.tell(text, None if pose is None else as_pose(pose), reliability))

    def point(self, position: ArrayLike) -> None:
        """The target is about at (x, y)."""
        self._tracker.point(as_positions([finite_array(position, "a position")])[0])

    def ask(self) -> str | None:
        """The yes-or-no question that would help most, or None if none is due or would help."""
        return self._tracker.ask()

    def decide(self, pose: ArrayLike) -> Decision:
        """Where to go next. It changes nothing.

        Until `missed` shows that a capture would be known, the seeker stops short of the target.
        """
        return self._planner.decide(self.belief, as_pose(pose), not self._told_of_capture)
