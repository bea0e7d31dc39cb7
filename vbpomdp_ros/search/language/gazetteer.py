"""The landmarks as they stand now, which people may draw, rename and delete in a search."""

from collections.abc import Mapping
from typing import NamedTuple

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.text import LONGEST_NAME
from vbpomdp_ros.search.language.regions import Landmark, named
from vbpomdp_ros.search.language.sentences import Statement, check_names

MOST_LANDMARKS = MOST_CORNERS = 1000  # as in a mission file


class Edit(NamedTuple):
    """With no `old` name it draws a landmark, with no `new` one it deletes, and else it renames."""

    old: str
    new: str
    drawn: Landmark | None = None


class Gazetteer:
    """An edit puts a new mapping in `landmarks`. The mission's own stay as they are."""

    def __init__(self, landmarks: Mapping[str, Landmark]) -> None:
        self.landmarks = landmarks
        self._in_the_mission = {landmark: name for name, landmark in landmarks.items()}

    def change(self, edit: Edit) -> Edit:
        """Returns it with its names as they are kept."""
        old = pick(edit.old, self.landmarks, "landmark") if edit.old else ""
        new = " ".join(edit.new.split())
        if bool(old) == (edit.drawn is not None) or not (old or new):
            raise Error(
                "give a new name and a polygon, an old name and a new, or an old name alone"
            )
        # A mission file could not hold YAML's merge key, or the mark of an undecoded byte.
        storable = new.isprintable() and new != "<<" and "\N{REPLACEMENT CHARACTER}" not in new
        if edit.new and not (0 < len(new) <= LONGEST_NAME and storable):
            limit = f"use 1 to {LONGEST_NAME} printable characters"
            raise Error(f"{quoted(edit.new)} cannot be a name: {limit}")
        pairs = [(new if name == old else name, own) for name, own in self.landmarks.items()]
        pairs = [pair for pair in pairs if pair[0]] + ([(new, edit.drawn)] if edit.drawn else [])
        if len(pairs) > MOST_LANDMARKS:
            raise Error(f"there are {MOST_LANDMARKS:,} landmarks already, which is the limit")
        check_names(own for name, mark in pairs for own, _ in named({name: mark}))
        self.landmarks = dict(pairs)
        return Edit(old, new, edit.drawn)

    def lasting(self, statement: Statement) -> tuple[object, ...]:
        """As an observation holds it, so that no later edit changes what it meant."""
        if statement.landmark is None:
            return statement
        landmark = self.landmarks[statement.landmark]
        place = self._in_the_mission.get(landmark) or landmark.polygon.tolist()
        return statement.relation, place, statement.negated
