"""Fuses observations into the belief, and publishes it once a step."""

from nav_msgs.msg import OccupancyGrid, Odometry
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.msg import GaussianMixture, SemanticObservation
from vbpomdp_ros.nodes import markers
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode, spin
from vbpomdp_ros.nodes.messages import mixture_message, seeker_from
from vbpomdp_ros.search.rounds import Rounds
from vbpomdp_ros.search.tracker import Tracker
from vbpomdp_ros.sensing.fusion import METHODS


class BeliefNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("belief_node")
        fusion = self.setting("fusion", "moments", "How observations are fused.", choices=METHODS)
        seed = self.setting("seed", 0, "Seeds the filter's random numbers.")
        max_age = self.setting(
            "max_age", 2.0, "Seconds that a stamp may be off; two steps at least."
        )
        self._tracker = Tracker(self.mission, fusion, seed)
        self._rounds = Rounds(
            self.mission, self._tracker, max_age, lambda cause: self.drop("observations", cause)
        )
        self._belief = self.create_publisher(GaussianMixture, "belief", LATCHED)
        self._grid = self.create_publisher(OccupancyGrid, "belief_grid", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self.listen(SemanticObservation, "observations", self._on_observation, FROM_ANY)
        self.listen(Odometry, "odom", self._on_odometry, FROM_ANY)
        self.every(min(0.1, self.mission.step / 10), self._publish_if_due)
        self.get_logger().info(f"ready; the belief starts with the first odom in {self.frame!r}")

    def _on_odometry(self, message: Odometry) -> None:
        pose = seeker_from(message, self.frame)
        if now := self.now():  # simulated time is zero until the first /clock
            self._rounds.add_pose(self.time_of(message.header), pose, now)
            self._publish_if_due()

    def _on_observation(self, message: SemanticObservation) -> None:
        time = self.time_of(message.header)
        self._rounds.add_observation(
            time, message.sensor, message.label, message.reliability, self.now()
        )
        self._publish_if_due()

    def _on_captured(self, message: Bool) -> None:
        if not message.data:
            self._rounds.add_miss(self.now())
            self._publish_if_due()

    def _publish_if_due(self) -> None:
        if (time := self._rounds.close(self.now())) is None:
            return
        mission, belief, header = self.mission, self._tracker.belief, self.header(time)
        self._belief.publish(mixture_message(belief, mission.target.axes, header))
        if self._grid.get_subscription_count():
            self._grid.publish(markers.heat_grid(belief, mission, header))
        if self._markers.get_subscription_count():
            shown = [markers.ellipses(belief, mission, header), *markers.scenery(mission, header)]
            if (pose := self._rounds.pose_at(time)) is not None:
                shown += markers.footprints(mission, pose, header)
            self._markers.publish(MarkerArray(markers=shown))


def main() -> None:
    spin(BeliefNode)


if __name__ == "__main__":
    main()
