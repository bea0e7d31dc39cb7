"""A policy and a filter, together."""

import numpy as np

from vbpomdp_ros.errors import Error, whole_number
from vbpomdp_ros.mixture.algebra import as_density
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.policy import Policy, action_values, check_policy
from vbpomdp_ros.pomdp.problem import Observations, Problem


class Agent:
    """Acts in a problem. It starts from `belief`, or else from the problem's prior."""

    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        seed: int = 0,
        *,
        fusion: str = "moments",
        belief: Mixture | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise Error(f"expected a Problem, not {type(problem).__name__}")
        check_policy(policy, problem)
        prior = problem.prior if belief is None else as_density(belief, len(problem.axes))
        rng = np.random.default_rng(whole_number(seed, "seed", 0))
        self._policy = policy
        self._estimator = Estimator(problem, prior, fusion, rng)

    @property
    def belief(self) -> Mixture:
        return self._estimator.belief

    def act(self) -> str:
        """The action of the α-function that is highest at the belief."""
        return self._policy.actions[int(action_values(self._policy, self.belief).argmax())]

    def update(self, action: str, observations: Observations) -> None:
        """Takes the step, and then each sensor's label or reading. A silent one is left out."""
        self._estimator.update(action, observations)
