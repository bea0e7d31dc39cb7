"""The POMCP baseline, which plans online by a tree search in C++.

Each decision starts a new tree, with states drawn from the mixture filter's belief. So POMCP has
the same filter as a policy has, never runs out of particles, and spends all its time on planning.
"""

import functools
from typing import NamedTuple

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.evaluation.steering import goals_of
from vbpomdp_ros.mixture.cloud import even_normals
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Observations, Problem, Region
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.sensor import Sensor

_NORMALS = 4096  # that noise is drawn from: few enough to stay in the cache
_MOST_BINS = 32  # of a reading; finer ones thin the tree
_FAR_SIGHTED = 0.98  # a discount from which a problem is taken to need detours
_UNLIMITED = 2**30  # simulations


class Settings(NamedTuple):
    depth: int  # the steps that a simulation looks ahead
    exploration: float  # the constant of UCB1, in the problem's largest rewards
    blind: bool  # whether rollouts steer by an estimate of the state, and not by the state itself
    bin_width: float = 2.0  # for a reading, in standard deviations of its noise


def default_settings(problem: Problem) -> Settings:
    """What suits the bundled problems of each kind. `benchmarks/pomcp.py` tunes them further."""
    if any(action.ends for action in problem.actions.values()):
        return Settings(30, 0.5, True)  # nothing may be earned before the end
    if problem.discount >= _FAR_SIGHTED:
        return Settings(15, 6.0, True)
    return Settings(2, 2.0, True)


def _affine(matrix: Array, offsets: Array) -> Array:
    return np.column_stack([matrix, offsets])


def _view(region: Region) -> Array:
    return _affine(region.view, -region.centre)


def _density(mixture: Mixture) -> tuple[Array, Array, Array]:
    return mixture.weights, mixture.means, mixture.covariances


def _add_labels(model: _kernels.Pomcp, sensor: Sensor) -> None:
    classes = np.arange(len(sensor.softmax.labels))
    said = [
        own.floor + own.gain * np.isin(classes, own.classes) for own in sensor.likelihoods.values()
    ]
    chances = np.vstack(
        [(1 - sensor.dropout) * np.array(said), np.full(len(classes), sensor.dropout)]
    )
    model.add_labels(_affine(sensor.softmax.weights, sensor.softmax.biases), chances)


def _add_readings(
    model: _kernels.Pomcp, sensor: GaussianSensor, problem: Problem, width: float
) -> None:
    box, finest = problem.extent, min((r.radius for r in problem.regions), default=sensor.sigma)
    edges = sensor.edges(box.low, box.high, np.full(len(box.low), finest), width, _MOST_BINS)
    view, lists = _affine(sensor.view, -sensor.centre), [own.tolist() for own in edges]
    model.add_readings(view, lists, sensor.light, sensor.sigma, sensor.rate, sensor.dropout)


@functools.lru_cache(maxsize=1)
def _model(problem: Problem, bin_width: float) -> _kernels.Pomcp:
    bounds, normals = problem.bounds, even_normals(1)[:_NORMALS, 0]
    model = _kernels.Pomcp(bounds.low, bounds.high, problem.discount, normals)
    for sensor in problem.sensors.values():
        if isinstance(sensor, Sensor):
            _add_labels(model, sensor)
        else:
            _add_readings(model, sensor, problem, bin_width)
    for action in problem.actions.values():
        motion, score = action.motion, problem.score + action.score
        sensors = [list(problem.sensors).index(name) for name in action.sensors]
        move = _affine(motion.transition, motion.delta)
        model.add_action(move, *_density(motion.noise), sensors, score.base, action.ends)
        for region in score.regions:
            ends = region in problem.captures(action)
            model.add_region(_view(region), region.radius, region.reward, ends)
    # The goals come in this order: the problem's own, and then each action's.
    payers = [-1] * len(problem.score.goals)
    payers += [a for a, own in enumerate(problem.actions.values()) for _ in own.score.goals]
    for goal, payer in zip(goals_of(problem), payers, strict=True):
        model.add_goal(_view(goal.region), goal.region.radius, payer)
    return model


class Pomcp:
    """Plans for `seconds` of processor time, so its results vary with the machine."""

    def __init__(
        self,
        problem: Problem,
        estimator: Estimator,
        seconds: float,
        seed: int,
        settings: Settings | None = None,
    ) -> None:
        self._estimator, self._seconds, self._actions = estimator, seconds, list(problem.actions)
        self._settings = settings or default_settings(problem)
        self._model = _model(problem, self._settings.bin_width)
        bases = [action.score.base for action in problem.actions.values()]
        self._largest = max(map(abs, [region.reward for region in problem.regions] or bases))
        self._rng = np.random.default_rng(seed)
        self.simulations = 0  # in all its decisions

    @property
    def belief(self) -> Mixture:
        return self._estimator.belief

    def action_values(self, most_simulations: int = _UNLIMITED) -> Array:
        """The mean discounted return of the simulations that began with each action."""
        depth, exploration, blind, _ = self._settings
        values, simulations = self._model.search(
            *_density(self.belief),
            depth,
            exploration * self._largest,
            blind,
            self._seconds,
            most_simulations,
            int(self._rng.integers(2**63)),
        )
        self.simulations += simulations
        return values

    def act(self) -> str:
        return self._actions[int(self.action_values().argmax())]

    def update(self, action: str, observations: Observations) -> None:
        self._estimator.update(action, observations)
