"""The likelihoods of what people say: statements, answers and clicks."""

from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import SAMPLE_SIZE
from vbpomdp_ros.search.language.regions import Landmark, Region, region_of
from vbpomdp_ros.search.language.sentences import RELATIONS, ROBOT, Statement
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, as_positions
from vbpomdp_ros.sensing.field import Field, Spot
from vbpomdp_ros.sensing.geometry import open_ring

_MOST_RELIABLE = 0.999  # so that not even a sure person can end the search by a slip
_HIDDEN = 0.05  # the weight of a place that a wall hides from a click, which may have missed


def chance_right(reliability: float | None, mission: Mission) -> float:
    right = mission.person.reliability if reliability is None else reliability
    return number_between(right, "reliability", 0.5, 1.0)


def statement(
    said: object, pose: Pose | None, reliability: float | None, mission: Mission
) -> Field:
    """`said` is an observation's value."""
    regions = [_region(option, pose, mission) for option in _options(said)]
    either = Region(
        lambda positions: np.max([own.truth(positions) for own in regions], axis=0),
        tuple(spot for own in regions for spot in own.spots),
    )
    return _volunteered(either, reliability, mission)


def answer(said: object, reliability: float | None, mission: Mission) -> Field:
    """Someone who does not know says yes as often as no."""
    return _field(_region(said, None, mission), 0.5, reliability, mission)


def denies(said: object) -> bool:
    """Whether a statement, or an answer, is true of someone who is nowhere on the floor."""
    return any(option[2] for option in _options(said))


def click(position: Array, reliability: float | None, mission: Mission) -> Field:
    """It means "about here"."""
    ground, sigma = mission.ground, mission.person.near / 2
    bump, free = Spot(position, sigma), ground.holds(position[None])[0]
    if not free and mission.tiles.tree.query(position)[0] > sigma + mission.tiles.width:
        raise Error(f"({position[0]:.1f}, {position[1]:.1f}) is not near any free space")

    def truth(positions: Array) -> Array:
        seen = ground.sees(position, positions) if free else True
        return bump(positions) * np.where(seen, 1.0, _HIDDEN)

    return _volunteered(Region(truth, (Spot(position, 2 * sigma),)), reliability, mission)


def _options(said: Any) -> tuple[Any, ...]:
    several = isinstance(said, tuple) and said and all(isinstance(own, tuple) for own in said)
    return tuple(said) if several else (said,)


def _region(option: object, pose: Pose | None, mission: Mission) -> Region:
    if not (isinstance(option, tuple) and len(option) == 3 and isinstance(option[2], bool)):
        raise Error(f"a statement is (relation, landmark, negated), not {quoted(option)}")
    (relation, name, negated), landmarks = option, mission.landmarks
    if isinstance(name, tuple):  # one that was drawn since the mission was read
        name, landmarks = "that place", {"that place": Landmark(open_ring(as_positions(name)))}
    name = ROBOT if name is ROBOT else pick(name, landmarks, "landmark")
    said = Statement(pick(relation, RELATIONS, "relation"), name, negated)
    return region_of(said, landmarks, mission.person.near, pose)


def _volunteered(region: Region, reliability: float | None, mission: Mission) -> Field:
    """Someone who does not know is unlikely to name one small place of many."""
    share = float(np.clip(region.truth(mission.ground.sample).mean(), 1 / SAMPLE_SIZE, 0.5))
    return _field(region, share, reliability, mission)


def _field(region: Region, by_chance: float, reliability: float | None, mission: Mission) -> Field:
    """One who is right with the chance r knows with the chance 2 r − 1, and else guesses."""
    knows = 2 * min(chance_right(reliability, mission), _MOST_RELIABLE) - 1
    guesses = (1.0 - knows) * by_chance
    return Field(lambda states: knows * region.truth(states[:, :2]) + guesses, region.spots)
