"""A search for one person among others, on a mission's map and from its start.

The seeker, the camera and the people are those of the bundled mission `office`, with no routine.
It takes some minutes for each row.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import click
from maps import ratio, seconds_of

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.search.models.person import Person
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.workers.pool import Workers


def in_use(mission: vb.Mission, radius: float = Person.radius) -> vb.Mission:
    office = vb.load_mission("office")
    return replace(
        office,
        name=mission.name,
        ground=mission.ground,
        seeker=replace(office.seeker, start=mission.seeker.start),
        target=Person(radius=radius),
        landmarks={},
    )


def _others(count: int) -> Callable[[vb.Mission], vb.Mission]:
    return lambda mission: replace(mission, others=count)


def _staying(factor: float) -> Callable[[vb.Mission], vb.Mission]:
    return lambda m: replace(m, target=replace(m.sought, stay=factor * m.sought.stay))


def _erring(mission: vb.Mission) -> vb.Mission:
    camera = mission.sensors["camera"]
    assert isinstance(camera, ViewCone)
    assert camera.recognition is not None
    twice = replace(camera.recognition, error=2 * camera.recognition.error)
    return replace(mission, sensors={"camera": replace(camera, recognition=twice)})


# Each changes the world, and says whether the seeker is told.
CHANGES = {
    "twenty others": (_others(20), True),
    "no others": (_others(0), True),
    "24 others, taken for 8": (_others(24), False),
    "3 others, taken for 8": (_others(3), False),
    "stays a third as long": (_staying(1 / 3), False),
    "stays three times as long": (_staying(3), False),
    "twice the errors of recognition": (_erring, False),
}


@click.command(help=__doc__)
@click.argument("mission", default="demo")
@click.option("--runs", default=400, show_default=True)
@click.option("--radius", default=Person.radius, show_default=True, help="Of a person.")
@click.option("--changes", is_flag=True, help="Change the world, in place of the searcher.")
def main(mission: str, runs: int, radius: float, changes: bool) -> None:
    usual = in_use(vb.load_mission(mission), radius)
    rows = [
        (name, None if name == "ours" else name, usual, usual) for name in ("ours", "reference")
    ]
    if changes:
        rows = [
            (name, None, change(usual) if told else usual, change(usual))
            for name, (change, told) in CHANGES.items()
        ]
    click.echo("| | seconds | our share | wrong | out of time | collisions |")
    click.echo("|---|---|---|---|---|---|")
    ours: list[float] = []
    for name, baseline, believed, truth in rows:
        run = partial(run_mission, believed, [], Contender(baseline), 0, truth=truth)
        outcomes = Workers().runs(run, range(runs))
        seconds, wrong = seconds_of(outcomes), sum(outcome.wrong for outcome in outcomes)
        share, ours = f"{ratio(ours, seconds):.2f}" if baseline else "", seconds
        late = sum(outcome.caught_after is None for outcome in outcomes) - wrong
        hits = sum(outcome.collisions for outcome in outcomes)
        click.echo(f"| {name} | {estimate(seconds):.1f} | {share} | {wrong} | {late} | {hits} |")


if __name__ == "__main__":
    main()
