"""What the solved α-set adds in each problem, over the policy that looks one step ahead.

Both have the default filter, and play the same runs. It takes some minutes.
"""

from functools import partial

import click

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_problem
from vbpomdp_ros.evaluation.statistics import estimates
from vbpomdp_ros.pomdp.cache import policy_for
from vbpomdp_ros.pomdp.solve import one_step_policy
from vbpomdp_ros.workers.pool import Workers

FIGURES = {
    "search2d": "mean_reward",
    "search2d_detect": "caught",
    "colinear": "mean_reward",
    "landmark": "mean_reward",
    "light_dark": "mean_discounted_return",
    "light_dark_10": "mean_discounted_return",
    "light_dark_pomcpow": "mean_discounted_return",
}


@click.command(help=__doc__)
@click.option("--runs", default=400, show_default=True)
def main(runs: int) -> None:
    click.echo("| problem | figure | one step | solved |\n|---|---|---|---|")
    for name, figure in FIGURES.items():
        problem, cells = vb.load_problem(name), []
        for policy in (one_step_policy(problem), policy_for(problem, None)):
            run = partial(run_problem, problem, problem, Contender(policy), 0)
            cells.append(f"{estimates(Workers().runs(run, range(runs)))[figure]:.3f}")
        click.echo(f"| {name} | {figure} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
