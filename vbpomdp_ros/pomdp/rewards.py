"""Scores as Gaussian mixtures, for the paper's solver and the one-step policy."""

from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.mixture.algebra import add
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem, Region

_FLAT = 300.0  # a Gaussian this many times wider than the prior stands in for a constant


def flat_variance(prior: Mixture, regions: Sequence[Region]) -> float:
    reach = np.ptp(prior.means, axis=0).max() + np.sqrt(prior.covariances.max())
    return float(_FLAT * max([reach, *(region.radius for region in regions)]) or _FLAT) ** 2


def stand_in(regions: Sequence[Region], dimension: int, flat: float) -> Mixture:
    """For each region, a Gaussian as high as its reward. It has the variance `flat` across it."""
    parts = []
    for region in regions:
        lift = np.linalg.pinv(region.view)
        across = np.eye(dimension) - lift @ region.view
        covariance = region.radius**2 / 2 * lift @ lift.T + flat * across
        parts.append(_bump(region.reward, lift @ region.centre, covariance))
    return add(parts or [_bump(0.0, np.zeros(dimension), np.eye(dimension))])


def action_rewards(problem: Problem) -> list[Mixture]:
    """For each action, its reward as a function of the state before the move, but for `offsets`."""
    flat, rewards = flat_variance(problem.prior, problem.regions), []
    for action in problem.actions.values():
        own = [stand_in(action.score.regions, len(problem.axes), flat)]
        parts = [problem.reward, *own] if action.score.regions else [problem.reward]
        rewards.append(action.motion.substitute(add(parts)))
    return rewards


def offsets(problem: Problem) -> list[float]:
    """What each action's base gains over going on for ever at the best base that allows it."""
    actions = problem.actions.values()
    usual = max((action.score.base for action in actions if not action.ends), default=0.0)
    later = (problem.score.base + usual) * problem.discount / (1.0 - problem.discount)
    return [action.score.base - usual - later * action.ends for action in actions]


def with_constant(reward: Mixture, constant: float, problem: Problem) -> Mixture:
    """The sum, as nearly as Gaussians allow."""
    box = problem.extent
    covariance = np.diag(np.square(_FLAT * (box.high - box.low)))
    flat = _bump(constant, (box.low + box.high) / 2, covariance)
    return add([reward, flat]) if constant else reward


def _bump(height: float, mean: Array, covariance: Array) -> Mixture:
    weight = height * np.exp(0.5 * np.linalg.slogdet(2 * np.pi * covariance)[1])
    return Mixture([weight], [mean], [covariance])
