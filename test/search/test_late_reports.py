"""Late and withdrawn observations, and logs, through the public interface."""

import dataclasses
import json
import math

import numpy as np
import pytest
from floors import MISSION, hall, mission_on, offices, share_in, total_variation
from samples import edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.algebra import moments

WALKING = ("random_walk, sigma: 0.3", "constant_velocity, speed: 1.2, sigma: 0.2")
OPEN = ("map: floor.yaml", "arena: {x: [0, 24], y: [0, 14]}")
HERE = (2.0, 7.0, 0.0)
REPORTS = {
    "label": lambda s, **age: s.observe("camera", "detected", HERE, **age),
    "positions": lambda s, **age: s.locate("camera", [(4.5, 7.2)], HERE, **age),
    "miss": lambda s, **age: s.missed(HERE, **age),
    "statement": lambda s, **age: s.tell("in front of you", (12, 7, math.pi), **age),
    "click": lambda s, **age: s.point((3, 3), **age),
}


@pytest.fixture(scope="module", params=["map", "walker on a map", "arena", "arena by vb"])
def fresh(request, tmp_path_factory):
    free, rooms = offices()
    text = edited(MISSION, "[1.0, 1.0", "[1.0, 7.0") + rooms
    text = edited(text, *WALKING * ("walker" in request.param), *OPEN * ("arena" in request.param))
    mission = mission_on(tmp_path_factory.mktemp("late"), free, text)
    return lambda: vb.Searcher(mission, fusion="vb" if "vb" in request.param else "moments")


def look_on(searcher, steps=8):
    for step in range(steps):
        searcher.advance(1)
        searcher.observe("camera", "none", (3 + step, 7, math.pi * (step % 2)))
    return searcher


def same(one, other):
    return np.array_equal(one.belief.means, other.belief.means) and np.array_equal(
        one.belief.weights, other.belief.weights
    )


@pytest.mark.parametrize("kind", REPORTS)
def test_a_report_that_comes_8_s_late_leaves_the_belief_that_it_leaves_on_time(fresh, kind):
    prompt, late, without = (look_on(fresh(), 3) for _ in range(3))
    REPORTS[kind](prompt)
    for searcher in (prompt, late, without):
        look_on(searcher)
    REPORTS[kind](late, age=8.0)
    assert (same(prompt, late), same(prompt, without)) == (True, False)


def test_a_late_report_may_fall_between_two_steps(fresh):
    prompt, late = fresh(), fresh()
    prompt.advance(0.4)
    REPORTS["positions"](prompt)
    prompt.advance(0.6)
    late.advance(1)
    look_on(prompt), look_on(late)
    REPORTS["positions"](late, age=8.6)
    assert total_variation(prompt.belief, late.belief) < 0.02


@pytest.mark.parametrize(("age", "noise"), [(20, 0.02), (200, 0.15)])
def test_a_report_may_be_older_than_the_search(fresh, age, noise):
    early, late = fresh(), look_on(fresh())
    early.tell("in room 2")
    early.advance(age - 8)
    look_on(early)
    late.tell("in room 2", age=age)
    assert total_variation(early.belief, late.belief, side=4) < noise


@pytest.mark.parametrize("ground", [(), OPEN])
def test_an_older_report_is_joined_with_the_missions_prior_as_in_closed_form(tmp_path, ground):
    text = edited(MISSION, "false_alarm: 0.01", "false_alarm: 0", *ground)
    mission = mission_on(tmp_path, hall(24, 14), text + "prior: [{mean: [10, 7], sigma: 1}]")
    searcher = vb.Searcher(mission)
    searcher.locate("camera", [(12, 7)], (9, 7, 0), age=10)
    drifted = 0.25**2 + 10 * 0.3**2
    mean, covariance = moments(searcher.belief)
    assert mean == pytest.approx([10 + 2 / (1 + drifted), 7], abs=0.12)
    assert np.diag(covariance) == pytest.approx(drifted / (1 + drifted), rel=0.2)


