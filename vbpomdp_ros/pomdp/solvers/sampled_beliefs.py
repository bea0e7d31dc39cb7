"""The beliefs that the paper's solver plans for, met in simulated runs."""

import itertools
import math
from functools import partial

import numpy as np

from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import TRAINING_RUNS, Simulator
from vbpomdp_ros.workers.pool import Workers

_RUN_LENGTH = 21  # steps, so that the beliefs come from many runs


def sample_beliefs(
    problem: Problem,
    myopic: AlphaSet,
    fusion: str,
    seed: int,
    rng: np.random.Generator,
    workers: Workers,
) -> list[Mixture]:
    """Each run has its own share of random actions, and else takes those of the `myopic` α-set.

    The random actions are drawn beforehand, so that the runs can be shared out.
    """
    beliefs, runs = list[Mixture](), itertools.count(TRAINING_RUNS)
    while (missing := problem.paper.beliefs - len(beliefs)) > 0:  # again, if some runs end early
        scripts = []
        for i in range(math.ceil(missing / _RUN_LENGTH)):
            exploration, steps = rng.random(), min(_RUN_LENGTH, missing - i * _RUN_LENGTH - 1)
            actions = [
                int(rng.integers(len(problem.actions))) if rng.random() < exploration else None
                for _ in range(steps)
            ]
            scripts.append((next(runs), actions[: _RUN_LENGTH - 1]))
        play = partial(_beliefs_of, problem, myopic, fusion, seed)
        for found in workers.map(play, scripts, forked=True):
            beliefs += found
    return beliefs


def _beliefs_of(
    problem: Problem, myopic: AlphaSet, fusion: str, seed: int, script: tuple[int, list[int | None]]
) -> list[Mixture]:
    run, actions = script
    world, names = Simulator(problem, seed, run), list(problem.actions)
    rng = np.random.default_rng(world.actor_seed)
    estimator = Estimator(problem, world.prior_for(problem), fusion, rng)
    beliefs = [estimator.belief]
    for action in actions:
        best = myopic.action_values(estimator.belief).argmax() if action is None else action
        step = world.step(names[best])
        if problem.actions[step.action].ends:
            break
        estimator.update(step.action, step.observations)
        beliefs.append(estimator.belief)
    return [condense(belief, problem.paper.belief_mixands, "clustered") for belief in beliefs]
