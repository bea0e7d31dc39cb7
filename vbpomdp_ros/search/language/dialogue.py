"""Turns statements, answers and clicks into likelihoods, and chooses what to ask."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vbpomdp_ros.errors import Error, number_between, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.language.regions import Region, region_of
from vbpomdp_ros.search.language.sentences import Statement, read_answer, read_statement
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.field import Field, Spot
from vbpomdp_ros.sensing.information import information

_AREA_POINTS = 4000
_MOST_RELIABLE = 0.999  # so that not even a sure person can end the search by a slip
_WORTH_ASKING = 0.02  # nats
_VAGUE = 0.85  # the worth of an answer whose edges people draw differently
_MOST_ASKED_OF = 60  # landmarks
_HIDDEN = 0.05  # the weight of a place that a wall hides from a click


class Dialogue:
    """A call that raises has changed nothing."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._open: Statement | None = None
        self._wait = 0.0  # seconds until the next question may be asked

    @property
    def open_question(self) -> str | None:
        return None if self._open is None else self._open.question

    def advance(self, seconds: float) -> None:
        self._wait -= seconds
        if self._wait <= -self._mission.person.question_period:
            self._open = None  # the target has moved on since

    def hear(
        self, text: str, pose: Pose | None, reliability: float | None
    ) -> tuple[Statement, Field]:
        """What a sentence or an answer says, and its likelihood."""
        if (answer := read_answer(text) if isinstance(text, str) else None) is None:
            statement = read_statement(text, self._mission.landmarks)
            return statement, self._volunteered(self._region(statement, pose), reliability)
        if self._open is None:
            raise Error(f"no question is open for {quoted(text)} to answer")
        statement = self._open._replace(negated=not answer)
        field, self._open = self._field(self._region(statement, None), 0.5, reliability), None
        return statement, field

    def point(self, position: Array) -> Field:
        """The likelihood of "about here"."""
        ground, sigma = self._mission.ground, self._mission.person.near / 2
        tiles, bump = self._mission.tiles, Spot(position, sigma)
        if not ground.holds(position[None])[0]:
            if tiles.tree.query(position)[0] > sigma + tiles.width:
                raise Error(f"({position[0]:.1f}, {position[1]:.1f}) is not near any free space")
            return self._volunteered(Region(bump, (Spot(position, 2 * sigma),)), None)

        def truth(points: Array) -> Array:
            return bump(points) * np.where(ground.sees(position, points), 1.0, _HIDDEN)

        return self._volunteered(Region(truth, (Spot(position, 2 * sigma),)), None)

    def ask(self, belief: Callable[[], tuple[Array, Array]]) -> str | None:
        """If one is due, the question whose answer would tell most of those weighted points."""
        person, landmarks = self._mission.person, self._mission.landmarks
        if self._wait > 1e-6 or not (person.question_period and landmarks):
            return None
        points, weights = belief()
        names = list(landmarks)
        if len(names) > _MOST_ASKED_OF:
            middle = weights @ points
            names.sort(key=lambda name: math.dist(landmarks[name].polygon.mean(axis=0), middle))
        options = [Statement(r, name) for name in names[:_MOST_ASKED_OF] for r in person.questions]
        truths = np.array([self._region(option, None).truth(points) for option in options])
        gains = information(0.5 + (truths - 0.5) * (2 * person.reliability - 1), weights)
        gains *= [1.0 if option.relation == "in" else _VAGUE for option in options]
        self._wait = person.question_period
        self._open = options[gains.argmax()] if gains.max() >= _WORTH_ASKING else None
        return self.open_question

    def _region(self, statement: Statement, pose: Pose | None) -> Region:
        return region_of(statement, self._mission.landmarks, self._mission.person.near, pose)

    def _volunteered(self, region: Region, reliability: float | None) -> Field:
        """Someone who does not know is unlikely to name one small place of many."""
        share = float(np.clip(region.truth(self._everywhere).mean(), 1 / _AREA_POINTS, 0.5))
        return self._field(region, share, reliability)

    def _field(self, region: Region, by_chance: float, reliability: float | None) -> Field:
        """One who is right with the chance r knows with the chance 2 r − 1, and else guesses."""
        right = self._mission.person.reliability if reliability is None else reliability
        knows = 2 * min(number_between(right, "reliability", 0.5, 1.0), _MOST_RELIABLE) - 1
        guesses = (1.0 - knows) * by_chance
        return Field(lambda points: knows * region.truth(points[:, :2]) + guesses, region.spots)

    @cached_property
    def _everywhere(self) -> Array:
        return self._mission.ground.draw(_AREA_POINTS, np.random.default_rng(0))
