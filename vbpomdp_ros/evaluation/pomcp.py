"""The POMCP baseline, by pomdp-py.

Each decision starts a new tree from particles of the mixture filter's belief, so POMCP never runs
out of particles, and all of its time goes to planning. The model is in plain Python, which is
several times faster than NumPy on one small state.
"""

import bisect
import math
import random
from collections.abc import Callable
from operator import mul
from typing import Any, TypeAlias

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.evaluation.steering import goals_of
from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Observations, Problem, Region
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.sensor import Sensor

try:
    import pomdp_py
except ImportError:
    raise Error("the pomcp baseline needs pomdp-py: pip install pomdp-py") from None

_PARTICLES = 1000
# On search2d these choose better actions than the paper's depth of 100 and constant of 10, whose
# returns are too noisy to tell actions apart in the time.
_DEPTH = 2
_EXPLORATION = 0.7  # times the largest reward
# Where an action ends the run, nothing may be earned before it, so a search must see that far.
_DEPTH_TO_AN_END = 20
_BIN, _MOST_BINS = 2.0, 32  # a reading's bins, in its standard deviations; finer ones thin the tree

Rows: TypeAlias = list[list[float]]  # a matrix, to be applied to a state with a 1 after it


class _State(pomdp_py.State):  # type: ignore[misc]
    def __init__(self, values: list[float] | None) -> None:
        self.values = values  # None once the run has ended

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


class _Particles(pomdp_py.Particles):  # type: ignore[misc]
    def __deepcopy__(self, memo: object) -> "_Particles":
        # pomdp-py copies the root's belief, which never changes, on the planning clock.
        return self


def _rows(matrix: Array, offsets: Array) -> Rows:
    rows: Rows = np.column_stack([matrix, offsets]).tolist()
    return rows


def _times(rows: Rows, point: list[float]) -> list[float]:
    return [sum(map(mul, row, point)) for row in rows]


def _within(region: Region) -> Callable[[list[float]], bool]:
    rows = _rows(region.view, -region.centre)
    return lambda point: math.hypot(*_times(rows, point)) <= region.radius


def _observer(sensor: Sensor | GaussianSensor, problem: Problem) -> Callable[[list[float]], object]:
    """Draws a label, or a reading's bins: POMCP needs observations that recur."""
    if isinstance(sensor, Sensor):
        classes, names = _rows(sensor.softmax.weights, sensor.softmax.biases), sensor.softmax.labels

        def label(point: list[float]) -> str:
            top = max(logits := _times(classes, point))
            return random.choices(names, [math.exp(logit - top) for logit in logits])[0]

        return label
    box, view, light = problem.extent, _rows(sensor.view, -sensor.centre), sensor.light.tolist()
    finest = min((r.radius for r in problem.regions), default=sensor.sigma)
    found = sensor.edges(box.low, box.high, np.full(len(box.low), finest), _BIN, _MOST_BINS)
    edges = [own.tolist() for own in found]

    def bins(point: list[float]) -> tuple[int, ...]:
        seen = _times(view, point)
        spread = sensor.sigma + sensor.rate * math.dist(seen, light)
        return tuple(map(bisect.bisect, edges, [random.gauss(value, spread) for value in seen]))

    return bins


