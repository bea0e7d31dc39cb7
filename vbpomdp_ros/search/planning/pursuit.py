"""The problem that a mission derives: catch a target that is within reach, in open space.

Its state is the point to aim at, less the seeker's position. It has no arena in it, so one policy
serves any arena, of any size.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vbpomdp_ros.mixture.algebra import uniform
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.pomdp.problem import Action, PaperSettings, Problem, Region, Score
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.models.model import Model, keys_of
from vbpomdp_ros.search.models.sensor import SoftmaxSensor
from vbpomdp_ros.search.models.target import TargetModel
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.sensor import Sensor

STAY = "stay"
_HEADINGS = 16  # so that the best one loses 2% of a stride at most
_DISCOUNT = 0.95  # the paper's
_STEPS = 40  # of a run, by when the discount has left an eighth
_MOST_STRIDES = 12  # to the edge of reach, which the lattice can still resolve
# The reach is the largest of these, so that a pursuit has room to be planned.
_REACH_IN_CAPTURE_RADII, _REACH_IN_STEPS, _REACH_IN_VIEWS = 6, 4, 1.5
_LONGEST_REACH = 12  # capture radii for a view, or a capture would be lost in the lattice
_SAFE_MOVE = 1.25  # capture radii: a move this short cannot step clean over the target
_SHORTEST_MOVE = 0.2  # of the top speed, which bounds the number of actions
_PRIOR_MIXANDS = 64  # eight each way, which is nearly flat over the reach
_INTERCEPT_TIMES = 24  # that are tried, each about a tenth later than the last
_UNCATCHABLE = 0.3  # the worth of a target that outruns the seeker, and may yet slow down
_LEAST_CLOSING = 0.25  # of the seeker's speed, so that no fleeing mixand outweighs all the rest
_LONGEST_LEAD = 8.0  # seconds; a walker's velocity says little of later than this


@dataclass(frozen=True, eq=False)
class Pursuit:
    step: float
    speed: float
    capture_radius: float
    target: TargetModel
    sensors: Mapping[str, SoftmaxSensor]

    @cached_property
    def reach(self) -> float:
        """How far from the seeker the problem extends."""
        views = [_REACH_IN_VIEWS * sensor.reach for sensor in self.sensors.values()]
        view = min(max(views, default=0.0), _LONGEST_REACH * self.capture_radius)
        return max(
            _REACH_IN_CAPTURE_RADII * self.capture_radius,
            _REACH_IN_STEPS * self.speed * self.step,
            view,
        )

    @cached_property
    def stride(self) -> float:
        """The length of a planned move: one step's, unless that is too short to plan far."""
        return max(self.speed * self.step, self.reach / _MOST_STRIDES)

    @cached_property
    def moves(self) -> dict[str, tuple[float, float]]:
        """By action, the heading in radians and the share of the top speed."""
        moves, share, headings = {STAY: (0.0, 0.0)}, 1.0, _HEADINGS
        if any(sensor.turns_with_seeker for sensor in self.sensors.values()):
            # The state has no yaw to keep, so to wait is to choose a way to face.
            moves = {
                f"face {degrees}": (math.radians(degrees), 0.0) for degrees in range(0, 360, 90)
            }
        while True:
            for degrees in np.arange(headings) * 360 / headings:
                name = f"heading {degrees:g}" + (f" at {share:.0%}" if share < 1 else "")
                moves[name] = math.radians(degrees), share
            if share * self.stride <= _SAFE_MOVE * self.capture_radius or share < _SHORTEST_MOVE:
                return moves
            share, headings = share / 2, _HEADINGS // 2

    def problem(self, name: str, ground: Ground) -> Problem:
        wander = self.target.wander(self.stride / self.speed, ground)
        noise = Mixture([1.0], [[0.0, 0.0]], [wander**2 * np.eye(2)])
        # Each sensor multiplies the work of a backup, so only the farthest-reaching of each kind
        # is planned for. All are fused.
        by_reach = sorted(self.sensors, key=lambda own: (self.sensors[own].reach, own.casefold()))
        planned = sorted(
            {self.sensors[own].kind: own for own in by_reach}.values(), key=str.casefold
        )
        actions, sensors = {}, dict[str, Sensor]()
        for action, (heading, share) in self.moves.items():
            used = []
            for own in planned:
                turns = self.sensors[own].turns_with_seeker
                used.append(f"{own} facing {math.degrees(heading):g}" if turns else own)
                sensors[used[-1]] = self.sensors[own].softmax(Pose(0.0, 0.0, heading))
            delta = -share * self.stride * np.array([math.cos(heading), math.sin(heading)])
            actions[action] = Action(Motion(np.eye(2), delta, noise), tuple(used))
        return Problem(
            name=name,
            axes=("x", "y"),
            bounds=Bounds(np.full(2, -np.inf), np.full(2, np.inf)),
            actions=actions,
            sensors=sensors,
            reward=self._reward(),
            score=Score((Region(np.eye(2), np.zeros(2), self.capture_radius, 1.0),), capture=True),
            prior=uniform(np.full(2, -self.reach), np.full(2, self.reach), _PRIOR_MIXANDS),
            discount=_DISCOUNT,
            steps=_STEPS,
            fingerprint=self._fingerprint(),
            paper=PaperSettings(beliefs=210, alpha_mixands=12, belief_mixands=12),
            approximate=True,
        )

    def state_belief(self, belief: Mixture, position: Array) -> Mixture:
        """A belief in the map frame, as one over this problem's state."""
        offsets = belief.means.copy()
        offsets[:, :2] -= position
        seen = unchecked(belief.weights, offsets, belief.covariances)
        if belief.dimension == 4:
            seen = self._interceptions(seen)
        # What is out of reach is drawn in along its bearing, and discounted for the way there.
        shrink = self.reach / np.maximum(np.hypot(*seen.means.T), self.reach)
        weights = seen.weights * shrink ** (-math.log(_DISCOUNT) * self.reach / self.stride)
        means, covariances = seen.means * shrink[:, None], seen.covariances
        return unchecked(weights, means, covariances * shrink[:, None, None] ** 2)

    def _interceptions(self, belief: Mixture) -> Mixture:
        """Each mixand, at the place where the seeker could first catch it."""
        offsets, velocities = belief.means[:, :2], belief.means[:, 2:]
        horizon = max(_LONGEST_LEAD, 2 * self.step)
        times = np.geomspace(self.step, horizon, _INTERCEPT_TIMES)
        gaps = np.linalg.norm(offsets[:, None] + times[:, None] * velocities[:, None], axis=2)
        spare = self.speed * times + self.capture_radius - gaps
        caught = (spare >= 0).any(axis=1)
        lead = times[np.where(caught, (spare >= 0).argmax(axis=1), (spare / times).argmax(axis=1))]
        aims = offsets + lead[:, None] * velocities
        # A metre gained on a fleeing target saves more time than one gained on an oncoming one.
        fleeing = (aims * velocities).sum(axis=1) / np.maximum(np.hypot(*aims.T), 1e-9)
        urgency = 1.0 / np.maximum(1.0 - fleeing / self.speed, _LEAST_CLOSING)
        weights = belief.weights * np.where(caught, urgency, _UNCATCHABLE)
        ahead = np.eye(2, 4) + lead[:, None, None] * np.eye(2, 4, 2)
        return unchecked(weights, aims, ahead @ belief.covariances @ ahead.swapaxes(1, 2))

    def _reward(self) -> Mixture:
        """A peak at the target, with wider skirts, so that even one step has a slope to climb."""
        widths = np.geomspace(self.capture_radius / math.sqrt(2), self.reach, 4)
        weights = math.tau * widths**2 / len(widths)
        return Mixture(weights, np.zeros((4, 2)), widths[:, None, None] ** 2 * np.eye(2))

    def _fingerprint(self) -> dict[str, Any]:
        return {
            "kind": "mission",
            "step": self.step,
            "seeker.speed": self.speed,
            "seeker.capture_radius": self.capture_radius,
            "target.motion": self.target.kind,
            **{f"target.{key}": value for key, value in _planned_keys(self.target).items()},
            "sensors": sorted(self.sensors, key=str.casefold),
            **{
                f"sensors.{name}.{key}": value
                for name, sensor in self.sensors.items()
                for key, value in {"type": sensor.kind, **_planned_keys(sensor)}.items()
            },
        }


def _planned_keys(model: Model) -> dict[str, Any]:
    return {name: value for name, value in keys_of(model).items() if name not in model.unplanned}
