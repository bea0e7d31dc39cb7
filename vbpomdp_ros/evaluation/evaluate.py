"""Many simulated runs of one contender, on random numbers that any other contender shares."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.evaluation.mission_baselines import baseline_for
from vbpomdp_ros.evaluation.problem_baselines import Greedy, Perfect
from vbpomdp_ros.pomdp.agent import Agent
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Actor, Simulator
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.simulation.tracks import Track
from vbpomdp_ros.simulation.world import World


@dataclass(frozen=True)
class Contender:
    """A policy or a baseline's name, and the filter that it runs on. A mission needs no policy."""

    policy: Policy | str | None
    fusion: str = "moments"
    decision_seconds: float = 0.1  # for POMCP


class Outcome(NamedTuple):
    reward: float
    caught_after: int | None  # the steps to the first goal
    steps: int
    goals: int  # how many the run ended in
    wall_seconds: float
    collisions: int = 0


def actor_for(problem: Problem, contender: Contender, world: Simulator) -> Actor:
    """The contender, with `problem` as its model of the world."""
    prior, seed = world.prior_for(problem), world.actor_seed
    if isinstance(contender.policy, Policy):
        return Agent(problem, contender.policy, seed, fusion=contender.fusion, belief=prior)
    if contender.policy == "perfect":
        return Perfect(world)
    estimator = Estimator(problem, prior, contender.fusion, np.random.default_rng(seed))
    if contender.policy in ("greedy", "greedy-wait"):
        return Greedy(problem, estimator, waits=contender.policy == "greedy-wait")
    from vbpomdp_ros.evaluation.pomcp import Pomcp  # an optional extra

    return Pomcp(problem, estimator, contender.decision_seconds, seed)


def run_problem(
    problem: Problem, truth: Problem, contender: Contender, seed: int, run: int
) -> Outcome:
    began = time.perf_counter()
    world = Simulator(truth, seed, run)
    steps = list(world.play(actor_for(problem, contender, world)))
    caught_after = next((i for i, step in enumerate(steps, 1) if step.goals), None)
    reward = sum(step.reward for step in steps)
    return Outcome(reward, caught_after, len(steps), steps[-1].goals, time.perf_counter() - began)


def run_mission(
    mission: Mission, tracks: Sequence[Track], contender: Contender, seed: int, run: int
) -> Outcome:
    """Its reward is −1 for each second. Runs take the tracks in turn, if there are any."""
    began = time.perf_counter()
    world = World(mission, seed, run, tracks[run % len(tracks)] if tracks else None)
    steps = world.play(searcher_for(contender, world))
    caught, seconds = world.captured, time.perf_counter() - began
    return Outcome(
        -world.seconds, steps if caught else None, steps, int(caught), seconds, world.collisions
    )


def searcher_for(contender: Contender, world: World) -> Searcher:
    policy = contender.policy
    planner = baseline_for(policy, world) if isinstance(policy, str) else policy
    return Searcher(world.mission, planner, world.actor_seed, fusion=contender.fusion)


def check_truth(problem: Problem, truth: Problem) -> None:
    """Refuses a world whose actions or labels an agent for `problem` would not know."""

    def labels(p: Problem) -> set[str]:
        return {f"{n}: {label}" for n, s in p.sensors.items() for label in s.likelihoods}

    for what, own, known in (
        ("action", set(problem.actions), set(truth.actions)),
        ("observation", labels(truth), labels(problem)),
    ):
        if extra := sorted({x.casefold() for x in own} - {x.casefold() for x in known}):
            raise Error(
                f"{truth.name!r} cannot be the truth for {problem.name!r}: "
                f"only one of them has the {what} {extra[0]!r}"
            )
