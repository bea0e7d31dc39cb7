"""Times the package beside its peers, and prints each figure with what it should be.

Name some sections to run only those. Run it on an idle machine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import click
import graph
import mixtures
import planning
import searching
from timing import Row, one_core

_ON_ONE_CORE = ("condense", "inner", "backup", "step", "map", "late")


@click.command(help=__doc__)
@click.argument("sections", nargs=-1)
@click.option("--mission", default="demo", show_default=True, help="A mission on a map.")
def main(sections: tuple[str, ...], mission: str) -> None:
    every: dict[str, Callable[[], Iterator[Row]]] = {
        "condense": mixtures.condensation,
        "inner": mixtures.inner_products,
        "backup": planning.backups,
        "step": planning.steps,
        "pomcp": planning.pomcp,
        "map": partial(planning.maps, mission),
        "start": partial(searching.start, mission),
        "loss": partial(searching.loss, mission),
        "late": partial(searching.late, mission),
        "cores": planning.cores,
        "nodes": partial(graph.delay_and_memory, mission),
        "soak": graph.soak,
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
