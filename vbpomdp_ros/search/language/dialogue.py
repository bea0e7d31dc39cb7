"""Chooses what to ask, and knows which question a yes or a no is for."""

import math
from collections.abc import Callable

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.language.regions import region_of
from vbpomdp_ros.search.language.sentences import (
    Statement,
    read_answer,
    read_question,
    read_statement,
)
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.sensing.information import information

_WORTH_ASKING = 0.02  # nats, below which an answer is all but known, and not worth a person's time
_VAGUE = 0.85  # the worth of an answer whose edges people draw differently
_MOST_ASKED_OF = 60  # the nearest landmarks, which bounds the time to choose
_OPEN_PERIODS = 2  # after which an answer would be about a target that has moved on


class Dialogue:
    """Times are in seconds on one clock."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._asked: Statement | None = None
        self._asked_at = -math.inf

    def open_question(self, now: float) -> Statement | None:
        waited = now - self._asked_at
        return (
            self._asked if waited < _OPEN_PERIODS * self._mission.person.question_period else None
        )

    def open(self, question: str, now: float) -> None:
        """Takes a question that was asked elsewhere for the open one."""
        self._asked, self._asked_at = read_question(question, self._mission.landmarks), now

    def close_question(self) -> None:
        self._asked = None

    def understand(self, text: str, now: float) -> tuple[Statement, bool]:
        """What the text says, and whether it says so by answering the open question."""
        if (answer := read_answer(text)) is None:
            return read_statement(text, self._mission.landmarks), False
        if (asked := self.open_question(now)) is None:
            raise Error(f"no question is open for {quoted(text)} to answer")
        return asked._replace(negated=not answer), True

    def ask(self, now: float, particles: Callable[[], tuple[Array, Array]]) -> str | None:
        """If one is due, the question whose answer would tell the most of those particles."""
        person, landmarks = self._mission.person, self._mission.landmarks
        due = now - self._asked_at >= person.question_period - 1e-6
        if not (due and person.question_period and landmarks):
            return None
        states, weights = particles()
        positions, names = states[:, :2], list(landmarks)
        if len(names) > _MOST_ASKED_OF:
            middle = weights @ positions
            names.sort(key=lambda name: math.dist(landmarks[name].polygon.mean(axis=0), middle))
        options = [Statement(r, name) for name in names[:_MOST_ASKED_OF] for r in person.questions]
        regions = [region_of(option, landmarks, person.near, None) for option in options]
        truths = np.array([region.truth(positions) for region in regions])
        gains = information(0.5 + (truths - 0.5) * (2 * person.reliability - 1), weights)
        gains *= [1.0 if option.relation == "in" else _VAGUE for option in options]
        self._asked = options[gains.argmax()] if gains.max() >= _WORTH_ASKING else None
        self._asked_at = now
        return None if self._asked is None else self._asked.question
