"""What the four nodes share: parameters, quality of service, bad messages, and a clean end."""

import os
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, number_between, pick, quoted
from vbpomdp_ros.nodes.messages import seconds_of, time_message
from vbpomdp_ros.search.mission_file import load_mission

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A best-effort subscription matches reliable and best-effort publishers alike.
FROM_ANY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# Set by `vbpomdp run` to its own id. A node whose parent is gone ends itself.
PARENT = "VBPOMDP_PARENT"
_WARNING_PERIOD = 5.0

_Value = TypeVar("_Value", str, bool, int, float)


class SearchNode(Node):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.done = False
        self._drops: Counter[str] = Counter()
        self._warned: dict[str, float] = {}
        mission = self.setting("mission", "demo", "A mission file, or a bundled mission's name.")
        self.mission = load_mission(mission)
        self.frame = self.setting(
            "map_frame", "map", "The frame of the mission and of odom."
        ).lstrip("/")

    def setting(
        self,
        name: str,
        default: _Value,
        description: str,
        *,
        choices: Sequence[str] = (),
        least: float = 0.0,
        fixed: bool = True,
    ) -> _Value:
        """Declares a parameter, and returns its checked value. An integer does for a float."""
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=", ".join(choices),
            read_only=fixed,
            dynamic_typing=True,
        )
        value: Any = self.declare_parameter(name, default, descriptor).value
        kind = type(default)
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind:
            raise Error(f"the parameter {name} must be like {default!r}, not {quoted(value)}")
        if kind in (int, float):
            number_between(value, f"the parameter {name}", least)
        checked: Any = pick(value, choices, name) if choices else value
        result: _Value = checked
        return result

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def time_of(self, header: Header) -> float:
        """A message's time. A stamp of zero means now."""
        return seconds_of(header.stamp) or self.now()

    def header(self, seconds: float) -> Header:
        return Header(stamp=time_message(seconds), frame_id=self.frame)

    def listen(
        self, kind: type, topic: str, callback: Callable[[Any], None], qos: QoSProfile
    ) -> None:
        """Subscribes. A message that the callback refuses is dropped, counted and reported."""

        def guarded(message: object) -> None:
            try:
                callback(message)
            except Error as error:
                self.drop(topic, str(error))

        self.create_subscription(kind, topic, guarded, qos)

    def drop(self, topic: str, cause: str) -> None:
        self._drops[topic] += 1
        if time.monotonic() >= self._warned.get(topic, 0.0):
            self._warned[topic] = time.monotonic() + _WARNING_PERIOD
            count = self._drops[topic]
            self.get_logger().warning(f"dropped a message on {topic} ({count} so far): {cause}")

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """A timer on wall time, which runs even when simulated time does not."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        """The last thing that runs while the node can still publish."""
        for topic, count in self._drops.items():
            self.get_logger().warning(f"dropped {count} messages on {topic} in all")


def spin(make: Callable[[], SearchNode]) -> None:
    """Runs a node until it is done, or until SIGINT or SIGTERM. Bad input exits with 2."""
    node: SearchNode | None = None

    def on_signal(number: int, frame: object) -> None:
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(each, signal.SIG_IGN)  # under launch, Ctrl-C arrives twice
        if node is None:
            raise SystemExit(0)
        node.done = True

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, on_signal)
    try:
        # rclpy's own handlers would close the context before a last message could be sent.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        _refuse(str(error).split(", at ")[0])
    try:
        node = make()
    except Error as error:
        _refuse(str(error))
    assert node is not None
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    parent = os.environ.get(PARENT)
    try:
        while not node.done and parent in (None, str(os.getppid())):
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()


def _refuse(cause: str) -> None:
    print(f"error: {' '.join(cause.split())}", file=sys.stderr)
    raise SystemExit(2)
