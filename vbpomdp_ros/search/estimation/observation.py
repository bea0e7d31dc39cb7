"""What was observed, as plain data."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick, quoted
from vbpomdp_ros.search.pose import Pose, as_pose

LONGEST_TIME = 1e9  # seconds in one wait or one age
_LATEST = 1e15  # seconds from the start, which many such waits may add up to
KINDS = ("reading", "positions", "miss", "statement", "answer", "click", "denial", "obstacles")
SENSED = ("reading", "positions")  # the kinds whose source is a sensor
_DEEPEST = 4  # statements, of which one has a list of corners


@dataclass(frozen=True, slots=True)
class Observation:
    """One piece of evidence. `dataclasses.asdict` of it is JSON, and its fields make it again.

    | `kind`            | `source`    | `value`                          |
    |-------------------|-------------|----------------------------------|
    | reading           | a sensor    | a label, a number, or numbers    |
    | positions         | a sensor    | each (x, y) that it saw          |
    | miss              | a seeker    | None: the target was not caught  |
    | statement, answer | the speaker | (relation, landmark, negated)    |
    | click             | the speaker | (x, y)                           |
    | denial            | the speaker | None: it is the wrong person     |
    | obstacles         | a seeker    | each (x, y) on what the map lacks|

    A statement may also be several of those, of which one is true. In place of a landmark's name
    there may be a polygon's corners.

    Positions may each have a verdict as a third number: 1 for the target, −1 for someone else, and
    0 for none. A fourth is the standard deviation of a rough range, and a fifth a tracker's number
    for that person; 0 is none. A look is `partial` if it saw someone whom it could not place, and
    so rules out nowhere. Obstacles hide what is behind them, until that seeker's next.
    Only a seeker in a team has a name.

    `time` is in seconds from the start of the search, and is negative before it. `pose` is the
    sensor's, or else the seeker's. A `reliability` of None is 1 for a sensor, and the mission's
    for a person. `share` is how much of an independent look it is, for a sensor that reports
    several times in a step.
    """

    time: float
    kind: str
    source: str = ""
    value: Any = None
    pose: Pose | None = None
    reliability: float | None = None
    share: float = 1.0
    partial: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.source, str):
            raise Error(f"a sensor or a speaker is named by text, not {quoted(self.source)}")
        checked = {
            "time": number_between(self.time, "an observation's time", -_LATEST, _LATEST),
            "kind": pick(self.kind, KINDS, "kind of observation"),
            "value": _plain(self.value, _DEEPEST),
            "pose": None if self.pose is None else as_pose(self.pose),
            "share": number_between(self.share, "share", 0.0, 1.0),
            "partial": bool(self.partial),
        }
        if self.reliability is not None:
            checked["reliability"] = number_between(self.reliability, "reliability", 0.0, 1.0)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def _plain(value: object, depth: int) -> object:
    """In Python's own immutable types, so that no caller can change the past."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return number_between(value, "an observed number", -_LATEST, _LATEST)
    if isinstance(value, list | tuple) and depth:
        return tuple(_plain(part, depth - 1) for part in value)
    raise Error(f"an observation holds text and numbers, not {quoted(value)}")
