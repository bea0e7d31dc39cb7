"""From what a detector calls someone to a verdict on them."""

from collections.abc import Callable

from vbpomdp_ros.errors import quoted
from vbpomdp_ros.nodes.adapters.detectors.classes import ClassFilter, plain_class
from vbpomdp_ros.nodes.adapters.detectors.readers import Entry
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.routine.columns import words

TARGET, OTHER = "target", "other"  # the names in a search that names nobody
_LONGEST_NAME = 400  # characters that are compared


class Names:
    """`sought()` is the target's name, if they have one."""

    def __init__(self, node: SearchNode, sought: Callable[[], str]) -> None:
        self._node, self._sought = node, sought
        unknown = node.setting(
            "unknown_names", "person, unknown", "Names that say nothing, between commas."
        )
        self._unknown = {_plain(name) for name in (*unknown.split(","), "")}

    def is_sought(self, name: str) -> bool:
        recognises = self._node.mission.recognition is not None
        return recognises and _plain(name) == _plain(self._sought() or TARGET)

    def name_of(self, entry: Entry, field: str, classes: ClassFilter) -> str:
        """Its id, or its best class that names someone. An id that is sought always counts."""
        if self.is_sought(entry.track):
            return entry.track
        if entry.name is not None or field == "id":
            return entry.track if entry.name is None else entry.name
        named = [
            (score, label)
            for label, score in entry.labels or ()
            if score >= classes.least_score
            and _plain(label) not in self._unknown
            and (
                self.is_sought(label)
                or not (plain_class(label) in classes.classes or label.isdigit())
            )
        ]
        return max(named)[1] if named else ""

    def verdict(self, name: str) -> int:
        """1 for the target, −1 for someone else, and 0 for none."""
        if self.is_sought(name):
            return 1
        if _plain(name) in self._unknown:
            return 0
        if not self._sought() and _plain(name) != OTHER:
            cause = f"a detector names {quoted(name)}, but the search names nobody"
            self._node.health.note("names", f"{cause}; set target.name, or send find_person a name")
            return 0
        return -1


def _plain(name: str) -> str:
    return " ".join(words(name[:_LONGEST_NAME])) or name.strip()
