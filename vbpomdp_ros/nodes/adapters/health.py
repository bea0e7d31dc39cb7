"""What is wrong with a node, in the log and on /diagnostics (REP 107)."""

from collections import Counter
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

_WARNING_PERIOD = 5.0
_MEMORY = 10.0  # seconds for which an event still counts as a trouble


class Health:
    def __init__(self, node: Node, steady: Callable[[], float]) -> None:
        self._node, self._steady = node, steady
        self._drops: Counter[str] = Counter()
        self._events: dict[str, tuple[float, str]] = {}
        self._warned: dict[str, float] = {}
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def drop(self, topic: str, cause: str, what: str = "message") -> None:
        """Counts a message, or a part of one, that was refused."""
        self._drops[topic] += 1
        self.note(topic, f"dropped a {what} on {topic} ({self._drops[topic]} so far): {cause}")

    def note(self, subject: str, text: str) -> None:
        """Something went wrong just now. Only the latest on each subject is kept."""
        now = self._steady()
        self._events[subject] = now, text
        if now >= self._warned.get(subject, 0.0):
            self._warned[subject] = now + _WARNING_PERIOD
            self._node.get_logger().warning(text)

    def recent(self) -> list[str]:
        return [text for then, text in self._events.values() if self._steady() - then < _MEMORY]

    def publish(self, state: str, errors: list[str], warnings: list[str]) -> None:
        """Errors keep the node from its work, and warnings do not."""
        troubles = [*errors, *warnings, *self.recent()]
        level = DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if errors else level,
            name=self._node.get_fully_qualified_name(),
            hardware_id=self._node.get_namespace(),
            message="; ".join(troubles) or state,
            values=[KeyValue(key="state", value=state)]
            + [KeyValue(key=f"dropped on {t}", value=str(n)) for t, n in self._drops.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def close(self) -> None:
        for topic, count in self._drops.items():
            self._node.get_logger().warning(
                f"dropped {count} messages or entries on {topic} in all"
            )
