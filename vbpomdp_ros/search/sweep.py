"""Where to look, while only a narrow view can find a target that may be anywhere.

The α-set covers a few strides around the seeker, which is too little to choose between far places.
So straight routes are compared, by how soon they bring how much of the belief into view.
"""

import math
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.sensors import ViewCone

_HEADINGS = np.arange(32) * math.tau / 32
_AHEAD = np.column_stack([np.cos(_HEADINGS), np.sin(_HEADINGS)])
_ACROSS = _AHEAD[:, ::-1] * [-1, 1]
_POINTS = 1200
_DISCOUNT = 0.93  # for each stride
_OVERHEAD = 4  # strides that any route is charged, so that a short one does not always win
_MOST_STRIDES = 400


class Leg(NamedTuple):
    heading: float
    length: float
    value: float  # the discounted share of the belief that it sights


class Sweep:
    def __init__(self, mission: Mission) -> None:
        self._reachable = mission.reachable
        cones = [s for s in mission.sensors.values() if isinstance(s, ViewCone)]
        # With no sensor at all, the seeker can only come upon the target.
        self._views = [(mission.seeker.capture_radius, math.pi)]
        self._views += [(cone.range, math.radians(cone.fov_deg) / 2) for cone in cones]
        self.range = max(reach for reach, _ in self._views)
        self._step = mission.seeker.speed * mission.step
        across = float(np.linalg.norm(mission.arena.high - mission.arena.low))
        self._stride = max(self._step, self.range / 4, across / _MOST_STRIDES)
        self._strides = np.arange(math.ceil(across / self._stride) + 1)

    def best_leg(self, belief: Mixture, position: Array) -> Leg:
        points, weights = scatter(marginal(belief, (0, 1)), _POINTS, np.random.default_rng(0))
        offsets = (points - position).T
        ahead, across = _AHEAD @ offsets, np.abs(_ACROSS @ offsets)
        first = np.min([self._first_sight(ahead, across, *view) for view in self._views], axis=0)
        room, count = self._room(position), len(self._strides)
        rows, columns = np.nonzero(first <= room[:, None])
        strides = np.minimum(first[rows, columns] / self._stride, count - 1)
        sighted = np.bincount(
            rows * count + np.ceil(strides).astype(np.int64),
            weights[columns] * _DISCOUNT**strides,
            len(_HEADINGS) * count,
        )
        values = sighted.reshape(-1, count).cumsum(axis=1)
        rates = values / (1.0 - _DISCOUNT ** (self._strides + _OVERHEAD))
        if not rates.any():  # nothing can be sighted from any route
            return Leg(float(_HEADINGS[room.argmax()]), float(room.max()), 0.0)
        h, n = np.unravel_index(rates.argmax(), rates.shape)
        return Leg(float(_HEADINGS[h]), float(min(n * self._stride, room[h])), float(values[h, n]))

    def _first_sight(self, ahead: Array, across: Array, reach: float, half_angle: float) -> Array:
        """How far the seeker goes until each point is in a sector; infinite if it never is."""
        chord = np.sqrt(np.maximum(reach**2 - across**2, 0.0))
        enters = np.maximum(ahead - chord, self._step)  # the first look is after one step
        leaves = ahead + np.minimum(chord, -across / math.tan(min(half_angle, math.pi - 1e-9)))
        return np.where((across <= reach) & (enters <= leaves), enters, np.inf)

    def _room(self, position: Array) -> Array:
        """How far each heading leads before the edge."""
        inside, box = self._reachable.clip(position), self._reachable
        gaps = np.where(_AHEAD > 0, box.high - inside, inside - box.low)
        room: Array = ((gaps + 1e-9) / np.maximum(np.abs(_AHEAD), 1e-100)).min(axis=1)
        return room
