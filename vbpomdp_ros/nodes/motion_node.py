"""Drives the base to each action's goal.

It answers each pose and each action with a velocity. When it is not driving it says nothing, once
it has said to stop, so that a joystick or Nav2 can have the base.
"""

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration

from vbpomdp_ros.errors import Error
from vbpomdp_ros.msg import SeekerAction
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode, spin
from vbpomdp_ros.nodes.messages import check_frame, pose_from, seeker_from, twist_message
from vbpomdp_ros.search.controller import BASES, Controller
from vbpomdp_ros.search.pose import Pose, Velocity

_STALE_STEPS = 1.75
_STALE_POSES = 5  # a pose is stale after this many of the usual gaps between poses
_LEAST_POSE_TIMEOUT = 0.5
_STOPS = 3  # in case one is lost on its way to the base


class MotionNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("motion_node")
        base = self.setting("base", "differential", "How the base can move.", choices=BASES)
        turn_rate = self.setting("max_turn_rate", 2.0, "In radians a second.", least=0.01)
        self._stamped = self.setting("stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped.")
        self._base_frame = self.setting(
            "base_frame", "base_link", "The frame of a stamped cmd_vel."
        )
        step = self.mission.step
        self._controller = Controller(base, self.mission.seeker.speed, turn_rate, step)
        self._goal: Pose | None = None
        self._pose: Pose | None = None
        self._goal_came = self._pose_came = self._pose_stamp = 0.0
        self._period = min(0.05, step / 10)
        self._stops_owed = 0
        self._has_driven = False
        self._velocity = self.create_publisher(
            TwistStamped if self._stamped else Twist, "cmd_vel", RELIABLE
        )
        self.listen(Odometry, "odom", self._on_odometry, FROM_ANY)
        self.listen(SeekerAction, "action", self._on_action, LATCHED)
        self.every(min(0.05, step / 5), self._watch)

    def close(self) -> None:
        if self._has_driven:
            self._send(Velocity())
            self._velocity.wait_for_all_acked(Duration(seconds=1))
        super().close()

    def _on_odometry(self, message: Odometry) -> None:
        pose, stamp = seeker_from(message, self.frame), self.time_of(message.header)
        if not self.now():
            return  # simulated time is zero until the first /clock
        gap = stamp - self._pose_stamp
        if self._pose is not None and -self.mission.step < gap <= 0:
            return  # a repeat, or one that was overtaken
        if self._pose is not None and gap > 0:
            # It rises at once and falls slowly, so that poses in bursts do not raise the gain.
            self._period = min(max(gap, 0.8 * self._period), self.mission.step)
        self._pose, self._pose_stamp, self._pose_came = pose, stamp, self.now()
        self._drive()

    def _on_action(self, message: SeekerAction) -> None:
        self._goal = None  # also if the action is refused, since the old goal is then out of date
        if message.state == SeekerAction.SEARCHING:
            check_frame(message.header, self.frame)
            stamp = self.time_of(message.header)
            if self.now() and abs(self.now() - stamp) > max(2.0, 2 * self.mission.step):
                raise Error("its stamp is too far from this node's clock to act on")
            # Simulated time may reach this node after the action does.
            self._goal, self._goal_came = pose_from(message.goal), max(self.now(), stamp)
            self._drive()
        self._watch()

    def _trouble(self) -> str | None:
        now, longest = self.now(), _STALE_STEPS * self.mission.step
        if abs(now - self._goal_came) > longest:
            return "no action has come"
        if abs(now - self._pose_came) > min(
            longest, max(_LEAST_POSE_TIMEOUT, _STALE_POSES * self._period)
        ):
            return "no odom has come"
        return None

    def _drive(self) -> None:
        if self._goal is not None and self._pose is not None and self._trouble() is None:
            self._send(self._controller.command(self._pose, self._goal, self._period))
            self._stops_owed, self._has_driven = _STOPS, True

    def _watch(self) -> None:
        if self._stops_owed and (self._goal is None or self._trouble()):
            if self._goal is not None and self._stops_owed == _STOPS:
                self.get_logger().warning(f"stopping: {self._trouble()} in time")
            self._stops_owed -= 1
            self._send(Velocity())

    def _send(self, velocity: Velocity) -> None:
        twist = twist_message(velocity)
        if self._stamped:
            header = self.header(self.now())
            header.frame_id = self._base_frame
            twist = TwistStamped(header=header, twist=twist)
        self._velocity.publish(twist)


def main() -> None:
    spin(MotionNode)


if __name__ == "__main__":
    main()
