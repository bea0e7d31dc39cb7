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

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, Outcome, run_mission
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import SimulatedPerson
from vbpomdp_ros.search.models.person import Person
from vbpomdp_ros.search.models.random_walk import RandomWalk
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.workers.pool import Workers

_PLACES = 20_000  # of a still target
_LONGEST_TOUR = 250  # steps, after which a place that is still unseen counts as that


def still(mission: vb.Mission) -> vb.Mission:
    return replace(
        mission,
        step=1.0,
        seeker=replace(mission.seeker, speed=1.0, capture_radius=1.0, base="ideal"),
        target=RandomWalk(sigma=0.0),
        sensors={"camera": ViewCone(range=4.0, fov_deg=360.0, detection=1.0, false_alarm=0.0)},
        prior=None,
    )


def first_sight(mission: vb.Mission, route: Array) -> float:
    """The mean seconds, along the positions of each step."""
    unseen, total = mission.ground.draw(_PLACES, np.random.default_rng(0)), 0
    for x, y in route[:, :2]:
        unseen = unseen[~mission.view.shows(vb.Pose(x, y, 0.0), unseen, mission.ground)]
        total += len(unseen)
    return (total + len(unseen) * max(_LONGEST_TOUR - len(route), 0)) / _PLACES


def _tour(mission: vb.Mission, contender: Contender, seed: int) -> Outcome:
    """The route that it drives while it sees nothing. Only the filter's seed differs."""
    assert not isinstance(contender.policy, str)
    searcher, route = vb.Searcher(mission, contender.policy, seed), [mission.seeker.start]
    times = [time.perf_counter()]
    for _ in range(_LONGEST_TOUR):
        searcher.observe("camera", "none", route[-1])
        route.append(searcher.decide(route[-1]).goal)
        searcher.advance(mission.step)
        times.append(time.perf_counter())
    seconds = first_sight(mission, np.array(route))
    timed = round(2 * seconds)  # the steps that most searches take
    return Outcome(-seconds, timed, timed, 1, times[timed] - times[0])


def _pair(mission: vb.Mission, policy: vb.Policy, tour: bool, run: int) -> list[Outcome]:
    """One after the other, so that both meet the same load on the machine."""
    return [
        _tour(mission, own, run) if tour else run_mission(mission, [], own, 0, run)
        for own in (Contender(None), Contender(policy))
    ]


@click.command(help=__doc__)
@click.argument("task", type=click.Choice(["tour", "building", "hint", "wander"]))
@click.argument("mission", default="demo")
@click.option("--runs", type=int, help="[default: 8 for a tour, and else 400]")
@click.option("--radius", default=Person.radius, show_default=True, help="Of a person.")
@click.option("--base", default="differential", show_default=True)
@click.option("--policy", "path", help="Use this one, in place of a solve.")
def main(
    task: str, mission: str, runs: int | None, radius: float, base: str, path: str | None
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
    numbers = range(runs or (8 if task == "tour" else 400))
    arms = list(
        zip(*Workers().runs(partial(_pair, played, policy, task == "tour"), numbers), strict=True)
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
