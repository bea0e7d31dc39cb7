"""Robots that each drive to a place of their own, by the shortest way."""

import math

import numpy as np
import pytest
from floors import PEOPLE, hall, mission_on, paint, two_rooms
from samples import edited
from teams import Lagging, least_gap, team_of

import vbpomdp_ros as vb
from vbpomdp_ros.search.planning.planner import Planner
from vbpomdp_ros.search.planning.shortest import ShortestRoutes
from vbpomdp_ros.search.planning.steering import steer
from vbpomdp_ros.simulation.building import world_for


class Errand(Planner):
    def __init__(self, mission, goal):
        super().__init__(mission)
        self._goal = np.array(goal, dtype=float)

    def plan(self, belief, pose):
        way = ShortestRoutes(self.mission, pose).to(self._goal)
        return steer(self.mission, pose, way, np.zeros(len(self.mission.tiles)))

    def decide(self, belief, pose, *, stop_short=False):
        return self.plan(belief, pose)


def with_a_bay():
    """Two rooms, and between them 8 m of corridor for one, with a bay in its middle."""
    free = paint(hall(16, 5), 4, 0, 12, 5)
    return paint(paint(free, 4, 2, 12, 3.1, True), 7.4, 3, 8.6, 4.3, True)


def dead_end():
    return paint(paint(hall(10, 5), 4, 0, 10, 5), 4, 2, 9.9, 3.1, True)


CASES = {
    "a door": (two_rooms, [(3, 4, 0), (7, 4, math.pi)], [(8, 2), (2, 2)]),
    "a door, by four": (
        two_rooms,
        [(3, 4, 0), (7, 4, math.pi), (3, 2, 0), (7, 2, math.pi)],
        [(9, 1), (1, 1), (9, 4), (1, 4)],
    ),
    "a corridor": (with_a_bay, [(3, 2.5, 0), (13, 2.5, math.pi)], [(15, 1), (1, 1)]),
    "a dead end": (dead_end, [(4.5, 2.5, 0), (8.5, 2.5, math.pi)], [(9.3, 2.5), (1, 1)]),
    "a crossing": (lambda: hall(8, 8), [(1, 4, 0), (4, 1, math.pi / 2)], [(7, 4), (4, 7)]),
}


@pytest.mark.parametrize("kind", [vb.Searcher, Lagging])
@pytest.mark.parametrize("base", ["differential", "ideal"])
@pytest.mark.parametrize("case", CASES)
def test_all_get_through_and_none_touch(tmp_path, case, base, kind):
    draw, starts, goals = CASES[case]
    mission = team_of(mission_on(tmp_path, draw(), edited(PEOPLE, "differential", base)), *starts)
    world, searcher = world_for(mission, 0), kind(mission)
    left = dict(zip(mission.seekers, goals, strict=True))
    for name, goal in left.items():
        member = searcher._team.members[name]
        member._make = lambda own, goal=goal: Errand(own, goal)
        member._usual = member.planner = member._make(mission.of(name))
    for _ in range(60):
        searcher.advance(1.0)
        for name, decision in searcher.decide_team(world.poses).items():
            world.step_toward(decision.goal, name)
        assert least_gap(world.poses) >= 0.6
        left = {n: goal for n, goal in left.items() if math.dist(world.poses[n][:2], goal) > 0.3}
        if not left:
            break
    assert (left, world.collisions) == ({}, 0)


def test_one_with_a_short_stride_does_not_creep_into_another(tmp_path):
    text = edited(PEOPLE, "speed: 0.6", "speed: 0.015")
    mission = team_of(mission_on(tmp_path, dead_end(), text), (5, 2.5, 0), (5.75, 2.5, 0))
    world, searcher = world_for(mission, 0), vb.Searcher(mission)
    searcher._team.members["r0"].planner = Errand(mission.of("r0"), (9, 2.5))
    for _ in range(30):
        searcher.advance(1.0)
        world.step_toward(searcher.decide_team(world.poses)["r0"].goal, "r0")
    assert least_gap(world.poses) >= 0.68
