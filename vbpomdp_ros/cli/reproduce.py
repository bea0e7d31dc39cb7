"""`vbpomdp reproduce`."""

from pathlib import Path

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.workers.cluster import workers_for


@click.command()
@click.option(
    "-o", "--output", required=True, metavar="FOLDER", help="For the report and the raw results."
)
@click.option("--quick", is_flag=True, help="A small version, in minutes.")
@terminal.seed_option
@terminal.jobs_option
@terminal.scheduler_option
def reproduce(output: str, quick: bool, seed: int, jobs: int | None, scheduler: str | None) -> None:
    """Make the paper's tables and figures again, as one HTML report.

    It takes about an hour on two cores. After an interruption, give the same command to resume.
    After you edit a file in FOLDER/problems, it redoes only the results that depend on that file.
    """
    from vbpomdp_ros.evaluation.reproduction.report import SECTIONS, write_report
    from vbpomdp_ros.evaluation.reproduction.study import Study

    with terminal.progress_bars() as progress, workers_for(jobs, scheduler) as workers:
        study = Study(Path(output).expanduser(), quick, seed, workers, progress)
        path = write_report(study, [section(study) for section in SECTIONS])
    click.echo(f"wrote {path}" + (", the small version" if quick else ""))
