"""Which of a robot's topics are those of person detectors."""

import re
from collections.abc import Mapping

from vbpomdp_ros.nodes.adapters.detectors.hri import IDS
from vbpomdp_ros.nodes.adapters.detectors.readers import POSES, READERS

TYPES = (IDS, *READERS)  # those that say the most come first
_OF_PEOPLE = {
    POSES: re.compile("detect|people|person|human|pedestrian|spaam|leg"),
    IDS: re.compile("(persons|bodies)/tracked$"),
}
_RICHER = re.compile("3d|spatial|persons|people_tracked")  # of one detector's several topics


def likely_detectors(types: Mapping[str, str]) -> list[str]:
    """The topics that look like detectors', the best first. `types` has each topic's type."""
    topics = [
        name
        for name, kind in types.items()
        if kind in TYPES and (kind not in _OF_PEOPLE or _OF_PEOPLE[kind].search(name))
    ]
    return sorted(topics, key=lambda own: (TYPES.index(types[own]), not _RICHER.search(own), own))
