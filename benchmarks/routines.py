"""How often a routine's likeliest landmark is right, beside a table of the commonest for each hour.

MISSION's history has named places. Both learn from four weeks of it, and foretell the next four.
"""

import copy
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

import click
import numpy as np

import vbpomdp_ros as vb
from vbpomdp_ros.search.routine.routine import Routine

_SPAN, _STRIDE = timedelta(weeks=4), timedelta(weeks=1)


@click.command(help=__doc__)
@click.argument("mission")
def main(mission: str) -> None:
    loaded = vb.load_mission(mission)
    if loaded.history is None or not (log := loaded.history.of(loaded.sought.name, True)):
        raise click.UsageError("the mission needs a target.history with sightings")
    names, seats = list(loaded.landmarks), loaded.seats.positions
    inside = np.array([own.distances(seats, 0.0) <= 0 for own in loaded.landmarks.values()], float)
    click.echo("| from | ours | the table's |\n|---|---|---|")
    split = log[0].time + _SPAN
    while split + _SPAN <= log[-1].time + timedelta(days=1):
        known, table = copy.copy(loaded.history), defaultdict[int, Counter[object]](Counter)
        known.sightings = [row for row in log if split - _SPAN <= row.time < split]
        for row in known.sightings:
            table[row.time.hour][row.place] += 1
        routine = Routine(replace(loaded, history=known), split)
        tested = [row for row in log if split <= row.time < split + _SPAN and table[row.time.hour]]
        priors = (routine.at((row.time - split).total_seconds()).seats for row in tested)
        ours = [names[(inside @ prior).argmax()] for prior in priors]
        theirs = [table[row.time.hour].most_common(1)[0][0] for row in tested]
        shares = (
            np.mean([a == b.place for a, b in zip(own, tested, strict=True)])
            for own in (ours, theirs)
        )
        click.echo(f"| {split:%Y-%m-%d} | {' | '.join(f'{share:.1%}' for share in shares)} |")
        split += _STRIDE


if __name__ == "__main__":
    main()
