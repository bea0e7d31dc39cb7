"""Our planner beside the baselines on a mission, with each kind of base. It takes some minutes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import click
import numpy as np

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, Outcome, run_mission
from vbpomdp_ros.evaluation.statistics import Estimate, estimate
from vbpomdp_ros.workers.pool import Workers


def seconds_of(outcomes: Sequence[Outcome]) -> list[float]:
    return [-outcome.reward for outcome in outcomes]


def ratio(ours: list[float], theirs: list[float]) -> Estimate:
    """Of the means of paired runs, with its standard error by the delta method."""
    share = sum(ours) / sum(theirs)
    residuals = (np.array(ours) - share * np.array(theirs)) / np.mean(theirs)
    return Estimate(share, estimate(residuals.tolist()).error)


@click.command(help=__doc__)
@click.argument("mission", default="demo")
@click.option("--runs", default=400, show_default=True)
@click.option("--base", "bases", multiple=True, default=["ideal", "differential"])
@click.option("--baseline", "baselines", multiple=True, default=["lookahead"])
def main(mission: str, runs: int, bases: list[str], baselines: list[str]) -> None:
    loaded = replace(vb.load_mission(mission), simulated_person=None)
    contenders = {"the defaults": Contender(None)} | {name: Contender(name) for name in baselines}
    click.echo("| base | planner | seconds | the defaults' share | not caught | collisions |")
    click.echo("|---|---|---|---|---|---|")
    for base in bases:
        played, ours = replace(loaded, seeker=replace(loaded.seeker, base=base)), None
        for name, contender in contenders.items():
            outcomes = Workers().runs(partial(run_mission, played, [], contender, 0), range(runs))
            seconds = seconds_of(outcomes)
            share, ours = f"{ratio(ours, seconds):.2f}" if ours else "", ours or seconds
            lost = sum(outcome.caught_after is None for outcome in outcomes)
            hits = sum(outcome.collisions for outcome in outcomes)
            click.echo(f"| {base} | {name} | {estimate(seconds):.1f} | {share} | {lost} | {hits} |")


if __name__ == "__main__":
    main()
