import math

import numpy as np
import pytest
from floors import MISSION, hall, mission_on, share_in
from samples import edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.pose import Pose

ELL = [[2, 2], [8, 2], [8, 4], [4, 4], [4, 8], [2, 8]]
MARKS = f"""landmarks:
  ell: {{polygon: {ELL}}}
  mirror: {{polygon: {ELL[::-1]}}}
  desk: {{polygon: [[9, 9], [11, 9], [11, 11], [9, 11]], facing_deg: 90}}
  east wing: {{polygon: [[10, 0], [20, 0], [20, 20], [10, 20]]}}
"""
OPEN = edited(MISSION, "map: floor.yaml", "arena: {x: [0, 20], y: [0, 20]}")


@pytest.fixture(scope="module", params=["map", "arena", "arena by vb"])
def fresh(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hall")
    if request.param == "map":
        mission = mission_on(folder, hall(20, 20), MISSION + MARKS)
    else:
        mission = vb.load_mission(write(folder, OPEN + MARKS))
    return lambda: vb.Searcher(mission, fusion="vb" if "vb" in request.param else "moments")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("north of the desk", 90),
        ("south of the desk", -90),
        ("east of the desk", 0),
        ("west of the desk", 180),
        ("in front of the desk", 90),
        ("behind the desk", -90),
        ("left of the desk", 180),
        ("right of the desk", 0),
        ("not north of the desk", -90),
        ("in front of the robot", 180),
        ("left of the robot", -90),
        ("north of the robot", 90),
    ],
)
def test_a_direction_moves_the_belief_that_way(fresh, text, degrees):
    searcher = fresh()
    searcher.tell(text, Pose(10, 10, math.pi))
    shift, angle = moments(searcher.belief)[0] - 10, math.radians(degrees)
    assert shift @ [math.cos(angle), math.sin(angle)] > max(2, 0.98 * np.linalg.norm(shift))


@pytest.mark.parametrize("name", ["ell", "mirror"])
def test_in_fills_a_concave_polygon_of_either_winding_and_not_its_notch(fresh, name):
    searcher = fresh()
    searcher.tell(f"in the {name}", None)
    inside = share_in(searcher.belief, 2, 2, 8, 4) + share_in(searcher.belief, 2, 4, 4, 8)
    assert 0.68 < inside < 0.93
    assert share_in(searcher.belief, 4.5, 4.5, 8, 8) < 0.02


def test_not_in_and_near_follow_bayes_rule(fresh):
    searcher = fresh()
    searcher.tell("not in the east wing", None, reliability=0.8)
    assert share_in(searcher.belief, 10, -9, 29, 29) == pytest.approx(0.2, abs=0.04)
    searcher = fresh()
    searcher.tell("near the desk", None)
    assert share_in(searcher.belief, 6, 6, 14, 14) == pytest.approx(0.9, abs=0.04)


def test_a_click_says_about_here(fresh):
    searcher = fresh()
    searcher.point(np.array([15.0, 5.0]))
    assert share_in(searcher.belief, 12, 2, 18, 8) == pytest.approx(0.9, abs=0.04)
    with pytest.raises(vb.Error, match="not near any free space"):
        searcher.point(np.array([40.0, 5.0]))


def test_a_small_place_in_a_vast_arena_is_not_missed(tmp_path):
    text = edited(OPEN, "[0, 20], y: [0, 20]", "[0, 300], y: [0, 300]") + MARKS
    searcher = vb.Searcher(vb.load_mission(write(tmp_path, text)))
    searcher.tell("in the ell", None)
    assert share_in(searcher.belief, 1, 1, 9, 9) > 0.6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("in the attic", "names no landmark"),
        ("left of the robot", "needs the robot's pose"),
        ("behind the ell", "no facing_deg"),
        ("yes", "no question is open"),
        ("in the ell " * 99, "limit of 500"),
        (None, "is text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_unclear_changes_nothing(fresh, text, cause):
    searcher = fresh()
    before = searcher.belief
    with pytest.raises(vb.Error, match=cause):
        searcher.tell(text, None)
    assert np.array_equal(searcher.belief.weights, before.weights)


def test_the_question_nearest_to_even_odds_is_asked_at_its_rate_and_answered_once(fresh):
    searcher = fresh()
    assert (searcher.ask(), searcher.ask()) == ("Is it in the east wing?", None)
    assert str(searcher.tell("No.", None)) == "it is not in the east wing"
    assert share_in(searcher.belief, 10, -9, 29, 29) < 0.12
    with pytest.raises(vb.Error, match="no question"):
        searcher.tell("no", None)
    searcher.advance(14)
    assert searcher.ask() is None
    searcher.advance(1)
    assert searcher.ask() not in (None, "Is it in the east wing?")
    searcher.advance(31)  # silence
    with pytest.raises(vb.Error, match="no question"):
        searcher.tell("yes", None)