class _Model(pomdp_py.BlackboxModel):  # type: ignore[misc]
    def __init__(self, problem: Problem) -> None:
        self._low, self._high = problem.bounds.low.tolist(), problem.bounds.high.tolist()
        observers = {
            name: (_observer(s, problem), s.dropout) for name, s in problem.sensors.items()
        }
        self._actions, self._scores = {}, {}
        for name, action in problem.actions.items():
            motion, noise = action.motion, action.motion.noise
            modes = [
                _rows(np.hstack([motion.transition, root]), motion.delta + mean)
                for mean, root in zip(noise.means, square_roots(noise.covariances), strict=True)
            ]
            sensors = [observers[used] for used in action.sensors]
            self._actions[name] = modes, np.cumsum(noise.weights).tolist(), sensors
            score, captures = problem.score + action.score, problem.captures(action)
            regions = [(_within(r), r.reward, r in captures) for r in score.regions]
            self._scores[name] = score.base, action.ends, regions

    def _score(self, name: str, point: list[float]) -> tuple[float, bool]:
        """The reward of a step of that action to the point, and whether the run is then over."""
        reward, ended, regions = self._scores[name]
        for within, gain, captures in regions:
            if within(point):
                reward, ended = reward + gain, ended or captures
        return reward, ended

    def sample(self, state: _State, action: Any) -> tuple[_State, Any, float, int]:
        if state.values is None:
            return state, pomdp_py.SimpleObservation(()), 0.0, 1
        modes, totals, sensors = self._actions[action.name]
        rows = modes[0] if len(modes) == 1 else random.choices(modes, cum_weights=totals)[0]
        inputs = [*state.values, *(random.gauss(0.0, 1.0) for _ in state.values), 1.0]
        values = list(map(min, map(max, _times(rows, inputs), self._low), self._high))
        point = [*values, 1.0]
        reward, ended = self._score(action.name, point)
        labels = [
            None if dropout and random.random() < dropout else observe(point)
            for observe, dropout in sensors
        ]
        return (
            _State(None if ended else values),
            pomdp_py.SimpleObservation(tuple(labels)),
            reward,
            1,
        )


class _Rollouts(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    """Heads for a goal, and ends the run there if it can.

    Random rollouts seldom reach one, and so tell the actions apart slowly.
    """

    def __init__(self, problem: Problem) -> None:
        self._actions = [pomdp_py.SimpleAction(name) for name in problem.actions]
        going = {name: a.motion.delta for name, a in problem.actions.items() if not a.ends}
        self._going = [action for action in self._actions if action.name in going] or self._actions
        deltas = np.array([problem.actions[action.name].motion.delta for action in self._going])
        self._goals = [
            (_rows(g.region.view, -g.region.centre), (deltas @ g.region.view.T).tolist())
            for g in goals_of(problem)
        ]
        self._payers = [
            (_within(goal), own)
            for own, action in zip(self._actions, problem.actions.values(), strict=True)
            for goal in action.score.goals
        ]

    def get_all_actions(self, state: object = None, history: object = None) -> list[Any]:
        return self._actions

    def rollout(self, state: _State, history: object = None) -> Any:
        if state.values is None or not self._goals:
            return random.choice(self._going)
        point = [*state.values, 1.0]
        for within, action in self._payers:
            if within(point):
                return action
        view, moves = random.choice(self._goals)
        away = [-value for value in _times(view, point)]
        distances = [math.dist(away, move) for move in moves]
        return self._going[distances.index(min(distances))]


class Pomcp:
    """Plans for `seconds` of wall time, so its results vary with the machine."""

    def __init__(self, problem: Problem, estimator: Estimator, seconds: float, seed: int) -> None:
        self._problem, self._estimator, self._seconds = problem, estimator, seconds
        self._model, self._rollouts = _Model(problem), _Rollouts(problem)
        self._rng = np.random.default_rng(seed)
        random.seed(seed)  # pomdp-py draws from the global generator

    @property
    def belief(self) -> Mixture:
        return self._estimator.belief

    def act(self) -> str:
        points, weights = scatter(self._estimator.belief, _PARTICLES, self._rng)
        drawn = self._rng.choice(points, _PARTICLES, p=weights / weights.sum())
        belief = _Particles([_State(values) for values in drawn.tolist()])
        agent = pomdp_py.Agent(belief, self._rollouts, blackbox_model=self._model)
        actions = self._problem.actions.values()
        rewards = [r.reward for r in self._problem.regions] or [a.score.base for a in actions]
        planner = pomdp_py.POMCP(
            max_depth=_DEPTH_TO_AN_END if any(a.ends for a in actions) else _DEPTH,
            discount_factor=self._problem.discount,
            planning_time=self._seconds,
            exploration_const=_EXPLORATION * max(map(abs, rewards)),
            rollout_policy=self._rollouts,
        )
        return str(planner.plan(agent).name)

    def update(self, action: str, observations: Observations) -> None:
        self._estimator.update(action, observations)
