"""Where velocities must go, and in which type, as the graph of nodes shows."""

import re
from typing import Any, NamedTuple

from rclpy.node import Node

from vbpomdp_ros.nodes.adapters.topics import node_of

TWIST, STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
# Recorders and viewers subscribe in whatever type is published, so they say nothing of the base.
_TOOLS = re.compile("_ros2cli|rosbag2|recorder|foxglove|rosbridge|rviz|rqt|plotjuggler")


class CollisionMonitor(NamedTuple):
    """A collision monitor that velocities on some topic would not pass through."""

    name: str
    entry: str | None  # where to publish instead, so that they do; None if there is no such topic


def base_subscribers(node: Node, topic: str) -> list[Any]:
    """The subscribers to a topic's full name that may move a base."""
    peers = node.get_subscriptions_info_by_topic(topic)
    return [peer for peer in peers if not _TOOLS.search(peer.node_name)]


def wants_stamped(node: Node, topic: str) -> bool | None:
    """Whether the base takes TwistStamped. None if nothing subscribes, or both types are taken."""
    kinds = {peer.topic_type for peer in base_subscribers(node, topic)} & {TWIST, STAMPED}
    return STAMPED in kinds if len(kinds) == 1 else None


def collision_monitor_for(node: Node, topic: str) -> CollisionMonitor | None:
    """The collision monitor that velocities on `topic` would bypass, if there is one.

    Nav2's chain is cmd_vel_nav → velocity_smoother → collision_monitor → cmd_vel.
    """
    inputs, outputs = dict[str, set[str]](), dict[str, set[str]]()  # by node
    for name, kinds in node.get_topic_names_and_types():
        if TWIST in kinds or STAMPED in kinds:
            for peer in base_subscribers(node, name):
                inputs.setdefault(node_of(peer), set()).add(name)
            for peer in node.get_publishers_info_by_topic(name):
                outputs.setdefault(node_of(peer), set()).add(name)

    def downstream(topics: set[str]) -> set[str]:
        more = topics.union(*(outputs.get(n, ()) for n, own in inputs.items() if own & topics))
        return topics if more == topics else downstream(more)

    ours, beside = downstream({topic}), f"{node.get_namespace().rstrip('/')}/"
    for name in sorted(outputs):
        if not name.endswith("collision_monitor") or inputs.get(name, set()) & ours:
            continue
        if topic in downstream(outputs[name]) and (entry := min(inputs.get(name, ()), default="")):
            smoothers = [n for n in inputs if "smoother" in n and entry in outputs.get(n, ())]
            return CollisionMonitor(name, min(inputs[smoothers[0]]) if smoothers else entry)
        if outputs[name] & ours or name == f"{beside}collision_monitor":
            return CollisionMonitor(name, None)
    return None
