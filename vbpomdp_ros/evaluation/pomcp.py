"""The POMCP baseline, by pomdp-py.

Each decision starts a new tree from particles of the mixture filter's belief, so POMCP never runs
out of particles, and all of its time goes to planning. The model is in plain Python, which is
several times faster than NumPy on one small state.
"""

import math
import random
from collections.abc import Mapping
from operator import mul
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Problem

try:
    import pomdp_py
except ImportError:
    raise Error("the pomcp baseline needs pomdp-py: pip install pomdp-py") from None

_PARTICLES = 1000
# On search2d these choose better actions than the paper's depth of 100 and constant of 10, whose
# returns are too noisy to tell actions apart in the time.
_DEPTH = 2
_EXPLORATION = 0.7  # times the largest reward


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


class _Model(pomdp_py.BlackboxModel):  # type: ignore[misc]
    def __init__(self, problem: Problem) -> None:
        self._score = problem.score
        self._low, self._high = problem.bounds.low.tolist(), problem.bounds.high.tolist()
        self._regions = [
            (np.column_stack([r.view, -r.centre]).tolist(), r.radius**2, r.reward)
            for r in problem.score.regions
        ]
        self._actions = {}
        for name, action in problem.actions.items():
            motion, noise = action.motion, action.motion.noise
            modes = [
                np.column_stack([motion.transition, root, motion.delta + mean]).tolist()
                for mean, root in zip(noise.means, square_roots(noise.covariances), strict=True)
            ]
            sensors = [
                (
                    np.column_stack([s.softmax.weights, s.softmax.biases]).tolist(),
                    s.softmax.labels,
                    s.dropout,
                )
                for s in map(problem.sensors.__getitem__, action.sensors)
            ]
            self._actions[name] = modes, np.cumsum(noise.weights).tolist(), sensors

    def sample(self, state: _State, action: Any) -> tuple[_State, Any, float, int]:
        if state.values is None:
            return state, pomdp_py.SimpleObservation(()), 0.0, 1
        modes, totals, sensors = self._actions[action.name]
        rows = modes[0] if len(modes) == 1 else random.choices(modes, cum_weights=totals)[0]
        inputs = [*state.values, *(random.gauss(0.0, 1.0) for _ in state.values), 1.0]
        values = [
            min(max(sum(map(mul, row, inputs)), low), high)
            for row, low, high in zip(rows, self._low, self._high, strict=True)
        ]
        point, reward, ended = [*values, 1.0], self._score.base, False
        for view, limit, gain in self._regions:
            if sum(sum(map(mul, row, point)) ** 2 for row in view) <= limit:
                reward += gain
                ended |= self._score.capture and gain > 0
        labels = []
        for classes, names, dropout in sensors:
            logits = [sum(map(mul, row, point)) for row in classes]
            top = max(logits)
            label = random.choices(names, [math.exp(logit - top) for logit in logits])[0]
            labels.append(None if dropout and random.random() < dropout else label)
        return (
            _State(None if ended else values),
            pomdp_py.SimpleObservation(tuple(labels)),
            reward,
            1,
        )


class _Rollouts(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    """Heads for a goal. Random rollouts seldom reach one, and so tell the actions apart slowly."""

    def __init__(self, problem: Problem) -> None:
        self._actions = [pomdp_py.SimpleAction(name) for name in problem.actions]
        deltas = np.array([action.motion.delta for action in problem.actions.values()])
        self._goals = [
            (np.column_stack([g.view, -g.centre]).tolist(), (deltas @ g.view.T).tolist())
            for g in problem.score.goals
        ]

    def get_all_actions(self, state: object = None, history: object = None) -> list[Any]:
        return self._actions

    def rollout(self, state: _State, history: object = None) -> Any:
        if state.values is None or not self._goals:
            return random.choice(self._actions)
        view, moves = random.choice(self._goals)
        away = [-sum(map(mul, row, (*state.values, 1.0))) for row in view]
        distances = [math.dist(away, move) for move in moves]
        return self._actions[distances.index(min(distances))]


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
        largest = max(abs(region.reward) for region in self._problem.score.regions)
        planner = pomdp_py.POMCP(
            max_depth=_DEPTH,
            discount_factor=self._problem.discount,
            planning_time=self._seconds,
            exploration_const=_EXPLORATION * largest,
            rollout_policy=self._rollouts,
        )
        return str(planner.plan(agent).name)

    def update(self, action: str, observations: Mapping[str, str | None]) -> None:
        self._estimator.update(action, observations)
