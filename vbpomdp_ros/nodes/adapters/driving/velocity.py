"""Drives the base by cmd_vel.

It answers each pose and each action with a velocity. When it is not driving it says nothing, once
it has said to stop, so that a joystick or Nav2 can have the base.
"""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from vbpomdp_ros.nodes.adapters.driving.scan import Scanner
from vbpomdp_ros.nodes.adapters.driving.velocity_topic import (
    CollisionMonitor,
    base_subscribers,
    collision_monitor_for,
    wants_stamped,
)
from vbpomdp_ros.nodes.adapters.messages import twist_message
from vbpomdp_ros.nodes.adapters.topics import RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.pose import Pose, Velocity

_STOPS = 3  # in case one is lost on its way to the base
_GRAPH_PERIOD = 0.5  # seconds between looks at who takes the velocities


class VelocityDriver:
    """It declares its parameters in any case, but publishes only if it is `used`."""

    def __init__(self, node: SearchNode, scanner: Scanner, used: bool) -> None:
        self._node, self._scanner = node, scanner
        self._stamped = node.setting(
            "stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped; unset, as the base takes."
        )
        self._type_is_free = not node.given("stamped_cmd_vel")
        self._uses_monitor = node.setting(
            "use_collision_monitor", True, "Whether to drive through Nav2's, where there is one."
        )
        self._limits = (
            node.setting("max_acceleration", 1.0, "In m/s²; 0 is no limit.") or math.inf,
            node.setting("max_turn_acceleration", 3.0, "In rad/s²; 0 is no limit.") or math.inf,
            node.setting("clearance", 0.15, "Metres left between the body and what a scan shows."),
        )
        self._topic = self._cmd_vel = str(node.resolve_topic_name("cmd_vel"))
        self._monitor: CollisionMonitor | None = None
        self._publisher: Any = None
        self._last, self._sent_at = Velocity(), 0.0
        self._stops_owed, self._has_driven, self._blocked = 0, False, False
        if used:
            self._connect()
            node.every(_GRAPH_PERIOD, self._connect, always=True)

    @property
    def troubles(self) -> list[str]:
        found = ["an obstacle in the scan blocks the way"] if self._blocked else []
        if not base_subscribers(self._node, self._topic):
            found.append(f"no base subscribes to {self._topic}")
        if self._monitor and self._topic == self._cmd_vel:
            found.append(f"velocities on {self._topic} go around {self._monitor.name}")
        return found

    @property
    def why_still(self) -> str:
        """Why the base may be standing still."""
        if self._last == Velocity():
            return "the route leads no farther, or not by a free way"
        held = (
            f", and {self._monitor.name}" if self._monitor and self._topic != self._cmd_vel else ""
        )
        return f"it does not follow {self._topic}; check its motors, its emergency stop{held}"

    def drive(self, pose: Pose, route: Sequence[Pose], time: float, period: float) -> None:
        """Sends one velocity. `time` is the pose's stamp, and `period` the time between poses."""
        if not self._stops_owed:
            self._connect()
        controller = Controller(self._node.mission, *self._limits)
        elapsed = min(max(time - self._sent_at, 0.0), 2 * period)
        obstacles = self._scanner.scan.hits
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
        if self._has_driven:
            self._send(Velocity())
            self._publisher.wait_for_all_acked(Duration(seconds=1))

    def _connect(self) -> None:
        """Chooses the topic and the type from the graph, and makes the publisher anew if need be.

        It never leaves a collision monitor's chain, so that a monitor's crash stops the base.
        """
        node, topic = self._node, self._topic
        if topic == self._cmd_vel:
            self._monitor = collision_monitor_for(node, topic)
        elif (monitor := collision_monitor_for(node, self._cmd_vel)) and monitor.entry:
            self._monitor = monitor
        if self._uses_monitor and self._monitor and self._monitor.entry:
            topic = self._monitor.entry
        wanted = wants_stamped(node, topic) if self._type_is_free else None
        stamped = self._stamped if wanted is None else wanted
        if self._publisher is not None and (topic, stamped) == (self._topic, self._stamped):
            return
        if self._publisher is not None:
            self.close()
            node.destroy_publisher(self._publisher)
        if self._monitor and topic != self._topic:
            node.get_logger().info(f"driving on {topic}, through {self._monitor.name}")
        self._topic, self._stamped = topic, stamped
        self._publisher = node.announce(TwistStamped if stamped else Twist, topic, RELIABLE)

    def _send(self, velocity: Velocity) -> None:
        self._last, twist = velocity, twist_message(velocity)
        if self._stamped:
            header = self._node.header(self._node.now())
            header.frame_id = self._node.base_frame
            twist = TwistStamped(header=header, twist=twist)
        self._publisher.publish(twist)
