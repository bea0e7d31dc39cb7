"""Drives the base by cmd_vel.

It answers each pose and each action with a velocity. When it is not driving it says nothing, once
it has said to stop, so that a joystick or Nav2 can have the base.
"""

import math
from collections.abc import Sequence

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from vbpomdp_ros.nodes.adapters.messages import twist_message
from vbpomdp_ros.nodes.adapters.scan import Scanner
from vbpomdp_ros.nodes.base import RELIABLE, SearchNode
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.pose import Pose, Velocity

_STOPS = 3  # in case one is lost on its way to the base


class VelocityDriver:
    def __init__(self, node: SearchNode, scanner: Scanner, used: bool) -> None:
        self._node, self._scanner = node, scanner
        self._stamped = node.setting("stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped.")
        self._limits = (
            node.setting("max_acceleration", 1.0, "In m/s²; 0 is no limit.") or math.inf,
            node.setting("max_turn_acceleration", 3.0, "In rad/s²; 0 is no limit.") or math.inf,
            node.setting("clearance", 0.15, "Metres left between the body and what a scan shows."),
        )
        kind = TwistStamped if self._stamped else Twist
        self._publisher = node.announce(kind, "cmd_vel", RELIABLE) if used else None
        self._last, self._sent_at = Velocity(), 0.0
        self._stops_owed, self._has_driven, self._blocked = 0, False, False

    @property
    def troubles(self) -> list[str]:
        return ["an obstacle in the scan blocks the way"] if self._blocked else []

    def drive(self, pose: Pose, route: Sequence[Pose], time: float, period: float) -> None:
        controller, obstacles = (
            Controller(self._node.mission, *self._limits),
            self._scanner.obstacles,
        )
        elapsed = min(max(time - self._sent_at, 0.0), 2 * period)
        velocity = controller.command(pose, route, period, self._last, elapsed, obstacles)
        self._send(velocity)
        self._sent_at = time
        self._stops_owed, self._has_driven = _STOPS, True
        self._blocked = controller.blocked(pose, Velocity(0.1), period, obstacles)

    def stop(self) -> None:
        """It may be called again and again."""
        self._blocked = False
        if self._stops_owed:
            self._stops_owed -= 1
            self._send(Velocity())

    def close(self) -> None:
        if self._has_driven and self._publisher is not None:
            self._send(Velocity())
            self._publisher.wait_for_all_acked(Duration(seconds=1))

    def _send(self, velocity: Velocity) -> None:
        assert self._publisher is not None
        self._last, twist = velocity, twist_message(velocity)
        if self._stamped:
            header = self._node.header(self._node.now())
            header.frame_id = self._node.base_frame
            twist = TwistStamped(header=header, twist=twist)
        self._publisher.publish(twist)
