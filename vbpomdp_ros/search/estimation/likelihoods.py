"""What each kind of observation says of the target. Any that a mission cannot take is refused."""

from dataclasses import replace
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error, finite_array, pick, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.observation import SENSED, Observation
from vbpomdp_ros.search.language import hints
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.detections import COLUMNS
from vbpomdp_ros.search.models.room_sensors import RoomSensor
from vbpomdp_ros.search.models.sensor import SensorModel, SoftmaxSensor
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose, as_positions
from vbpomdp_ros.sensing.capture import DOUBT, not_within
from vbpomdp_ros.sensing.field import Field, Spot
from vbpomdp_ros.sensing.sensor import Likelihood

MOST_POSITIONS = 50  # in one report
_FAR = 1e6  # metres, beyond any view


def normalised(observation: Observation, mission: Mission) -> Observation:
    """With a sensor's name, reading and fixed place as the mission and the model have them."""
    if observation.kind not in SENSED:
        return observation
    name, value = pick(observation.source, mission.sensors, "sensor"), observation.value
    sensor, pose = mission.sensors[name], observation.pose or mission.fixed.get(name)
    if observation.kind == "positions":
        if not sensor.locates:
            raise Error(
                f"{name} is a {sensor.kind}, and only a view_cone or its like reports positions"
            )
        value = _checked_positions(value, name, sensor)[:MOST_POSITIONS]
    else:
        value = checked_reading(value, name, sensor)
    return replace(observation, source=name, value=value, pose=pose)


def with_verdicts(positions: Array, matches: object) -> Array:
    """The value of an observation, for (D, 2) positions and a True, False or None for each."""
    if isinstance(matches, np.ndarray):
        matches = matches.tolist()
    if not isinstance(matches, list | tuple) or len(matches) != len(positions):
        raise Error(f"matches must have one entry for each of the {len(positions)} positions")
    if not all(match is None or isinstance(match, bool | np.bool_) for match in matches):
        raise Error(f"each of matches is True, False or None, unlike in {quoted(matches)}")
    return np.column_stack([positions, [0 if m is None else 2 * int(m) - 1 for m in matches]])


def _checked_positions(value: Any, name: str, sensor: SensorModel) -> Array:
    """With no more columns than say something. Only a view cone takes more than x and y."""
    rows = finite_array(value, "positions")
    wide = rows.ndim == 2 and 3 <= rows.shape[1] <= COLUMNS
    if not wide or not np.isin(rows[:, 2], (-1, 0, 1)).all() or (rows[:, 3:] < 0).any():
        return as_positions(rows)
    positions, cone = as_positions(rows[:, :2]), isinstance(sensor, ViewCone)
    if rows[:, 2].any() and not (isinstance(sensor, ViewCone) and sensor.recognition):
        raise Error(f"a verdict needs the key 'recognition' of the sensor {name} in the mission")
    used = np.flatnonzero(rows[:, 2:].any(axis=0))
    return rows[:, : 3 + used[-1]] if cone and used.size else positions


def checked_reading(value: object, name: str, sensor: SensorModel) -> object:
    """A label, a float or a tuple of floats, as the sensor's model takes it."""
    if sensor.labels:
        return pick(value, sensor.labels, f"label of {name}")
    parts = value if isinstance(value, tuple) else (value,)
    if len(parts) != sensor.size or not all(isinstance(part, float) for part in parts):
        wanted = "a number" if sensor.size == 1 else f"{sensor.size} numbers"
        raise Error(f"{name} reports {wanted}, not {quoted(value)}")
    return parts[0] if sensor.size == 1 else parts


def likelihood_of(observation: Observation, mission: Mission) -> Field:
    """Of a normalised observation."""
    kind, value, reliability = observation.kind, observation.value, observation.reliability
    if kind == "miss":
        field = _miss(observation, mission)
    elif kind == "denial":
        if not mission.seeks_person:
            raise Error("only a search with 'motion: person' can have found the wrong person")
        field = (
            _miss(observation, mission) if observation.pose else Field(lambda s: np.ones(len(s)))
        )
    elif kind == "statement":
        field = hints.statement(value, observation.pose, reliability, mission)
    elif kind == "answer":
        field = hints.answer(value, reliability, mission)
    elif kind == "obstacles":
        as_positions(value)
        field = Field(lambda states: np.ones(len(states)))
    elif kind == "click":
        field = hints.click(as_positions([value])[0], reliability, mission)
    else:
        field = _sensed(observation, mission)
    return field.tempered(observation.share)


