"""Says one thing to a running `belief_node`, for `vbpomdp tell`."""

import os
import time
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.msg import Statement
from vbpomdp_ros.nodes.adapters.messages import REFUSED, UNDERSTOOD
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, RELIABLE
from vbpomdp_ros.nodes.launching.joining import new_context

_SETTLING = 0.5  # seconds for old replies to come, and for the other side to discover this one


def tell(text: str, namespace: str, speaker: str, reliability: float | None, seconds: float) -> str:
    """The meaning that was understood. A refusal raises, and so does no reply in time."""
    context = new_context()
    node = rclpy.create_node(f"vbpomdp_tell_{os.getpid()}", context=context, namespace=namespace)
    executor, replies = SingleThreadedExecutor(context=context), list[str]()
    executor.add_node(node)

    def wait(condition: Callable[[], object], longest: float) -> bool:
        deadline = time.monotonic() + longest
        while not condition() and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.02)
        return bool(condition())

    def reply(kind: str) -> str:
        opening = f"{kind} {quoted(text)}: "
        return next((r.removeprefix(opening) for r in replies if r.startswith(opening)), "")

    try:
        node.create_subscription(String, "replies", lambda m: replies.append(m.data), BACKLOG)
        if speaker or reliability is not None:
            message = Statement(text=text, speaker=speaker, reliability=float(reliability or 0))
        else:
            message = String(data=text)
        topic = "statements" if isinstance(message, String) else "stamped_statements"
        publisher = node.create_publisher(type(message), topic, RELIABLE)
        if not wait(publisher.get_subscription_count, seconds):
            domain = os.environ.get("ROS_DOMAIN_ID", "0")
            cause = f"nothing listens on {publisher.topic_name}, with ROS_DOMAIN_ID={domain}"
            nodes = node.get_node_names_and_namespaces()
            spaces = {space for name, space in nodes if name == "belief_node"} - {namespace}
            raise Error(f"{cause}; try --namespace {min(spaces)}" if spaces else cause)
        wait(lambda: node.count_publishers("replies"), seconds / 2)
        wait(lambda: False, _SETTLING)
        replies.clear()
        publisher.publish(message)
        if not wait(lambda: reply(UNDERSTOOD) or reply(REFUSED), seconds):
            raise Error("it was sent, and no reply came; is belief_node active?")
        if cause := reply(REFUSED):
            raise Error(cause)
        return reply(UNDERSTOOD)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
