"""What a person's help is worth on a mission with landmarks. It takes some minutes."""

from dataclasses import replace
from functools import partial

import click

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.evaluation.statistics import estimates
from vbpomdp_ros.search.mission import SimulatedPerson
from vbpomdp_ros.workers.pool import Workers

PEOPLE = {
    "nobody": None,
    "one true statement at the start": SimulatedPerson(1.0, False, (0.0,)),
    "one false statement at the start": SimulatedPerson(0.0, False, (0.0,)),
    "answers, right nine times in ten": SimulatedPerson(0.9),
}


@click.command(help=__doc__)
@click.argument("mission", default="demo")
@click.option("--runs", default=200, show_default=True)
def main(mission: str, runs: int) -> None:
    loaded = vb.load_mission(mission)
    contender = Contender(None)
    click.echo("| help | seconds to capture | caught |\n|---|---|---|")
    for name, person in PEOPLE.items():
        run = partial(run_mission, replace(loaded, simulated_person=person), [], contender, 0)
        figures = estimates(Workers().runs(run, range(runs)))
        seconds = f"{figures['mean_reward']:.1f}".lstrip("-")
        click.echo(f"| {name} | {seconds} | {figures['caught'].mean:.0%} |")


if __name__ == "__main__":
    main()