def test_a_report_from_before_all_that_is_kept_still_counts(tmp_path):
    searcher = vb.Searcher(mission_on(tmp_path, hall(24, 14), edited(MISSION, "0.3}", "0}")))
    for _ in range(4):
        searcher.tell("east of you", (12, 7, 0), reliability=0.6)
        searcher.advance(500)
    assert len(searcher.observations) < 4
    searcher.point((6, 7), age=3000)
    assert share_in(searcher.belief, 3, 4, 9, 10) > 0.6


@pytest.mark.parametrize("age", [0, 1.5, 100])
@pytest.mark.parametrize("kind", ["positions", "statement"])
def test_a_withdrawn_report_leaves_no_trace(fresh, kind, age):
    told, untold = look_on(fresh(), 3), look_on(fresh(), 3)
    REPORTS[kind](told, age=age)
    mistake = told.observations[-1]
    assert not same(look_on(told, 4), look_on(untold, 4))
    told.withdraw(mistake)
    assert (same(told, untold), told.observations) == (True, untold.observations)
    with pytest.raises(vb.Error, match="not on the timeline"):
        told.withdraw(mistake)


def test_a_log_in_json_gives_the_same_belief_again(fresh):
    live, replayed = look_on(fresh(), 2), fresh()
    assert live.ask()
    live.tell("yes")
    for age, report in enumerate(REPORTS.values()):
        report(look_on(live, 1), age=age)
    lines = [json.dumps(dataclasses.asdict(observation)) for observation in live.observations]
    for line in lines:
        replayed.add(vb.Observation(**json.loads(line)))
    assert (same(live, replayed), live.observations) == (True, replayed.observations)
    assert len({observation.kind for observation in live.observations}) == 6


def test_reading_the_belief_changes_nothing_that_follows(fresh):
    read, unread = fresh(), fresh()
    for searcher in (read, unread):
        for age, report in enumerate(REPORTS.values()):
            report(look_on(searcher, 2), age=age)
            assert searcher is unread or searcher.decide(HERE)
    assert same(read, unread)


def test_a_caller_cannot_change_the_past_through_its_array(fresh):
    searcher, positions = fresh(), np.array([[4.5, 7.2]])
    searcher.locate("camera", positions, HERE)
    positions += 5
    assert searcher.observations[-1].value == ((4.5, 7.2),)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.missed(HERE, age=-1), "age must be a finite number, from 0"),
        (lambda s: s.tell("in room 1", age=math.nan), "age must be"),
        (lambda s: s.point((3, 3), age="8"), "age must be"),
        (lambda s: s.observe("camera", "maybe", HERE, age=3), "unknown label"),
        (lambda s: s.point((90, 90), age=3), "not near any free space"),
        (lambda s: s.tell("behind you", age=3), "needs the robot's pose"),
        (lambda s: s.add("none"), "expected an Observation"),
        (lambda s: s.withdraw(None), "expected an Observation"),
        (lambda s: s.add(vb.Observation(9, "mis")), "did you mean 'miss'"),
        (lambda s: s.add(vb.Observation(9, "miss")), "needs a pose"),
        (lambda s: s.add(vb.Observation(9, "click", value={"x": 1})), "text and numbers"),
        (lambda s: s.add(vb.Observation(9, "click", value="here")), "must be numbers"),
        (lambda s: s.add(vb.Observation(9, "statement", value="in room 1")), r"is \(relation"),
        (lambda s: s.add(vb.Observation(9, "answer", value=("in", "attic", False))), "landmark"),
        (lambda s: s.add(vb.Observation(9, "positions", "camera", [1, 2], HERE)), r"\(x, y\)"),
    ],
)
def test_a_bad_observation_is_refused_at_once_and_leaves_nothing(tmp_path, call, cause):
    mission = vb.load_mission(write(tmp_path, edited(MISSION, *OPEN) + offices()[1]))
    searcher, untouched = (look_on(vb.Searcher(mission), 4) for _ in range(2))
    with pytest.raises(vb.Error, match=cause):
        call(searcher)
    assert searcher.observations == untouched.observations
    assert same(look_on(searcher, 1), look_on(untouched, 1))
