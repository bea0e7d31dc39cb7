"""Solves a search of a map: plans from many places and for many beliefs, and a check of them."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from vbpomdp_ros.pomdp.plans import Plans
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.solve import expiry, one_step_policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.solving.annealing import Annealer, Plan
from vbpomdp_ros.search.solving.beliefs import usual_time
from vbpomdp_ros.search.solving.forecast import TARGETS, can_forecast, forecast
from vbpomdp_ros.search.solving.library import Library
from vbpomdp_ros.workers.pool import Progress, Workers

_EPISODES = 72  # of three plans each
_LONGEST_STRIDE = 0.4  # of the view; with longer ones, plans miss their doorways and go in circles
_NOISE = 1.03  # times the expected time without plans, up to which they are kept
# A mission that names no base is ideal to the library, and differential to the nodes.
_DEFAULT_BASES = ("ideal", "differential")


def takes_plans(mission: Mission) -> bool:
    """Whether this solver suits the mission. The others take it as a problem on open ground."""
    searches = mission.ground.has_walls or mission.seeks_person
    fine = mission.stride <= _LONGEST_STRIDE * mission.view_scale
    return searches and fine and can_forecast(mission)


def solve_map(
    mission: Mission,
    seed: int,
    episodes: int | None,
    seconds: float | None,
    stop: Callable[[], bool] | None,
    progress: Progress,
    workers: Workers,
) -> Policy:
    """With no limit, it makes the usual number of episodes. Each base has one at least."""
    expired = expiry(seconds, stop)
    workers.warm_up()
    total = episodes or (_EPISODES if seconds is None else None)
    progress("planning", 0, total, "")
    bases = [mission.seeker.base] if mission.seeker.base else _DEFAULT_BASES
    missions = [mission.with_default_base(base) for base in bases]
    libraries = [Library(annealer) for annealer in workers.map(Annealer, missions, apart=True)]
    episode = partial(_episode, [library.annealer for library in libraries], seed)
    numbers = itertools.islice(itertools.count(), total and max(total, len(bases)))
    values, backups = [0.0], 0
    for done, plans in enumerate(workers.map(episode, numbers, apart=True), 1):
        libraries[(done - 1) % len(bases)].add(plans)
        values.append(libraries[0].value)
        backups += sum(len(plan.stages) - 1 for plan in plans)
        progress("planning", done, total, f"first sight in {libraries[0].seconds:.1f} s")
        if done >= len(bases) and expired():
            break
    sets = tuple(library.plans() for library in libraries)
    policy = replace(one_step_policy(mission.problem), method="auto", plans=sets)
    trials = list(itertools.product(range(len(bases)), (True, False)))
    progress("checking", 0, len(trials), "against a search with no policy")
    trial = partial(_seconds, missions, policy, usual_time(mission, 0.0))
    times = []
    for result in workers.map(trial, trials, apart=True):
        times.append(result)
        progress("checking", len(times), len(trials), "against a search with no policy")
    bounds = [library.annealer.upper_bound() for library in libraries]
    summaries = list(map(_summary, libraries, sets, bounds, times[::2], times[1::2]))
    kept = tuple(plans for plans, summary in zip(sets, summaries, strict=True) if summary["kept"])
    # The keys that a problem's report has are of the first base. A reward is minus the seconds.
    verdict = "planned" if summaries[0]["kept"] else "one-step"
    report = {
        "seed": seed,
        "solver": "plans",
        "values": values,
        "upper_bound": bounds[0],
        "backups": backups,
        "converged": len(values) > _EPISODES,
        "check": {"runs": TARGETS, "planned": -times[0], "one_step": -times[1], "kept": verdict},
        "bases": summaries,
    }
    return replace(policy, plans=kept, report=report)


def _summary(
    library: Library, plans: Plans, bound: float, planned: float, unplanned: float
) -> dict[str, Any]:
    """Of one base, in seconds to the first sight."""
    return {
        "base": plans.seeker["seeker.base"],
        "plans": plans.count,
        "value": library.seconds,
        "bound": library.annealer.seconds_of(bound),
        "with_plans": planned,
        "without": unplanned,
        "kept": planned <= _NOISE * unplanned,
    }


def _episode(annealers: Sequence[Annealer], seed: int, number: int) -> list[Plan]:
    own, base = divmod(number, len(annealers))
    return annealers[base].episode(seed, own)


def _seconds(
    missions: Sequence[Mission], policy: Policy, now: datetime, trial: tuple[int, bool]
) -> float:
    mission, with_plans = missions[trial[0]], trial[1]
    return forecast(mission, planner_for(mission, policy if with_plans else None), now).seconds
