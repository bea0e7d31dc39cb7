"""A simulated person, who can see the target and is sometimes wrong."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.language.regions import region_of
from vbpomdp_ros.search.language.sentences import Statement, read_question
from vbpomdp_ros.search.mission import Mission, SimulatedPerson


class Onlooker:
    def __init__(self, mission: Mission, person: SimulatedPerson, rng: np.random.Generator) -> None:
        self._mission, self._person = mission, person
        self._speaking, self._answering = rng.spawn(2)
        self._due = sorted(person.speaks_at, reverse=True)

    def remarks(self, seconds: float, target: Array) -> list[str]:
        """What they say unasked by now: which landmark the target is in, or else near."""
        said = []
        while self._due and self._due[-1] <= seconds + 1e-9:
            self._due.pop()
            right = self._speaking.random() < self._person.reliability
            for relation in ("in", "near"):
                options = [Statement(relation, name) for name in self._mission.landmarks]
                if options := [s for s in options if self._holds(s, target) == right]:
                    said.append(str(options[self._speaking.integers(len(options))]))
                    break
        return said

    def answer(self, question: str, target: Array) -> str | None:
        if not self._person.answers:
            return None
        asked = read_question(question, self._mission.landmarks)
        right = self._answering.random() < self._person.reliability
        return "yes" if self._holds(asked, target) == right else "no"

    def _holds(self, statement: Statement, target: Array) -> bool:
        region = region_of(statement, self._mission.landmarks, self._mission.person.near, None)
        return bool(region.truth(target[None])[0] > 0.5)
