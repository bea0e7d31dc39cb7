"""Many simulated runs of one contender, on random numbers that any other contender shares."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.evaluation.mission_baselines import baseline_for
from vbpomdp_ros.evaluation.pomcp import Pomcp
from vbpomdp_ros.evaluation.problem_baselines import Greedy, Perfect
from vbpomdp_ros.evaluation.reference import ReferenceSearcher
from vbpomdp_ros.pomdp.agent import Agent
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.simulator import Actor, Simulator, discounted_return
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.simulation.building import world_for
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
    wrong: bool = False  # whether it ended at the wrong person
    discounted: float | None = None  # the return, in a problem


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
    return Pomcp(problem, estimator, contender.decision_seconds, seed)


def run_problem(
    problem: Problem, truth: Problem, contender: Contender, seed: int, run: int
) -> Outcome:
    began = time.perf_counter()
    world = Simulator(truth, seed, run)
    steps = list(world.play(actor_for(problem, contender, world)))
    caught_after = next((i for i, step in enumerate(steps, 1) if step.goals), None)
    reward = sum(step.reward for step in steps)
    outcome = Outcome(
        reward, caught_after, len(steps), steps[-1].goals, time.perf_counter() - began
    )
    return outcome._replace(discounted=discounted_return(steps, truth.discount))


def run_mission(
    mission: Mission,
    tracks: Sequence[Track],
    contender: Contender,
    seed: int,
    run: int,
    *,
    truth: Mission | None = None,
    now: datetime | None = None,
) -> Outcome:
    """Its reward is −1 for each second, and the wrong person counts as the whole time limit.

    Runs take the tracks in turn, if there are any. The world is of `truth`, if that is given.
    """
    began, track = time.perf_counter(), tracks[run % len(tracks)] if tracks else None
    world = world_for(truth or mission, seed, run, track, now)
    steps = world.play(searcher_for(contender, mission, world, now))
    return Outcome(
        -(world.mission.time_limit if world.wrong else world.seconds),
        steps if world.captured else None,
        steps,
        int(world.captured),
        time.perf_counter() - began,
        world.collisions + world.touches,
        world.wrong,
    )


def searcher_for(
    contender: Contender, mission: Mission, world: World, now: datetime | None = None
) -> Searcher:
    policy = contender.policy
    if policy == "reference":
        return ReferenceSearcher(mission, world.actor_seed, now)
    make = (
        partial(baseline_for, policy, world)
        if isinstance(policy, str)
        else partial(planner_for, policy=policy)
    )
    return Searcher(mission, make, world.actor_seed, fusion=contender.fusion, now=now)


def check_true_mission(mission: Mission, truth: Mission) -> None:
    """Refuses a world that a searcher for `mission` could not act in."""

    def facts(own: Mission) -> dict[str, object]:
        return {
            "step": own.step,
            "seeker": {
                name: replace(member.seeker, confidence=None, stand_off=None)
                for name, member in own.members.items()
            },
            "kind of target": (own.seeks_person, own.target.axes),
            "set of sensors": {name: sensor.kind for name, sensor in own.sensors.items()},
            "set of landmarks": set(own.landmarks),
            "use of recognition": own.recognition is None,
        }

    for what, fact in facts(mission).items():
        if facts(truth)[what] != fact:
            raise Error(
                f"{truth.name!r} cannot be the truth for {mission.name!r}: the {what} differs"
            )


def check_truth(problem: Problem, truth: Problem) -> None:
    """Refuses a world whose actions, labels or readings an agent for `problem` would not know."""

    def labels(p: Problem) -> set[str]:
        said = {f"{n}: {label}" for n, s in p.softmax_sensors.items() for label in s.likelihoods}
        return said | {
            f"{n}: a reading of size {len(s.view)}" for n, s in p.gaussian_sensors.items()
        }

    for what, own, known in (
        ("action", set(problem.actions), set(truth.actions)),
        ("observation", labels(truth), labels(problem)),
    ):
        if extra := sorted({x.casefold() for x in own} - {x.casefold() for x in known}):
            raise Error(
                f"{truth.name!r} cannot be the truth for {problem.name!r}: "
                f"only one of them has the {what} {extra[0]!r}"
            )
