"""Chooses what to ask, and knows which question is open and what things are called."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from vbpomdp_ros.files.text import LONGEST_NAME
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.language.gazetteer import Gazetteer
from vbpomdp_ros.search.language.regions import MOSTLY_FREE, Landmark, named, region_of
from vbpomdp_ros.search.language.sentences import Statement, read_question
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.sensing.information import information

_WORTH_ASKING = 0.02  # nats, below which an answer is all but known, and not worth a person's time
_VAGUE = 0.85  # the worth of an answer whose edges people draw differently
_MOST_ASKED_OF = 60  # the nearest landmarks, which bounds the time to choose
OPEN_PERIODS = 2  # after which an answer would be about a target that has moved on
_SMALLEST_ROOM = 3.0  # square metres
_TRIAL_POINTS = 64  # which give the free share of a landmark to about a tenth


class Dialogue:
    """Times are in seconds on one clock. With no `name`, it is about the mission's target."""

    def __init__(self, mission: Mission, gazetteer: Gazetteer, name: str | None = None) -> None:
        self._mission, self.gazetteer = mission, gazetteer
        name = name or mission.target_name
        usual = mission.seeks_person and words(name) == words(mission.target_name)
        aliases = (mission.sought.aliases or ()) if usual else ()
        self._names = [own[:LONGEST_NAME] for own in (name, *aliases) if own]
        self._vocabulary: tuple[Mapping[str, Landmark], Vocabulary] | None = None
        self._asked: Statement | None = None
        self._asked_at = -math.inf

    def open_question(self, now: float) -> Statement | None:
        fresh = now - self._asked_at < OPEN_PERIODS * self._mission.person.question_period
        asked = self._asked
        return asked if fresh and asked and asked.landmark in self.gazetteer.landmarks else None

    def open(self, question: str, now: float) -> None:
        """Takes a question that was asked elsewhere for the open one."""
        self._asked, self._asked_at = read_question(question, self.gazetteer.landmarks), now

    def close_question(self) -> None:
        self._asked = None

    @property
    def vocabulary(self) -> Vocabulary:
        """It is made anew once the landmarks have changed."""
        landmarks = self.gazetteer.landmarks
        if self._vocabulary is None or self._vocabulary[0] is not landmarks:
            ground, person = self._mission.ground, self._mission.seeks_person
            furniture = {name for name, own in landmarks.items() if _is_furniture(own, ground)}
            made = Vocabulary(dict(named(landmarks)), self._names, person, furniture)
            self._vocabulary = landmarks, made
        return self._vocabulary[1]

    def ask(self, now: float, particles: Callable[[], tuple[Array, Array]]) -> str | None:
        """If one is due, the question whose answer would tell the most of those particles."""
        person, landmarks = self._mission.person, self.gazetteer.landmarks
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


def _is_furniture(landmark: Landmark, ground: Ground) -> bool:
    """Whether someone "at" it is beside it."""
    if landmark.shape.area < _SMALLEST_ROOM:
        return True
    low, high = landmark.polygon.min(axis=0), landmark.polygon.max(axis=0)
    points = low + (high - low) * np.random.default_rng(0).random((_TRIAL_POINTS, 2))
    inside = points[landmark.distances(points, 0.0) <= 0]
    return bool(ground.holds(inside).sum() < MOSTLY_FREE * len(inside))
