"""Tells the user of `vbpomdp run` what the nodes' diagnostics say, as that changes."""

import re
from collections.abc import Callable, Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

_NODES = ("belief_node", "planner_node", "motion_node")
_SETTLING = 5  # reports in a row, a second apart, since a node has no pose while it starts


class Troubles:
    """It calls `say(text)` when a node in one of the `namespaces` has a new and lasting state."""

    def __init__(self, namespaces: Iterable[str], say: Callable[[str], None]) -> None:
        names = [f"{space.rstrip('/')}/{node}" for space in namespaces for node in _NODES]
        self._say, self._said = say, dict.fromkeys(names, "")
        self._latest = dict.fromkeys(names, ("", 0))  # and how many reports in a row have had it

    def on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if (name := status.name) not in self._said:
                continue
            text = "" if status.level == DiagnosticStatus.OK else status.message
            trouble = re.sub(r"-?[\d.]+", "", text)  # it is the same, whatever its numbers
            last, count = self._latest[name]
            self._latest[name] = trouble, count + 1 if trouble == last else 1
            if self._latest[name][1] >= _SETTLING and trouble != self._said[name]:
                self._said[name] = trouble
                self._say(f"{name}: {text or 'no trouble any more'}")
