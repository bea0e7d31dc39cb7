"""Times the package beside its release and its peers, and prints each figure with its aim.

Name some sections to run only those. Run it on an idle machine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import graph
import growth
import mixtures
import planning
import searching
import soak
import versions
from timing import Row, one_core

_ON_ONE_CORE = ("condense", "inner", "backup", "step", "map", "growth", "late")


@click.command(help=__doc__)
@click.argument("sections", nargs=-1)
@click.option("--mission", default="demo", show_default=True, help="A mission on a map.")
@click.option(
    "--release",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Where colcon installed the release. `make benchmark` builds it.",
)
@click.option("--soak", "steps", default=10_000, show_default=True, help="The soak's steps.")
def main(sections: tuple[str, ...], mission: str, release: Path, steps: int) -> None:
    every: dict[str, Callable[[], Iterator[Row]]] = {
        "release": partial(versions.beside_release, release, mission),
        "paper": planning.paper_solvers,
        "condense": mixtures.condensation,
        "inner": mixtures.inner_products,
        "backup": planning.backups,
        "step": planning.steps,
        "map": partial(planning.maps, mission),
        "growth": partial(growth.growth, mission),
        "start": partial(searching.start, mission),
        "loss": partial(searching.loss, mission),
        "late": partial(searching.late, mission),
        "cores": planning.cores,
        "nodes": partial(graph.delay, mission),
        "soak": partial(soak.soak, steps),
    }
    if unknown := set(sections) - set(every):
        raise click.UsageError(f"no section {min(unknown)!r}; choose from {', '.join(every)}")
    click.echo("| work | measured | aim |\n|---|---|---|")
    for name in sections or every:
        with one_core() if name in _ON_ONE_CORE else contextlib.nullcontext():
            for row in every[name]():
                verdict = "" if row.met is None else ": met" if row.met else ": **missed**"
                click.echo(f"| {row.work} | {row.measured} | {row.aim}{verdict} |")


if __name__ == "__main__":
    main()
