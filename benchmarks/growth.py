"""How a step and the memory grow with the area, the other people and the robots."""

import multiprocessing
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from buildings import in_use
from team_sizes import Metered
from timing import Row, megabytes, ms

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.simulation.building import world_for

_STREET = 1.5  # metres that are cleared along each seam, so that every copy can be reached
_STEPS, _LONGEST_RUN = 600, 150


def _tenfold(mission: vb.Mission) -> vb.Mission:
    sight = mission.ground.floor.sight
    street, free = round(_STREET / sight.placement.resolution), sight.free.copy()
    free[:street] = free[-street:] = free[:, :street] = free[:, -street:] = True
    cells = np.where(np.tile(free, (5, 2)), 0, 100).astype(np.int8)
    return mission.on(Occupancy(cells, sight.placement), mission.seeker.start.position)


def _cost(name: str, person: bool, large: bool, others: int, robots: int) -> tuple[float, ...]:
    """The area, a robot's seconds for a step, and the megabytes that the search adds at most."""
    from scipy import ndimage, spatial  # noqa: F401 (which are not the search's own memory)
    from scipy.sparse import csgraph  # noqa: F401

    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, mission = megabytes("self", "Rss"), vb.load_mission(name)
    mission = _tenfold(mission) if large else mission
    mission = replace(in_use(mission), others=others) if person else mission
    mission = replace(
        mission,
        seekers={f"r{i}": mission.seeker for i in range(robots)},
        time_limit=_LONGEST_RUN * mission.step,
        simulated_person=None,
    )
    world_for(replace(mission, time_limit=mission.step), 1).play(
        Metered(mission)
    )  # builds roadmaps
    spent, steps, run = 0.0, 0, 0
    while steps < _STEPS:
        steps += world_for(mission, 0, run).play(searcher := Metered(mission))
        spent, run = spent + searcher.believing + searcher.deciding / robots, run + 1
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return mission.ground.area, spent / steps, peak - before


def growth(name: str) -> Iterator[Row]:
    def cost(
        person: bool, large: bool = False, others: int = 8, robots: int = 1
    ) -> tuple[float, ...]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(_cost, (name, person, large, others, robots))

    def row(work: str, own: tuple[float, ...], usual: tuple[float, ...]) -> Row:
        area, step, memory = np.divide(own, usual)
        times = f": {step:.1f} and {memory:.1f} times as much" * (own is not usual)
        return Row(work.format(f"{area:.1f}"), f"{ms(own[1])} and {own[2]:.0f} MB{times}")

    wanderer, person = cost(False), cost(True)
    yield row("a robot's step and memory, for the mission's own target", wanderer, wanderer)
    yield row("on {} times the area", cost(False, large=True), wanderer)
    yield row("for one person among eight others", person, person)
    yield row("on {} times the area", cost(True, large=True), person)
    yield row("among 80 others", cost(True, others=80), person)
    for robots in (3, 10):
        yield row(f"as one of {robots} robots", cost(True, robots=robots), person)
