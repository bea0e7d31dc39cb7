"""`vbpomdp evaluate`."""

import json
import time
import warnings
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.evaluation.mission_baselines import MISSION_BASELINES
from vbpomdp_ros.evaluation.problem_baselines import BASELINES
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.pomdp.estimator import FUSIONS
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.problem_file import load_problem
from vbpomdp_ros.search.estimation.tracker import check_fusion
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.mission_file import load_either, load_mission
from vbpomdp_ros.search.planning.fitting import fit_plans
from vbpomdp_ros.search.routine.dates import as_local
from vbpomdp_ros.simulation.tracks import Track, load_tracks
from vbpomdp_ros.simulation.world import check_track
from vbpomdp_ros.workers.cluster import workers_for

if TYPE_CHECKING:
    from vbpomdp_ros.evaluation.evaluate import Contender, Outcome

_RUNS = 100


@click.command()
@click.argument("name_or_file")
@terminal.policy_option
@click.option(
    "--baseline",
    type=terminal.choice(tuple(dict.fromkeys(BASELINES + MISSION_BASELINES))),
    help="Run this in place of a policy.",
)
@click.option(
    "--fusion", type=terminal.choice(FUSIONS), default="moments", help="vb is the paper's filter."
)
@click.option(
    "--runs",
    type=click.IntRange(1, 10**7),
    metavar="N",
    help=f"[default: {_RUNS}, or one for each track]",
)
@terminal.seed_option
@terminal.jobs_option
@terminal.scheduler_option
@click.option(
    "--truth", metavar="NAME_OR_FILE", help="Simulate this one; the agent keeps its own model."
)
@click.option("--tracks", metavar="CSV", help="A mission's target follows each of these in turn.")
@click.option(
    "--min-rows", type=click.IntRange(1), default=2, metavar="N", help="Leave out shorter tracks."
)
@click.option(
    "--decision-seconds",
    type=float,
    default=0.1,
    metavar="T",
    help="POMCP's time for each decision.",
)
@terminal.person_option
@terminal.now_option
@terminal.json_option
def evaluate(
    name_or_file: str,
    policy: str | None,
    baseline: str | None,
    fusion: str,
    runs: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    truth: str | None,
    tracks: str | None,
    min_rows: int,
    decision_seconds: float,
    person: float | None,
    now: datetime | None,
    as_json: bool,
) -> None:
    """Score a policy or a baseline by simulation, with no ROS.

    With one seed, every policy meets the same starts, moves of the target and sensor noise.
    """
    from vbpomdp_ros.evaluation import evaluate as runner
    from vbpomdp_ros.evaluation import statistics

    if policy and baseline:
        raise Error("give --policy or --baseline, not both")
    number_between(decision_seconds, "--decision-seconds", 1e-3)
    loaded = load_either(name_or_file)
    run: Callable[[Contender, int, int], Outcome]
    if isinstance(loaded, Mission):
        if baseline not in (None, *MISSION_BASELINES):
            raise Error(f"the {baseline} baseline takes a problem, not a mission")
        if baseline == "reference" and not loaded.seeks_person:
            raise Error("the reference baseline takes a mission with 'motion: person'")
        check_fusion(loaded, fusion)
        true = load_mission(truth) if truth else loaded
        runner.check_true_mission(loaded, true)
        true = true if person is None else true.with_person(person)
        recorded = _tracks(tracks, min_rows, true) if tracks else []
        problem, runs = loaded.lead.problem, runs or len(recorded)
        run = partial(runner.run_mission, loaded, recorded, truth=true, now=as_local(now))
    else:
        if tracks or person is not None:
            raise Error("--tracks and --person are for a mission, and this is a problem")
        if baseline not in (None, *BASELINES):
            raise Error(f"the {baseline} baseline takes a mission, not a problem")
        problem, world = loaded, load_problem(truth) if truth else loaded
        runner.check_truth(problem, world)
        run = partial(runner.run_problem, problem, world)
    with terminal.progress_bars() as progress, workers_for(jobs, scheduler) as workers:
        chosen: Policy | str | None = baseline
        if policy or not (baseline or isinstance(loaded, Mission)):
            chosen = policy_for(problem, policy, progress, jobs, scheduler)
        solved = chosen if isinstance(chosen, Policy) else None
        if isinstance(loaded, Mission) and solved and (notice := fit_plans(loaded.lead, solved)[1]):
            warnings.warn(notice, stacklevel=1)
        contender, began = runner.Contender(chosen, fusion, decision_seconds), time.perf_counter()
        outcomes = workers.runs(partial(run, contender, seed), range(runs or _RUNS), progress)
    if as_json:
        summary = statistics.summary(outcomes)
        summary["timing"]["seconds"] = time.perf_counter() - began
        click.echo(json.dumps(summary))
        return
    figures = statistics.estimates(outcomes)
    unit = " (minus the seconds that a run took)" if isinstance(loaded, Mission) else ""
    click.echo(f"{loaded.name}, {len(outcomes)} runs; ± is a standard error")
    click.echo(f"  mean reward     {figures['mean_reward']:.1f}{unit}")
    if not isinstance(loaded, Mission):
        discount = f"at {world.discount:g} a step"
        click.echo(f"  discounted      {figures['mean_discounted_return']:.2f}, {discount}")
    click.echo(f"  caught          {figures['caught']:.1%}")
    if isinstance(loaded, Mission) and loaded.seeks_person:
        click.echo(f"  wrong person    {figures['wrong']:.1%}, which counts as the time limit")
    click.echo(f"  steps to catch  {figures['mean_steps_to_catch']:.1f}")
    if isinstance(loaded, Mission):
        click.echo(f"  collisions      {sum(outcome.collisions for outcome in outcomes)}")
    if len(problem.score.goals) > 1:
        click.echo(f"  final goals     {figures['mean_final_goals']:.2f}")


def _tracks(path: str, min_rows: int, mission: Mission) -> list[Track]:
    tracks = [track for track in load_tracks(path).values() if len(track.times) >= min_rows]
    if not tracks:
        raise Error(f"{path}: no track has {min_rows} rows")
    for track in tracks:
        check_track(track, mission)
    return tracks
