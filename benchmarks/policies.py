"""What a solved policy adds to a search, on a mission's map and from its start.

Each task is solved, and then played with and without its policy, on the same runs.

\b
tour      a still target, an ideal base, and a camera of 4 m that sees all round and does not miss
building  one person among eight others, as in buildings.py
hint      the same, and one hint at the start that is right half of the time
wander    the mission's own target and sensors, with --base
"""

import time
from dataclasses import replace
from functools import partial

import click
import numpy as np
from annealed_tour import annealed_tour
from buildings import in_use
from maps import ratio, seconds_of
from policy_tasks import first_sight, pair, refurnished, still

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.search.mission import SimulatedPerson
from vbpomdp_ros.search.models.person import Person
from vbpomdp_ros.workers.pool import Workers


@click.command(help=__doc__)
@click.argument("task", type=click.Choice(["tour", "building", "hint", "wander"]))
@click.argument("mission", default="demo")
@click.option("--runs", type=int, help="[default: 8 for a tour, and else 400]")
@click.option("--radius", default=Person.radius, show_default=True, help="Of a person.")
@click.option("--base", default="differential", show_default=True)
@click.option("--boxes", default=0, help="That are put on the floor after the solve.")
@click.option("--policy", "path", help="Use this one, in place of a solve.")
def main(
    task: str,
    mission: str,
    runs: int | None,
    radius: float,
    base: str,
    boxes: int,
    path: str | None,
) -> None:
    loaded = replace(vb.load_mission(mission), simulated_person=None)
    hinted = SimulatedPerson(0.5, answers=False, speaks_at=(0.0,))
    played = {
        "tour": still(loaded),
        "building": in_use(loaded, radius),
        "hint": replace(
            in_use(loaded, radius), landmarks=loaded.landmarks, simulated_person=hinted
        ),
        "wander": replace(loaded, seeker=replace(loaded.seeker, base=base)),
    }[task]
    began = time.perf_counter()
    policy = vb.load_policy(path) if path else vb.solve(played)
    click.echo(f"{policy} in {time.perf_counter() - began:.0f} s, for {played.ground.area:.0f} m²")
    played = refurnished(played, boxes) if boxes else played
    numbers = range(runs or (8 if task == "tour" else 400))
    arms = list(
        zip(*Workers().runs(partial(pair, played, policy, task == "tour"), numbers), strict=True)
    )
    click.echo("| | seconds | not found | wrong person | collisions | ms for a step |")
    click.echo("|---|---|---|---|---|---|")
    for name, own in zip(("no policy", "policy"), arms, strict=True):
        counts = np.sum([(o.caught_after is None, o.wrong, o.collisions) for o in own], axis=0)
        step = 1e3 * sum(o.wall_seconds for o in own) / sum(o.steps for o in own)
        cells = [f"{estimate(seconds_of(own)):.1f}", *map(str, counts), f"{step:.2f}"]
        click.echo(f"| {name} | {' | '.join(cells)} |")
    click.echo(f"the policy's share of the time: {ratio(*map(seconds_of, arms[::-1])):.3f}")
    if task == "tour":
        tours = Workers().map(partial(annealed_tour, played), range(2))
        best = min(first_sight(played, tour) for tour in tours)
        click.echo(f"the better of two annealed tours: {best:.1f} s")


if __name__ == "__main__":
    main()
