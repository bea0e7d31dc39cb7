"""The heartbeat by which Nav2's lifecycle manager knows that a node is alive."""

import threading
import uuid

from rclpy.node import Node

from vbpomdp_ros.nodes.adapters.optional import installed_message

_PERIOD, _TIMEOUT = 0.1, 4.0  # seconds, as Nav2's own servers have them


class Bond:
    """It beats from a thread, so that a large map which takes seconds to load is no crash.

    It does nothing without the package `bond`, which any such manager brings along.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._kind = node, installed_message("bond/msg/Status")
        self._publisher = self._kind and node.create_publisher(self._kind, "bond", 10)
        self._ended, self._thread = threading.Event(), threading.Thread()

    def make(self) -> None:
        if self._publisher and not self._thread.is_alive():
            self._ended.clear()
            self._thread = threading.Thread(target=self._beat, daemon=True)
            self._thread.start()

    def end(self) -> None:
        if self._thread.is_alive():
            self._ended.set()
            self._thread.join()

    def _beat(self) -> None:
        assert self._kind is not None and self._publisher is not None  # noqa: PT018
        status = self._kind(id=self._node.get_name(), instance_id=str(uuid.uuid4()), active=True)
        status.heartbeat_period, status.heartbeat_timeout = _PERIOD, _TIMEOUT
        while status.active:
            status.active = not self._ended.wait(_PERIOD)
            status.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(status)
