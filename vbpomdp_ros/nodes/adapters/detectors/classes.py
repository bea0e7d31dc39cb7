"""Which detections are of the kind that is sought."""

import math
from collections import Counter
from collections.abc import Callable

from vbpomdp_ros.errors import quoted
from vbpomdp_ros.nodes.adapters.detectors.readers import Entry

_ENOUGH = 3  # detections, all dropped, that are worth a warning
_MOST_KEPT, _MOST_SHOWN = 200, 8  # classes


def plain_class(label: str) -> str:
    return label[:80].strip().casefold()


class ClassFilter:
    def __init__(self, classes: str, least_score: float, is_sought: Callable[[str], bool]) -> None:
        self.classes = {plain_class(name) for name in classes.split(",")} - {""}
        self.least_score, self._is_sought = least_score, is_sought
        self._dropped, self._low_scores, self._best = Counter[str](), 0, 0.0
        self._has_passed = False

    def kept(self, entry: Entry) -> Entry | None:
        """The entry if it is of a wanted class, and None if it is not.

        If that cannot be told, it is an empty entry: someone who may be there, with no position.
        """
        if entry.labels is None or not (entry.labels or self.classes):
            return entry
        scores = [score for label, score in entry.labels if self._wanted(label)]
        if any(score >= self.least_score for score in scores):
            self._has_passed = True
            return entry
        if any(map(math.isnan, scores)):
            return Entry()
        if scores:
            self._low_scores, self._best = self._low_scores + 1, max(self._best, *scores)
            return None
        labels = [plain_class(label) for label, _ in entry.labels] or [""]
        self._dropped.update(labels if len(self._dropped) < _MOST_KEPT else ())
        # A number may mean a person, and a filter of words cannot tell; nor the other way round.
        alike = {own.isdigit() for own in self.classes} & {own.isdigit() for own in labels if own}
        return None if alike or self._has_passed else Entry()

    def trouble(self, topic: str) -> str | None:
        if self._has_passed or self._dropped.total() + self._low_scores < _ENOUGH:
            return None
        dropped = f"every detection on {topic} so far was dropped"
        if self._low_scores:
            return (
                f"{dropped}: min_score is {self.least_score:g}, and the best was {self._best:.2f}"
            )
        seen = ", ".join(quoted(label) for label, _ in self._dropped.most_common(_MOST_SHOWN))
        wanted = ", ".join(map(quoted, sorted(self.classes)))
        return f"{dropped} by its class: the classes seen are {seen}, and it takes {wanted}"

    def _wanted(self, label: str) -> bool:
        return not self.classes or plain_class(label) in self.classes or self._is_sought(label)