def likelihood_if_absent(observation: Observation, field: Field, mission: Mission) -> float:
    """Of an observation with that `field`, if the target is not on the floor.

    What only denies a place is then true. What names one is as wrong as it can be.
    """
    sensor = mission.sensors[observation.source] if observation.kind in SENSED else None
    if sensor and (sensor.view or isinstance(sensor, RoomSensor)):
        return float(field(2 * mission.ground.high[None] - mission.ground.low + _FAR)[0])
    values = field(mission.ground.sample)
    denies = observation.kind in ("miss", "denial") or (
        observation.kind in ("statement", "answer") and hints.denies(observation.value)
    )
    return float(values.max() if denies else values.min())


def softmax_of(observation: Observation, mission: Mission) -> Likelihood | None:
    """The same in the paper's form, which knows no walls, if it has one."""
    dimension = len(mission.target.axes)
    if observation.kind == "miss" and observation.share == _trust(observation) == 1:
        radius = mission.capture_radius_of(observation.source)
        return not_within(np.eye(2, dimension), _pose_of(observation).position, radius)
    if observation.kind not in SENSED or observation.share != 1 or observation.partial:
        return None
    if not isinstance(sensor := mission.sensors[observation.source], SoftmaxSensor):
        return None
    likelihood = sensor.softmax_likelihood(
        reading_of(observation), _pose_of(observation), dimension
    )
    return likelihood and likelihood.trusted(_trust(observation), len(sensor.labels))


def _miss(observation: Observation, mission: Mission) -> Field:
    disc, pose = View(mission.capture_radius_of(observation.source), 360.0), _pose_of(observation)
    doubt = max(DOUBT, 1 - _trust(observation))
    return Field(lambda states: np.where(disc.shows(pose, states, mission.ground), doubt, 1.0))


def _sensed(observation: Observation, mission: Mission) -> Field:
    """With the chance 1 − reliability, the reading had nothing to do with the target."""
    sensor, pose = mission.sensors[observation.source], _pose_of(observation)
    reading, trust = reading_of(observation), _trust(observation)

    def sure(states: Array) -> Array:
        values = np.asarray(sensor.likelihood(reading, states, pose, mission.ground), np.float64)
        if values.shape != (len(states),) or not 0 <= values.min() <= values.max() < np.inf:
            raise Error(
                f"the likelihood of {observation.source} must give a finite number, 0 or more, "
                "for each state"
            )
        if observation.partial and (view := sensor.view):  # it takes back the chance of a miss
            return values + view.detection * view.shows(pose, states, mission.ground)
        return values

    spots = tuple(Spot(np.asarray(centre), size) for centre, size in sensor.peaks(reading, pose))
    if trust == 1:
        return Field(sure, spots)
    guess = (1 - trust) * _by_chance(sensor, observation, Field(sure), mission)
    return Field(lambda states: trust * sure(states) + guess, spots)


def _by_chance(
    sensor: SensorModel, observation: Observation, sure: Field, mission: Mission
) -> float:
    """The likelihood of a label drawn at random, or of numbers from a target just anywhere."""
    if sensor.labels and observation.kind == "reading":
        return 1 / len(sensor.labels)
    ground = mission.ground
    anywhere = mission.target.states_at(ground.sample, ground, np.random.default_rng(0))
    return float(sure(anywhere).mean())


def reading_of(observation: Observation) -> Any:
    """As a sensor's model takes it."""
    value = observation.value
    if observation.kind != "positions":
        return value
    return np.array(value) if value else np.empty((0, 2))


def _trust(observation: Observation) -> float:
    return 1.0 if observation.reliability is None else observation.reliability


def _pose_of(observation: Observation) -> Pose:
    if observation.pose is None:
        raise Error(f"an observation of the kind {observation.kind!r} needs a pose (x, y, yaw)")
    return observation.pose
