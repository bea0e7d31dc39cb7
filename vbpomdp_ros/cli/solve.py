"""`vbpomdp solve`."""

from pathlib import Path

import click

from vbpomdp_ros.cli.terminal import (
    choice,
    gentle_interrupt,
    jobs_option,
    progress_bars,
    scheduler_option,
    seed_option,
)
from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.pomdp.solve import METHODS
from vbpomdp_ros.search.mission_file import load_either
from vbpomdp_ros.search.solving import solve as solver


@click.command()
@click.argument("name_or_file")
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to write the policy.")
@click.option(
    "--method",
    type=choice(METHODS),
    default="auto",
    help="vb is the paper's solver, and gm its baseline.",
)
@seed_option
@click.option(
    "--iterations",
    type=click.IntRange(1),
    metavar="N",
    help="Stop after so many, and not by itself.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(0),
    metavar="T",
    help="Stop after so long. The result then varies.",
)
@jobs_option
@scheduler_option
def solve(
    name_or_file: str,
    output: str,
    method: str,
    seed: int,
    iterations: int | None,
    seconds: float | None,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Solve a mission or a problem. Ctrl-C saves the best policy so far."""
    loaded = load_either(name_or_file)
    if check_writable(output) == Path(name_or_file).expanduser().resolve():
        raise Error(f"{output}: the policy would overwrite the file that it is solved from")
    with progress_bars() as progress, gentle_interrupt(insistent=True) as stop:
        policy = solver.solve(
            loaded,
            seed,
            method=method,
            iterations=iterations,
            seconds=seconds,
            jobs=jobs,
            scheduler=scheduler,
            stop=stop,
            progress=progress,
        )
        policy.save(output)
    summary = _summary_of_plans if policy.report.get("solver") == "plans" else _summary
    click.echo("\n".join(summary(policy, output)))


def _summary_of_plans(policy: Policy, output: str) -> list[str]:
    count, bases = sum(map(len, policy.plans)), policy.report["bases"]
    lines = [
        f"wrote {output}: {count} alpha-functions on the map of {policy.problem_name}, "
        f"after {len(policy.report['values']) - 1} iterations"
    ]
    for own in bases:
        left_out = "" if own["kept"] else ", so these plans are left out"
        lines += [
            f"{own['plans']} plans for the {own['base']} base",
            f"  value        the best plan should see the target in {own['value']:.1f} s",
            f"  upper bound  a robot that knew where to look would in {own['bound']:.1f} s",
            f"  simulated    the planner saw it in {own['with_plans']:.1f} s, "
            f"and with no policy in {own['without']:.1f} s{left_out}",
        ]
    if len(bases) > 1:
        lines.append("the mission names no seeker.base, so the two usual ones shared the work")
    return lines


def _summary(policy: Policy, output: str) -> list[str]:
    report, count = policy.report, sum(map(len, policy.alpha_sets))
    values = report["values"]
    lines = [
        f"wrote {output}: {count} alpha-functions for {policy.problem_name}, by {policy.method}"
    ]
    if not values:
        return [*lines, "no solver could take the problem, so the file holds the one-step policy"]
    state = "converged" if report["converged"] else "not converged"
    lines.append(
        f"{state} after {len(values) - 1} iterations and {report['backups']} backups; "
        f"the last values were {', '.join(f'{value:.4g}' for value in values[-5:])}"
    )
    if (bound := report["upper_bound"]) is not None:
        scope = "on its lattice" if len(policy.alpha_sets) == 1 else "with each part planned alone"
        lines.append(
            f"upper bound {bound:.4g}: {scope}, at most {bound - values[-1]:.3g} is left to gain"
        )
    if report.get("solver") == "vb":
        lines.append(
            "the problem has too many linked axes for a lattice, so the vb solver was used, "
            "which has no upper bound"
        )
    if check := report.get("check"):
        lines.append(
            f"in {check['runs']} simulated runs it scored {check['planned']:.4g}, "
            f"and the one-step policy {check['one_step']:.4g}"
            + (", so the file holds the one-step policy" if check["kept"] == "one-step" else "")
        )
    return lines
