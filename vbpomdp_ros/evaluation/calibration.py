"""Whether a filter is as sure as it should be."""

import numpy as np

from vbpomdp_ros.evaluation.evaluate import Contender, actor_for
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Simulator

LEVEL = 0.95
_EVERY = 4  # steps


def covers(belief: Mixture, state: Array, rng: np.random.Generator) -> bool:
    """Whether `state` is in the smallest region that holds 95% of the belief."""
    points, weights = scatter(belief, 1500, rng)
    return bool(weights @ (belief.pdf(points) > belief.pdf(state[None])[0]) <= LEVEL)


def coverage(problem: Problem, contender: Contender, seed: int, run: int) -> tuple[int, int]:
    """At how many steps of one run the belief covered the truth, and at how many that was asked."""
    world, rng = Simulator(problem, seed, run), np.random.default_rng(run)
    actor = actor_for(problem, contender, world)
    hits = [
        covers(actor.belief, step.state, rng)
        for i, step in enumerate(world.play(actor))
        if i % _EVERY == run % _EVERY and not step.ended
    ]
    return sum(hits), len(hits)
