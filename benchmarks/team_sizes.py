"""Teams of several sizes in the building in use of `buildings.py`, all from the mission's start.

All sizes have the same people. It takes some minutes for each row.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

import click
import numpy as np
from buildings import in_use
from maps import ratio
from numpy.typing import ArrayLike
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from vbpomdp_ros.msg import TeamReport

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.nodes.team.intents import intent_message
from vbpomdp_ros.nodes.team.reports import shared_message
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.team.ledger import Ledger
from vbpomdp_ros.simulation.building import world_for
from vbpomdp_ros.workers.pool import Workers

_Result = TypeVar("_Result")


class Metered(vb.Searcher):
    """It counts the CPU time of its two halves, and the bytes that its robots would publish."""

    def __init__(self, mission: vb.Mission) -> None:
        super().__init__(mission)
        self.believing = self.deciding = self.bytes = 0.0
        self._ledger = Ledger(mission, 1, print)
        self._ledger.follow(self._tracker)

    def advance(self, seconds: float) -> None:
        self.believing += _cpu(partial(super().advance, seconds))[0]

    def add(self, observation: vb.Observation) -> None:
        self.believing += _cpu(partial(super().add, observation))[0]

    def found(self, pose: ArrayLike, seeker: str | None = None) -> bool:
        seconds, found = _cpu(partial(super().found, pose, seeker))
        self.believing += seconds  # the first call sums the belief up
        return found

    def decide_team(self, poses: Mapping[str, ArrayLike]) -> dict[str, Decision]:
        seconds, decisions = _cpu(partial(super().decide_team, poses))
        self.deciding += seconds
        header, now = Header(frame_id="map"), self._tracker.now
        for name, record in zip(poses, self._ledger.own_records(now), strict=False):
            looks = [shared_message(record, now)]
            report = TeamReport(header=header, seeker=name, sought="Ada", observations=looks)
            intent = self._team.roster.last(name)
            assert intent is not None
            sent = report, intent_message(intent, header)
            self.bytes += sum(len(serialize_message(message)) for message in sent)
        return decisions


def _cpu(work: Callable[[], _Result]) -> tuple[float, _Result]:
    began, result = time.process_time(), work()
    return time.process_time() - began, result


def one_run(mission: vb.Mission, run: int) -> tuple[float, ...]:
    world, searcher = world_for(mission, 0, run), Metered(mission)
    steps = world.play(searcher)
    seconds = mission.time_limit if world.wrong else world.seconds
    faults = world.wrong, world.out_of_time and not world.captured, world.touches + world.collisions
    return seconds, *faults, steps, searcher.believing, searcher.deciding, searcher.bytes


@click.command(help=__doc__)
@click.argument("mission", default="demo")
@click.option("--robots", default="1,3", show_default=True, help="The sizes, between commas.")
@click.option("--runs", default=400, show_default=True)
@click.option("--radius", default=0.3, show_default=True, help="Of a person.")
def main(mission: str, robots: str, runs: int, radius: float) -> None:
    from team_sizes import one_run  # by which name the workers can find it

    alone, first = in_use(vb.load_mission(mission), radius), list[float]()
    click.echo(
        "| robots | seconds | times as fast | wrong | out of time | collisions "
        "| ms for the belief | ms for each robot's decision | bytes a second from each |"
    )
    click.echo("|---" * 9 + "|")
    for count in map(int, robots.split(",")):
        team = replace(alone, seekers={f"r{i}": alone.seeker for i in range(count)})
        rows = np.array(Workers().runs(partial(one_run, team), range(runs)))
        seconds, first = rows[:, 0].tolist(), first or rows[:, 0].tolist()
        wrong, late, hits, steps, believing, deciding, sent = rows[:, 1:].sum(axis=0)
        click.echo(
            f"| {count} | {estimate(seconds):.1f} | {ratio(first, seconds):.2f} | {wrong:.0f} "
            f"| {late:.0f} | {hits:.0f} | {1e3 * believing / steps:.1f} "
            f"| {1e3 * deciding / steps / count:.1f} | {sent / steps / count / team.step:.0f} |"
        )


if __name__ == "__main__":
    main()
