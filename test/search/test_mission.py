import numpy as np
import pytest
from samples import CAMERA, YARD, edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.arena import Arena


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(YARD, "-4.0", "-40"), "seeker.start: .*outside the arena"),
        (edited(YARD, "[-6, 6]", "[6, -6]"), "arena.x: the first value"),
        (edited(YARD, "radius: 0.3", "radius: 5"), "does not fit"),
        (edited(YARD, "sigma: 0.3", "sigma: 0.3, speed: 1"), "target.speed: unknown key"),
        (edited(YARD, "[2, 0], [2, 1]", "[2, 1], [2, 0]"), "polygon: .*crosses itself"),
        (edited(YARD, "[2, 0], [2, 1]", "[1, 1], [2, 3], [2, 0], [1, 1]"), "crosses itself"),
        (edited(CAMERA, "0.9,", "1.2,"), "detection: must be 1 or less"),
        (edited(CAMERA, "0.01", "0.95"), "more than false_alarm"),
        (YARD + "prior: [{mean: [50, 0], sigma: 1}]", r"prior\[0\].mean: is outside"),
        (YARD + "map: depot.yaml", "exactly one of 'map' and 'arena'"),
    ],
    ids=lambda value: value[:30] if len(value) < 80 else "",
)
def test_a_mission_that_makes_no_sense_is_refused(tmp_path, text, message):
    with pytest.raises(vb.Error, match=message):
        vb.load_mission(write(tmp_path, text))


def test_a_policy_serves_any_arena_but_not_another_seeker(tmp_path, yard):
    moved = vb.load_mission(write(tmp_path, edited(YARD, "[-6, 6]", "[-60, 60]")))
    assert vb.Searcher(moved, yard.policy).decide((-50, 0, 0)).goal.x > -50
    faster = vb.load_mission(write(tmp_path, edited(YARD, "speed: 2.0", "speed: 3")))
    with pytest.raises(vb.Error, match=r"seeker.speed \(2.0 in the policy, 3.0 here\)"):
        vb.Searcher(faster, yard.policy)


def test_the_seeker_has_sixteen_headings_and_short_moves_where_a_step_overshoots(tmp_path, yard):
    assert len({heading for heading, share in yard.mission.pursuit.moves.values() if share}) == 16
    bounding = vb.load_mission(write(tmp_path, edited(YARD, "step: 0.25", "step: 2")))
    assert {share for _, share in bounding.pursuit.moves.values()} == {0, 0.25, 0.5, 1}


def test_the_edge_reflects_position_and_velocity():
    states = np.array([[11.0, -2, 1, -1], [23, 5, 1, 1], [5, 5, 1, 1]])
    got = Arena(np.zeros(2), np.full(2, 10.0), 0.0).reflect(states)
    assert got.tolist() == [[9, 2, -1, 1], [3, 5, 1, 1], [5, 5, 1, 1]]
