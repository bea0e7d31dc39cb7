"""Answers each belief with an action."""

from collections import deque

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.msg import GaussianMixture, SeekerAction
from vbpomdp_ros.nodes import markers
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode, spin
from vbpomdp_ros.nodes.messages import (
    belief_from,
    check_frame,
    duration_message,
    pose_message,
    seeker_from,
)
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.search.planner import Decision, Planner
from vbpomdp_ros.search.pose import Pose

_PATH_POSES = 500


class PlannerNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("planner_node")
        path = self.setting("policy", "", "A policy file. With none, one is solved and cached.")
        start = self.setting(
            "start", False, "Whether to search. It can be set at any time.", fixed=False
        )
        self._planner = Planner(
            self.mission, policy_for(self.mission.problem, path, self._on_solving)
        )
        self._state = SeekerAction.SEARCHING if start else SeekerAction.IDLE
        self._told_of_capture = False
        self._pose: Pose | None = None
        self._belief: tuple[float, Mixture] | None = None
        self._trail: deque[PoseStamped] = deque(maxlen=_PATH_POSES)
        self._action = self.create_publisher(SeekerAction, "action", LATCHED)
        self._path = self.create_publisher(Path, "path", RELIABLE)
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self.listen(Odometry, "odom", self._on_odometry, FROM_ANY)
        self.listen(GaussianMixture, "belief", self._on_belief, LATCHED)
        self.add_on_set_parameters_callback(self._on_parameters)
        self.get_logger().info(
            "ready to search" if start else "idle until the parameter start is true"
        )

    def _on_solving(self, stage: str, done: int, total: int | None, remark: str) -> None:
        text = f"no policy was given, so one is being solved and cached: {stage} {remark}"
        self.get_logger().info(text, throttle_duration_sec=10.0)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for value in (parameter.value for parameter in parameters if parameter.name == "start"):
            if not isinstance(value, bool):
                return SetParametersResult(successful=False, reason="start is true or false")
            self._state = SeekerAction.SEARCHING if value else SeekerAction.IDLE
            if value:
                self._answer()
            else:
                self._publish(self.now(), None)
        return SetParametersResult(successful=True)

    def _on_captured(self, message: Bool) -> None:
        self._told_of_capture = True
        if message.data and self._state == SeekerAction.SEARCHING:
            self._end("the target is caught")
            self._publish(self.now(), None)

    def _on_odometry(self, message: Odometry) -> None:
        first, self._pose = self._pose is None, seeker_from(message, self.frame)
        if first:
            self._answer()

    def _on_belief(self, message: GaussianMixture) -> None:
        check_frame(message.header, self.frame)
        self._belief = (
            self.time_of(message.header),
            belief_from(message, self.mission.target.axes),
        )
        self._answer()

    def _answer(self) -> None:
        if self._belief is None or self._pose is None:
            return
        time, belief = self._belief
        may_end = self._state == SeekerAction.SEARCHING and not self._told_of_capture
        if may_end and self._planner.found(belief, self._pose):
            self._end("the belief puts the target within the capture radius")
        searching = self._state == SeekerAction.SEARCHING
        self._publish(time, self._planner.decide(belief, self._pose) if searching else None)

    def _end(self, reason: str) -> None:
        self._state = SeekerAction.CAPTURED
        self.get_logger().info(f"the search is over: {reason}")

    def _publish(self, time: float, decision: Decision | None) -> None:
        header, route = self.header(time), decision.route if decision else ()
        action = SeekerAction(header=header, state=self._state)
        if decision:
            action.name, action.value = decision.action, decision.value
            action.route = [pose_message(pose) for pose in route]
            action.goal, action.duration = action.route[0], duration_message(self.mission.step)
        self._action.publish(action)
        if self._pose is None:
            return
        self._trail.append(PoseStamped(header=header, pose=pose_message(self._pose)))
        if self._path.get_subscription_count():
            self._path.publish(Path(header=header, poses=list(self._trail)))
        if self._markers.get_subscription_count():
            self._markers.publish(
                MarkerArray(markers=markers.plan(self.mission, self._pose, route, header))
            )


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
