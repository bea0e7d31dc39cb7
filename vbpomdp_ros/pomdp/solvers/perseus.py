"""The paper's solver: point-based value iteration, with each α-function a condensed mixture."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import add, moments, normalise, scale, select
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, overlaps, unchecked
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.estimator import paper_product
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.rewards import action_rewards, offsets, with_constant
from vbpomdp_ros.pomdp.solvers.sampled_beliefs import sample_beliefs
from vbpomdp_ros.sensing.fusion import multiply
from vbpomdp_ros.sensing.gaussian_fit import fit_classes
from vbpomdp_ros.sensing.sensor import Sensor
from vbpomdp_ros.workers.pool import Workers

_NEGLIGIBLE = 1e-5  # of an α-function's size, over the region that beliefs are in
_WORTH_THREADS = 400_000  # pairs of mixands in a backup, times their axes: some milliseconds
_PIECE = 200  # mixands that a thread multiplies at once: few enough to share the work evenly


def one_step(problem: Problem) -> AlphaSet:
    """The α-set that looks no further than the next reward."""
    pairs = zip(action_rewards(problem), offsets(problem), strict=True)
    rewards = [with_constant(reward, offset, problem) for reward, offset in pairs]
    return AlphaSet.of(rewards, range(len(rewards)), len(rewards))


def obstacle(problem: Problem) -> str | None:
    """What this solver cannot plan for in the problem, if anything, as its key and the cause."""
    used = {name for action in problem.actions.values() for name in action.sensors}
    for name, offset in zip(problem.actions, offsets(problem), strict=True):
        if offset:
            return (
                f"actions.{name}: its worth differs from another action's by a constant, which "
                "comes from a score's base and is no sum of Gaussians"
            )
    if numeric := [name for name in problem.gaussian_sensors if name in used]:
        return f"sensors.{numeric[0]}: it reads numbers, and a backup sums over labels"
    return None


def without_readings(problem: Problem) -> Problem:
    """As if its Gaussian sensors never reported."""
    kept = problem.softmax_sensors
    actions = {
        name: replace(action, sensors=tuple(s for s in action.sensors if s in kept))
        for name, action in problem.actions.items()
    }
    return replace(problem, actions=actions, sensors=kept)


class _Pool(NamedTuple):
    """Many mixtures as one, each mixand with the number of the mixture that it belongs to."""

    mixands: Mixture
    owners: Indices

    def inner(self, belief: Mixture, count: int) -> Array:
        m = self.mixands
        terms = m.weights * overlaps(m.means, m.covariances, belief)
        return np.bincount(self.owners, terms, count).astype(np.float64)

    def pieces(self) -> list["_Pool"]:
        rows = np.array_split(np.arange(len(self.owners)), len(self.owners) // _PIECE + 1)
        return [_Pool(select(self.mixands, own), self.owners[own]) for own in rows]


class Perseus:
    """Each iteration backs up beliefs in random order, until none is worse off than before.

    `fusion` is "vb" for VB-POMDP, or "gm" for GM-POMDP. Each backup decides which belief is next,
    so the workers share the work within a backup. The result is the same on any number of them.
    """

    def __init__(self, problem: Problem, fusion: str, seed: int, workers: Workers) -> None:
        if cause := obstacle(problem):
            raise Error(
                f"{problem.name}: {cause}; the {fusion} solver cannot take that, so use auto"
            )
        self._problem, self._workers = problem, workers
        for sensor in problem.softmax_sensors.values() if fusion == "gm" else ():
            share = partial(workers.map, forked=True)
            fit_classes(sensor.softmax, problem.extent.low, problem.extent.high, share)
        self._rng = np.random.default_rng(seed)
        self._product = paper_product(problem, fusion, self._rng)
        self._actions = list(problem.actions.values())
        self._rewards = action_rewards(problem)
        self._alphas = self._rewards
        self._first = list(range(len(self._actions)))
        self._beliefs = sample_beliefs(problem, one_step(problem), fusion, seed, self._rng, workers)
        self._pool = _pooled(self._beliefs)
        self._values = np.array([self._at_beliefs(alpha) for alpha in self._alphas])
        mean, covariance = moments(normalise(self._pool.mixands))
        self._visited = unchecked(np.ones(1), mean[None], covariance[None])
        self._projections: dict[tuple[str, ...], tuple[_Pool, int]] = {}
        self.backups = 0

    upper_bound = None  # condensation leaves nothing that is sure

    @property
    def value(self) -> float:
        """The mean over the sampled beliefs."""
        return float(self._values.max(axis=0).mean())

    def alpha_sets(self) -> tuple[AlphaSet, ...]:
        # An action that no belief chose still gets a value, for when the best cannot be taken.
        unused = [a for a in range(len(self._actions)) if a not in self._first]
        alphas = [*self._alphas, *(self._rewards[a] for a in unused)]
        return (AlphaSet.of(alphas, [*self._first, *unused], len(self._actions)),)

    def iterate(self, stop: Callable[[], bool]) -> bool:
        """Returns whether it finished. If it is stopped first, the α-set is as it was."""
        old_best, old_value = self._values.argmax(axis=0), self._values.max(axis=0)
        alphas, first, values = [], [], []
        waiting = np.ones(len(self._beliefs), dtype=np.bool_)
        while waiting.any():
            if stop():
                return False
            b = self._rng.choice(np.flatnonzero(waiting))
            alpha, action = self.backup(self._beliefs[b])
            value = self._at_beliefs(alpha)
            if value[b] < old_value[b]:
                old = old_best[b]
                alpha, action, value = self._alphas[old], self._first[old], self._values[old]
            alphas.append(alpha)
            first.append(action)
            values.append(value)
            waiting &= value < old_value
        self._alphas, self._first, self._values = alphas, first, np.array(values)
        self._projections.clear()
        return True

    def backup(self, belief: Mixture) -> tuple[Mixture, int]:
        """r_a + γ Σ_o α_{a,o}, for the action and the α_{a,o} that are best at the belief."""
        self.backups += 1
        pools = [self._projection(a.sensors)[0] for a in self._actions if not a.ends]
        work = sum(len(pool.mixands) for pool in pools) * len(belief) * belief.dimension
        workers = self._workers if work >= _WORTH_THREADS else Workers(1)
        plans = workers.on_threads(partial(self._plan, belief), range(len(self._actions)))
        best = max(range(len(plans)), key=lambda a: plans[a][0])
        if (successors := plans[best][1]) is None:
            return self._rewards[best], best
        pool, chosen = successors
        future = self._actions[best].motion.expect(
            select(pool.mixands, np.isin(pool.owners, chosen))
        )
        alpha = add([self._rewards[best], scale(future, self._problem.discount)])
        return condense(alpha, self._problem.paper.alpha_mixands, "clustered"), best

    def _plan(self, belief: Mixture, a: int) -> tuple[float, tuple[_Pool, Indices] | None]:
        """The value of action `a`, and the owners in its pool of the best α for each outcome."""
        action, count, reward = self._actions[a], len(self._alphas), self._rewards[a].inner(belief)
        if action.ends:
            return reward, None
        # ⟨α_{a,o}, b⟩ = ⟨α p(o | ·), predicted b⟩, so the products serve every action.
        pool, outcomes = self._projection(action.sensors)
        values = pool.inner(action.motion.predict(belief), outcomes * count).reshape(
            outcomes, count
        )
        chosen = np.arange(outcomes) * count + values.argmax(axis=1)
        return reward + self._problem.discount * values.max(axis=1).sum(), (pool, chosen)

    def _projection(self, sensors: tuple[str, ...]) -> tuple[_Pool, int]:
        """α(s') p(o | s'), owned by o × (number of α) + α, and the number of outcomes o."""
        if sensors not in self._projections:
            pool = _pooled(self._alphas)
            sizes = np.bincount(pool.owners, self._sizes(pool.mixands), len(self._alphas))
            least = _NEGLIGIBLE * sizes.astype(np.float64)  # for each owner
            for name in sensors:
                sensor = self._problem.softmax_sensors[name]
                tasks = list(itertools.product(range(len(sensor.outcomes)), pool.pieces()))
                parts = self._workers.on_threads(partial(self._times, sensor, least), tasks)
                pool = _Pool(add(p.mixands for p in parts), np.hstack([p.owners for p in parts]))
                least = np.tile(least, len(sensor.outcomes))
            self._projections[sensors] = pool, len(least) // len(self._alphas)
        return self._projections[sensors]

    def _times(self, sensor: Sensor, least: Array, task: tuple[int, _Pool]) -> _Pool:
        outcome, pool = task
        shift = outcome * len(least)
        if (label := sensor.outcomes[outcome]) is None:
            return _Pool(scale(pool.mixands, sensor.dropout), pool.owners + shift)
        terms = multiply(pool.mixands, sensor.likelihoods[label], self._product)
        weights = (1 - sensor.dropout) * pool.mixands.weights[:, None] * np.exp(terms.log_evidences)
        n = pool.mixands.dimension
        mixands = unchecked(
            weights.ravel(), terms.means.reshape(-1, n), terms.covariances.reshape(-1, n, n)
        )
        owners = np.repeat(pool.owners, weights.shape[1])
        kept = self._sizes(mixands) > least[owners]
        return _Pool(select(mixands, kept), owners[kept] + shift)

    def _sizes(self, mixture: Mixture) -> Array:
        sizes: Array = np.abs(mixture.weights)
        return sizes * overlaps(mixture.means, mixture.covariances, self._visited)

    def _at_beliefs(self, alpha: Mixture) -> Array:
        return self._pool.inner(alpha, len(self._beliefs))


def _pooled(mixtures: list[Mixture]) -> _Pool:
    return _Pool(add(mixtures), np.repeat(np.arange(len(mixtures)), [len(m) for m in mixtures]))
