"""Answers each belief with an action."""

import time
from collections import deque

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.msg import SetParametersResult
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.action import Search
from vbpomdp_ros.mixture.algebra import likeliest_mean, marginal
from vbpomdp_ros.msg import SeekerAction
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.beliefs import BeliefListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import (
    duration_message,
    point_message,
    pose_message,
)
from vbpomdp_ros.nodes.adapters.search_action import SearchAction
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.pomdp.policy import load_fitting
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.pose import Pose

_PATH_POSES = 500
_SILENCE = 3.0  # steps, so that one lost message changes nothing


class PlannerNode(SearchNode):
    _planner: Planner

    def __init__(self) -> None:
        super().__init__("planner_node")
        self._policy = self.setting("policy", "", "A policy file, if any.")
        start = self.setting("start", False, "Whether to search; set it at any time.", fixed=False)
        self._state = SeekerAction.SEARCHING if start else SeekerAction.IDLE
        self._capture_told_at: float | None = None
        self._belief: tuple[float, Belief] | None = None
        self._unanswered = False
        self._trail: deque[PoseStamped] = deque(maxlen=_PATH_POSES)
        self._action = self.announce(SeekerAction, "action", LATCHED)
        self._path = self.announce(Path, "path", RELIABLE)
        self._markers = self.announce(MarkerArray, "markers", RELIABLE)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self._frames = Frames(self, self._on_pose)
        self._beliefs = BeliefListener(self, self._on_belief)
        self._goals = SearchAction(self, self._start, self._stop)
        self.add_on_set_parameters_callback(self._on_parameters)

    def prepare(self) -> None:
        policy = load_fitting(self._policy, self.mission.problem) if self._policy else None
        self._planner = planner_for(self.mission, policy)
        idle = self._state == SeekerAction.IDLE
        self.get_logger().info("idle until a Search goal comes" if idle else "ready to search")

    def forget(self) -> None:
        self._belief = None
        self._beliefs.forget()
        self._trail.clear()

    def halt(self) -> None:
        if self._state == SeekerAction.SEARCHING:
            self._stop("planner_node has stopped")

    def close(self) -> None:
        super().close()
        self.wait_for(lambda: not self._goals.open_goals, 1.0)
        self.wait_for(lambda: False, 0.2)  # the result of a goal that has just ended may be unsent
        self._action.wait_for_all_acked(Duration(seconds=0.3))

    def troubles(self) -> tuple[list[str], list[str]]:
        errors = self._frames.trouble(self._patience)
        if self._belief is None or abs(self.now() - self._belief[0]) > self._patience:
            errors.append("no belief has come in time")
        return errors, []

    @property
    def _patience(self) -> float:
        return max(_SILENCE * self.mission.step, self._frames.max_age)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for value in (parameter.value for parameter in parameters if parameter.name == "start"):
            if not isinstance(value, bool):
                return SetParametersResult(successful=False, reason="start is true or false")
            if value:
                self._start()
            else:
                self._stop("the parameter start was set to false")
        return SetParametersResult(successful=True)

    def _start(self) -> None:
        if self._state != SeekerAction.SEARCHING:
            self._state = SeekerAction.SEARCHING
            self._answer()

    def _stop(self, reason: str, captured: bool = False) -> None:
        self._state = SeekerAction.CAPTURED if captured else SeekerAction.IDLE
        self._publish(self.now(), None)
        self._goals.end(captured, reason)
        self.get_logger().info(f"the search is over: {reason}")

    def _on_captured(self, message: Bool) -> None:
        self._capture_told_at = self.now()
        if message.data and self._state == SeekerAction.SEARCHING:
            self._stop("the target is caught", captured=True)

    def _on_pose(self, then: float, pose: Pose) -> None:
        if self._unanswered:
            self._answer()

    def _on_belief(self, then: float, belief: Belief) -> None:
        self._belief = then, belief
        self._answer()

    def _answer(self) -> None:
        pose, now, began = self._frames.pose, self.now(), time.monotonic()
        self._unanswered = pose is None or now - self._frames.time > self._patience
        if self._belief is None or pose is None or self._unanswered or not self.works:
            return None
        then, belief = self._belief
        if self._state != SeekerAction.SEARCHING:
            return self._publish(then, None)
        # A robot that has stopped saying whether it has caught the target is one that cannot tell.
        told = self._capture_told_at
        stop_short = told is None or 0 < told < now - self._patience
        self._goals.follow(lambda: self._feedback(then, belief, pose))
        if stop_short and self._planner.found(belief, pose):
            return self._stop("the belief puts the target within the capture radius", captured=True)
        self._publish(then, self._planner.decide(belief, pose, stop_short=stop_short))
        if (late := max(time.monotonic() - began, self.now() - then)) > self.mission.step:
            self.health.note(
                "deadline", f"missed a deadline: an action came {late:.2f} s after its belief"
            )
        return None

    def _feedback(self, then: float, belief: Belief, pose: Pose) -> Search.Feedback:
        header, likeliest = self.header(then), likeliest_mean(marginal(belief.mixture, (0, 1)))
        return Search.Feedback(
            estimate=PointStamped(header=header, point=point_message(likeliest)),
            seeker=PoseStamped(header=header, pose=pose_message(pose)),
            chance_caught=self._planner.chance_caught(belief, pose),
        )

    def _publish(self, then: float, decision: Decision | None) -> None:
        header, route = self.header(then), decision.route if decision else ()
        action = SeekerAction(header=header, state=self._state)
        if decision:
            action.name, action.value = decision.action, decision.value
            action.route = [pose_message(pose) for pose in route]
            action.goal, action.duration = action.route[0], duration_message(self.mission.step)
        self._action.publish(action)
        if (pose := self._frames.pose) is None:
            return
        self._trail.append(PoseStamped(header=header, pose=pose_message(pose)))
        if self._path.get_subscription_count():
            self._path.publish(Path(header=header, poses=list(self._trail)))
        if self._markers.get_subscription_count():
            shown = markers.plan(self.mission, pose, route, header)
            self._markers.publish(MarkerArray(markers=shown))


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
