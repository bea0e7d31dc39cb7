"""Listens to a robot for a few seconds. It publishes nothing, and calls nothing."""

import contextlib
import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.context import Context
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.detectors.discovery import TYPES
from vbpomdp_ros.nodes.adapters.frames import TRANSFORMS
from vbpomdp_ros.nodes.adapters.messages import seconds_of
from vbpomdp_ros.nodes.adapters.optional import installed_message
from vbpomdp_ros.nodes.adapters.topics import CLOCK, ODOMETRY
from vbpomdp_ros.nodes.adapters.transform_tree import TransformTree
from vbpomdp_ros.nodes.launching.joining import remapping_arguments

GRID, SCAN = "nav_msgs/msg/OccupancyGrid", "sensor_msgs/msg/LaserScan"
CAMERA = "sensor_msgs/msg/CameraInfo"
OWN = {
    "sightings": "vbpomdp_ros/msg/Sightings",
    "observations": "vbpomdp_ros/msg/SemanticObservation",
    "measurements": "vbpomdp_ros/msg/Measurement",
}
_TYPES_READ = {CLOCK, ODOMETRY, GRID, SCAN, CAMERA, TRANSFORMS, *OWN.values(), *TYPES}
_KEPT = 200  # messages of a topic; of a map, one
_GRAPH_PERIOD = 0.25  # seconds


@dataclass
class Heard:
    type: str
    messages: deque[Any]
    readable: bool = True  # whether its type is installed
    count: int = 0
    # Seconds that the latest stamp is ahead of /clock (at True), and of this machine's (at False).
    offsets: dict[bool, float] = field(default_factory=dict)
    first: float = 0.0  # wall times
    last: float = 0.0

    @property
    def rate(self) -> str:
        seconds = self.last - self.first
        return f"at {(self.count - 1) / seconds:.3g} Hz" if seconds > 0.2 else "once"


class Survey(Node):  # type: ignore[misc]
    """`heard` has the topics of the types that matter, by their full names."""

    def __init__(self, context: Context, namespace: str, rules: Sequence[str]) -> None:
        super().__init__(
            f"vbpomdp_doctor_{os.getpid()}",
            context=context,
            namespace=namespace,
            cli_args=remapping_arguments(rules),
            start_parameter_services=False,
            enable_rosout=False,
        )
        self.heard: dict[str, Heard] = {}
        self.tree, self.simulated_time = TransformTree(3600.0), 0.0

    def full(self, topic: str) -> str:
        return str(self.resolve_topic_name(topic))

    def of_type(self, kind: str) -> list[str]:
        """Those within the namespace come first, and then the short names."""
        topics = [name for name, own in self.heard.items() if own.type == kind]
        return sorted(topics, key=lambda own: (not self.in_namespace(own), len(own), own))

    def in_namespace(self, topic: str) -> bool:
        return topic.startswith(self.get_namespace().rstrip("/") + "/")

    def other_namespaces(self) -> list[str]:
        """Those with odom and tf, if this one has neither. One within another is left out."""
        names = [topic for topic, heard in self.heard.items() if heard.type == ODOMETRY]
        if self.full("odom") in names or self.full("/tf") in self.heard:
            return []
        # A robot has its own tf, which sets its namespace apart from that of a controller.
        spaces = [name.removesuffix("/odom") for name in names if name.endswith("/odom")]
        spaces = [space for space in spaces if space and f"{space}/tf" in self.heard]
        return sorted(a for a in spaces if not any(a.startswith(f"{b}/") for b in spaces))

    def run(self, seconds: float, stop: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor(context=self.context)
        end, due = time.monotonic() + seconds, 0.0
        executor.add_node(self)
        while (now := time.monotonic()) < end and not stop():
            if now >= due:
                self._subscribe()
                due = now + _GRAPH_PERIOD
            executor.spin_once(timeout_sec=0.05)
        executor.remove_node(self)

    def _subscribe(self) -> None:
        for topic, kinds in self.get_topic_names_and_types():
            if topic in self.heard or _TYPES_READ.isdisjoint(kinds) or "costmap" in topic:
                continue
            peers = self.get_publishers_info_by_topic(topic)
            if not (peers := [peer for peer in peers if peer.topic_type in _TYPES_READ]):
                continue
            name = peers[0].topic_type
            kind = installed_message(name)
            self.heard[topic] = Heard(name, deque(maxlen=1 if name == GRID else _KEPT), bool(kind))
            # As the publishers offer it, so that a mismatch of QoS is not taken for silence.
            offers = [peer.qos_profile for peer in peers]
            qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
            if all(own.reliability == ReliabilityPolicy.RELIABLE for own in offers):
                qos.reliability = ReliabilityPolicy.RELIABLE
            if all(own.durability == DurabilityPolicy.TRANSIENT_LOCAL for own in offers):
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
            if kind:
                quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
                take = partial(self._take, topic)
                self.create_subscription(kind, topic, take, qos, event_callbacks=quiet)

    def _take(self, topic: str, message: Any) -> None:
        own, now = self.heard[topic], time.time()
        own.messages.append(message)
        own.count, own.first, own.last = own.count + 1, own.first or now, now
        if own.type == CLOCK:
            self.simulated_time = (
                seconds_of(message.clock) if topic == self.full("/clock") else self.simulated_time
            )
            return
        static = topic == self.full("/tf_static")
        parts = message.transforms if own.type == TRANSFORMS else [message]
        for link in parts if static or topic == self.full("/tf") else ():
            with contextlib.suppress(Error):
                self.tree.add(link, static)
        stamps = [seconds_of(part.header.stamp) for part in parts]
        # What is sent once and latched may be old.
        timely = own.type not in (GRID, CAMERA) and not static and own.count > 1
        if timely and (stamp := min(stamps, default=0.0)):
            own.offsets = {False: stamp - now}
            if self.simulated_time:
                own.offsets[True] = stamp - self.simulated_time
