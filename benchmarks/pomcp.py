"""POMCP's score against its time for a decision, beside the default policy's.

Both have the same filter and meet the same runs. With --tune, it searches for POMCP's best
settings at that many seconds, on other runs than those that are scored.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import itertools
import time
from functools import partial
from typing import NamedTuple

import click
import numpy as np
from matplotlib.ticker import LogLocator
from timing import ms

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.pomcp import Pomcp, Settings
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pictures.drawing import BLUE, ORANGE, new_figure
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.pomdp.estimator import Estimator
from vbpomdp_ros.pomdp.simulator import Actor, Simulator, discounted_return
from vbpomdp_ros.workers.pool import Workers

_SCORING, _TUNING = 0, 1  # seeds


class Trial(NamedTuple):
    seconds: float
    runs: int
    settings: Settings


# The settings won --tune: for search2d at 0.1 and 1 ms, for landmark at 1 and 10 ms, and for
# light_dark at 0.3 and 3 ms. The other times have those of the nearest.
_GREEDY = Settings(1, 2.0, False)
_HASTY, _CAREFUL = Settings(30, 18.0, True), Settings(15, 6.0, True)
_SHALLOW, _DEEP = Settings(15, 0.5, True), Settings(30, 0.5, True)
_TRIALS = {
    "search2d": [Trial(seconds, 400, _GREEDY) for seconds in (1e-4, 3e-4, 1e-3, 3e-3)],
    "landmark": [
        Trial(1e-3, 200, _HASTY),
        Trial(3e-3, 200, _HASTY),
        Trial(1e-2, 200, _CAREFUL),
        Trial(3e-2, 200, _CAREFUL),
        Trial(1e-1, 200, _CAREFUL),
    ],
    "light_dark": [
        Trial(1e-4, 2000, _SHALLOW),
        Trial(3e-4, 2000, _SHALLOW),
        Trial(1e-3, 2000, _DEEP),
        Trial(3e-3, 2000, _DEEP),
        Trial(1e-2, 2000, _DEEP),
        Trial(3e-2, 1000, _DEEP),
    ],
}
_CANDIDATES = {
    "search2d": ((1, 2, 3, 5), (0.5, 2.0), (True, False), (2.0,)),
    "landmark": ((15, 30, 60), (2.0, 6.0, 18.0), (True, False), (2.0,)),
    "light_dark": ((15, 30), (0.25, 0.5, 1.0), (True, False), (1.0, 2.0, 4.0)),
}


class Played(NamedTuple):
    score: float  # the discounted return if an action ends the run, and else the total reward
    deciding: float  # processor seconds for each step
    filtering: float
    simulations: float  # for each decision


class Curve(NamedTuple):
    name: str
    milliseconds: float  # of the policy's decision
    score: float  # the policy's
    points: Array  # POMCP's milliseconds, its score less the policy's, and the error of that


def _play(problem: vb.Problem, who: vb.Policy | Trial, seed: int, run: int) -> Played:
    world = Simulator(problem, seed, run)
    prior, own_seed = world.prior_for(problem), world.actor_seed
    actor: Actor
    if isinstance(who, Trial):
        estimator = Estimator(problem, prior, "moments", np.random.default_rng(own_seed))
        actor = Pomcp(problem, estimator, who.seconds, own_seed, who.settings)
    else:
        actor = vb.Agent(problem, who, own_seed, belief=prior)
    steps, spent = [], np.zeros(2)
    for _ in range(problem.steps):
        began, action, decided = time.thread_time(), actor.act(), time.thread_time()
        steps.append(step := world.step(action))
        moved = time.thread_time()
        if not step.ended:
            actor.update(action, step.observations)
        spent += decided - began, time.thread_time() - moved
        if step.ended:
            break
    ends = any(action.ends for action in problem.actions.values())
    simulations = actor.simulations if isinstance(actor, Pomcp) else 0
    score = discounted_return(steps, problem.discount if ends else 1.0)
    deciding, filtering = spent / len(steps)
    return Played(score, deciding, filtering, simulations / len(steps))


def _runs(problem: vb.Problem, who: vb.Policy | Trial, seed: int, runs: range) -> list[Played]:
    return list(Workers().map(partial(_play, problem, who, seed), runs, forked=True))


def _tune(name: str, seconds: float, runs: int) -> None:
    """By successive halving: the better half goes on, to as many runs again."""
    problem = vb.load_problem(name)
    scores = {Settings(*own): list[float]() for own in itertools.product(*_CANDIDATES[name])}
    done = 0
    while len(scores) > 1:
        for settings, own in scores.items():
            played = _runs(problem, Trial(seconds, runs, settings), _TUNING, range(done, runs))
            own.extend(each.score for each in played)
        ranked = sorted(scores, key=lambda settings: -np.mean(scores[settings]))
        for settings in ranked[:4]:
            click.echo(f"{name}, {runs} runs: {settings}: {estimate(scores[settings]):.2f}")
        scores = {settings: scores[settings] for settings in ranked[: len(ranked) // 2]}
        done, runs = runs, 2 * runs


def _compare(name: str, share: float) -> Curve:
    problem, trials = vb.load_problem(name), _TRIALS[name]
    most = max(2, round(share * max(trial.runs for trial in trials)))
    ours = _runs(problem, policy_for(problem, None), _SCORING, range(most))
    own, (_, deciding, filtering, _) = estimate([p.score for p in ours]), np.mean(ours, axis=0)
    click.echo(f"| `{name}` | the policy | {ms(deciding)} | | {most} | {own:.2f} | |")
    points = []
    for trial in trials:
        played = _runs(problem, trial, _SCORING, range(max(2, round(share * trial.runs))))
        score, (_, spent, _, simulations) = estimate([p.score for p in played]), np.mean(played, 0)
        gap = estimate([p.score - q.score for p, q in zip(played, ours, strict=False)])
        points.append((1e3 * spent, *gap))
        cells = ms(spent), f"{simulations:,.0f}", len(played), f"{score:.2f}", f"{gap:.2f}"
        click.echo(f"| | POMCP | {' | '.join(map(str, cells))} |")
    click.echo(f"| | their filter | {ms(filtering)} | | | | |")
    assert own.mean is not None
    return Curve(name, 1e3 * deciding, own.mean, np.array(points, dtype=np.float64))


def draw(curves: list[Curve], path: str) -> None:
    figure = new_figure(3.6 * len(curves), 3.3)
    panels = figure.subplots(1, len(curves), squeeze=False)[0]
    for axes, (name, milliseconds, score, points) in zip(panels, curves, strict=True):
        times, gaps, errors = points.T
        axes.errorbar(times, score + gaps, errors, color=ORANGE, fmt="o-", capsize=3, label="POMCP")
        axes.axhline(score, color=BLUE, lw=0.8)
        axes.plot(milliseconds, score, "s", color=BLUE, label="our policy")
        axes.set(title=name, xscale="log", xlabel="milliseconds for a decision")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    panels[0].set_ylabel("score")
    panels[0].legend(loc="lower right")
    figure.savefig(path)


@click.command(help=__doc__)
@click.argument("problems", nargs=-1, type=click.Choice(list(_CANDIDATES)))
@click.option("--plot", default="pomcp.png", show_default=True, metavar="FILE")
@click.option("--share", default=1.0, show_default=True, help="Of the usual number of runs.")
@click.option("--tune", type=float, metavar="SECONDS")
@click.option("--runs", default=10, show_default=True, help="That --tune begins with.")
def main(problems: tuple[str, ...], plot: str, share: float, tune: float | None, runs: int) -> None:
    names = problems or tuple(_CANDIDATES)
    if tune is not None:
        for name in names:
            _tune(name, tune, runs)
        return
    click.echo("| problem | | a decision | simulations | runs | score | less the policy's |")
    click.echo("|---|---|---|---|---|---|---|")
    draw([_compare(name, share) for name in names], plot)


if __name__ == "__main__":
    main()
