"""A problem's filter."""

import functools
from collections.abc import Mapping

import numpy as np

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.mixture.algebra import uniform
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.filters import RESERVE_MIXANDS, Filter, GaussianSum, Recovering, refitting
from vbpomdp_ros.pomdp.problem import Observations, Problem
from vbpomdp_ros.sensing.capture import not_within
from vbpomdp_ros.sensing.fusion import METHODS, product_named
from vbpomdp_ros.sensing.gaussian import Reading
from vbpomdp_ros.sensing.gaussian_fit import fitted_product
from vbpomdp_ros.sensing.products import Product, exact_moments
from vbpomdp_ros.sensing.sensor import Likelihood

FUSIONS = (*METHODS, "gm")
_MOST_REFITTED_AXES = 4  # particles are too sparse in more
_HIGH_DIMENSION_MIXANDS = 40  # fewer, since each costs up to the cube of the dimension
_JUMP_CHANCE = 1e-5  # for each step: too little to change a sound belief, and enough to recover


def paper_product(problem: Problem, fusion: str, rng: np.random.Generator) -> Product:
    if fusion == "gm":
        return fitted_product(problem.extent.low, problem.extent.high)
    return product_named(fusion, rng)


class Estimator:
    """The default fusion also uses the bounds and "not caught yet". The others are the paper's."""

    def __init__(
        self, problem: Problem, prior: Mixture, fusion: str, rng: np.random.Generator
    ) -> None:
        self._problem = problem
        self._censors = False
        self._not_caught: dict[str, list[Likelihood]] = {}  # by action
        self._filter: Filter
        if (fusion := pick(fusion, FUSIONS, "fusion method")) != "moments":
            product = paper_product(problem, fusion, rng)
            self._filter = GaussianSum(prior, problem.paper.belief_mixands, product)
            return
        if len(problem.axes) <= _MOST_REFITTED_AXES:
            make = refitting(_finest(problem), problem.bounds.clip, rng)
        else:
            make, self._censors = _moment_matching, True
        anywhere = uniform(problem.extent.low, problem.extent.high, RESERVE_MIXANDS)
        self._filter = Recovering(prior, anywhere, _JUMP_CHANCE, make)
        within = functools.cache(lambda r: not_within(r.view, r.centre, r.radius))
        for name, action in problem.actions.items():
            self._not_caught[name] = list(map(within, problem.captures(action)))

    @property
    def belief(self) -> Mixture:
        return self._filter.belief

    def update(self, action: str, observations: Observations) -> None:
        problem = self._problem
        action = pick(action, problem.actions, "action")
        motion = problem.actions[action].motion
        likelihoods = self._likelihoods(observations)  # first, so that an error changes nothing
        if self._censors:
            self._filter.predict(lambda b: problem.bounds.censor(motion.predict(b), motion.moves))
        else:
            self._filter.predict(motion.predict)
        # Readings come first, since their particles are drawn from the prediction itself.
        every = [*self._not_caught.get(action, ()), *likelihoods]
        for likelihood in sorted(every, key=lambda own: not isinstance(own, Reading)):
            self._filter.weigh(likelihood)

    def _likelihoods(self, observations: Observations) -> list[Likelihood | Reading]:
        if not isinstance(observations, Mapping):
            raise Error(f"observations must map sensors to reports, not be {quoted(observations)}")
        found = []
        for name, observation in observations.items():
            sensor = self._problem.sensors[pick(name, self._problem.sensors, "sensor")]
            if observation is not None:
                found.append(sensor.likelihood(observation, name))
        return found


def _moment_matching(prior: Mixture, size: int) -> Filter:
    return GaussianSum(prior, min(size, _HIGH_DIMENSION_MIXANDS), exact_moments)


def _finest(problem: Problem) -> Array:
    """Detail finer than the noise of a step is gone after that step."""
    noise = np.min([action.motion.spread for action in problem.actions.values()], axis=0)
    # An axis that is neither sensed nor scored is worth only a coarse division.
    hidden = (problem.extent.high - problem.extent.low) / 3
    return np.where(problem.observable, 0.5 * noise, hidden)
