"""The filter of a search for a person. Rooms 1 to 4 lie south of the corridor, from the west."""

import dataclasses
import json
import math

import numpy as np
import oracles
import pytest
from floors import PEOPLE, hall, mission_on, office_floor, share_in
from hypothesis import given
from hypothesis import strategies as st
from samples import edited

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.crowd.association import associate
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.simulation.residents import Resident

ROOM_1, IN_ROOM_1, DESK = (0, 0, 6, 6), (1.0, 3.0, 0.0), (3.0, 3.0)


def watch(searcher, verdicts, person=DESK, pose=IN_ROOM_1):
    """A look each second. Returns the chance that the person is the target."""
    for verdict in verdicts:
        searcher.advance(1.0)
        searcher.locate("camera", [person], pose, matches=[verdict])
    return chance_of(searcher, person)


def chance_of(searcher, person):
    return sum(chance for *position, chance in searcher.people if math.dist(position, person) < 0.5)


def look_round(searcher, x, y):
    for yaw in np.arange(14) * math.tau / 7:
        searcher.advance(1.0)
        searcher.locate("camera", [], (x, y, yaw))


@pytest.mark.parametrize(
    ("shape", "error"), [((1, 4), 1e-9), ((4, 1), 1e-9), ((3, 3), 0.06), ((4, 2), 0.06)]
)
def test_association_agrees_with_a_sum_over_every_pairing(shape, error):
    rng = np.random.default_rng(0)
    for _ in range(20):
        pairs = rng.exponential(size=shape) * (rng.random(shape) < 0.7)
        misses, births = (rng.uniform(0.5, 1.5, size) for size in shape)
        found, exact = associate(pairs, misses, births), oracles.association(pairs, misses, births)
        assert pairs * found.pairs == pytest.approx(exact, abs=error)
        assert misses * found.misses == pytest.approx(1 - exact.sum(axis=1), abs=error)
        assert births * found.births == pytest.approx(1 - exact.sum(axis=0), abs=error)


@pytest.mark.parametrize("verdicts", [[], [True], [False], [True, True], [True, False]])
def test_the_chance_that_someone_is_the_target_agrees_with_monte_carlo(tmp_path, verdicts):
    """Of many halls with a Poisson number of others, those in which just one person is in view."""
    text = edited(PEOPLE, "count: 8", "count: 3", "person}", "person, stay: 1e6, absent: 0.2}")
    searcher, rng = vb.Searcher(mission_on(tmp_path, hall(10, 6), text)), np.random.default_rng(0)
    x, y = np.moveaxis(rng.uniform(0.15, [9.85, 5.85], (200_000, 13, 2)) - IN_ROOM_1[:2], -1, 0)
    seen = (np.hypot(x, y) < 5) & (np.abs(np.arctan2(y, x)) < math.radians(35))
    seen[:, 0] &= rng.random(len(seen)) > 0.2
    seen[:, 1:] &= np.arange(12) < rng.poisson(3, (len(seen), 1))
    target = seen[seen.sum(axis=1) == 1, 0]
    weights = np.prod(
        [np.where(target == v, 0.97, 0.03) for v in verdicts] or [target + ~target], 0
    )
    expected = np.average(target, weights=weights)
    chance = watch(searcher, [None] * 4 + verdicts)
    assert chance / (1 - chance) == pytest.approx(expected / (1 - expected), rel=0.12)


def test_the_belief_spreads_as_simulated_people_do(tmp_path):
    mission = office_floor(
        tmp_path, "person}", "person, stay: 120}", more="prior: [{mean: [3, 3], sigma: 0.3}]"
    )
    tracker, rng = Tracker(mission), np.random.default_rng(0)
    people = [
        Resident(mission, np.array(DESK), lambda _: mission.seats.even, rng) for _ in range(300)
    ]
    for seconds in (20, 60):
        tracker.advance(seconds)
        for person in people:
            person.live(seconds)
        (states, weights), positions = tracker.belief.particles, [p.position for p in people]
        edges = [0, 6, 12, 24], [0, 6, 8, 14]
        ours = np.histogram2d(*states.T, edges, weights=weights)[0]
        theirs = np.histogram2d(*np.transpose(positions), edges)[0] / len(people)
        assert np.abs(ours - theirs).sum() / 2 < 0.12


def test_a_cleared_room_stays_clear_for_minutes_and_fills_in_the_end(building):
    searcher, shares = vb.Searcher(building), []
    usual = share_in(searcher.belief, *ROOM_1)
    look_round(searcher, *DESK)
    for seconds in (0, 60, 240, 3000):
        searcher.advance(seconds)
        shares.append(share_in(searcher.belief, *ROOM_1) / usual)
    assert shares == pytest.approx([0, 1 - math.exp(-0.2), 1 - math.exp(-1), 1], abs=0.12)


@pytest.mark.parametrize("way", [1, -1])
def test_someone_seen_walking_is_sought_where_they_were_going(building, way):
    searcher, pose = vb.Searcher(building), (12.0 - 3 * way, 7.0, (1 - way) * math.pi / 2)
    for step, verdict in enumerate([True, True, None, None]):
        watch(searcher, [verdict], (12.0 + way * (1.2 * step - 2), 7.0), pose)
    searcher.advance(40.0)
    ahead = share_in(searcher.belief, 12, 0, 24, 14)
    assert (ahead if way == 1 else 1 - ahead) > 0.85
    assert share_in(searcher.belief, 0, 6, 24, 8) < 0.25


def test_a_colleague_who_was_checked_is_known_again_from_afar(building):
    knows, new = vb.Searcher(building), vb.Searcher(building)
    assert watch(knows, [False, False]) < 0.001
    knows.advance(90.0)
    afar = (3.0, 7.0, -math.pi / 2)
    assert watch(knows, [None] * 3, pose=afar) < watch(new, [None] * 3, pose=afar) / 20


def test_a_verdict_follows_someone_who_walks_past_another(building):
    searcher, pose = vb.Searcher(building), (8.0, 7.0, 0.0)
    for step in range(4):
        searcher.advance(1.0)
        verdicts = [True, False] if step < 2 else [None, None]
        searcher.locate("camera", [(9 + step, 6.7), (10.4, 7.4)], pose, matches=verdicts)
    assert chance_of(searcher, (12, 6.7)) > 0.9
    assert chance_of(searcher, (10.4, 7.4)) < 0.02


def test_someone_who_has_just_gone_missing_is_not_found(building):
    searcher, near = vb.Searcher(building), (2.0, 3.0, 0.0)
    watch(searcher, [True] * 8)
    for _ in range(2):
        searcher.advance(1.0)
        searcher.locate("camera", [], near)
    assert not searcher.found(near)
    searcher.locate("camera", [DESK], near)
    assert searcher.found(near)


def test_even_on_a_floor_said_to_be_empty_a_recogniser_is_heard_first(tmp_path):
    searcher, near = vb.Searcher(office_floor(tmp_path, "count: 8", "count: 0")), (2.0, 3.0, 0.0)
    watch(searcher, [None] * 5, pose=near)
    assert not searcher.found(near)
    watch(searcher, [True], pose=near)
    assert searcher.found(near)


@pytest.mark.parametrize("count", [3, 8, 24])
def test_one_verdict_is_no_find_and_three_are_whatever_the_count(tmp_path, count):
    searcher = vb.Searcher(office_floor(tmp_path, "count: 8", f"count: {count}"))
    near = (2.0, 3.0, 0.0)
    watch(searcher, [None] * 30 + [True], pose=near)
    assert not searcher.found(near)
    watch(searcher, [True, True], pose=near)
    assert searcher.found(near)
    assert not searcher.found(IN_ROOM_1)


@pytest.mark.parametrize("looks", [2, 5])
def test_a_fast_detector_keeps_one_track_each_and_counts_as_one_look_a_step(building, looks):
    rng, pose, people = (
        np.random.default_rng(0),
        (1.0, 3.0, 0.0),
        [(2.2, 3.0), (2.9, 3.8), (4.0, 2.0)],
    )
    fast, slow = vb.Searcher(building), vb.Searcher(building)
    for look in range(1, 8 * looks + 1):
        verdicts = np.array([1, -1, 0]) * (look > 5 * looks)
        rows = np.column_stack([rng.normal(people, 0.2), verdicts])[
            (rng.random(3) < 0.9) | (verdicts != 0)
        ]
        fast.add(vb.Observation(look / looks, "positions", "camera", rows, pose, share=1 / looks))
        if look == 6 * looks:
            expected = watch(slow, [None] * 5 + [True], people[0], pose)
            assert chance_of(fast, people[0]) == pytest.approx(expected, abs=0.15)
    assert (len(fast.people), fast.found(pose)) == (3, True)


def test_someone_alone_on_the_floor_needs_no_recognition(tmp_path):
    text = PEOPLE.split("    recognition")[0].replace("others: {count: 8}", "")
    text += "prior: [{mean: [9, 5], sigma: 0.5}]"  # which is wrong
    searcher, near = vb.Searcher(mission_on(tmp_path, hall(10, 6), text)), (2.0, 3.0, 0.0)
    watch(searcher, [None], pose=near)
    assert not searcher.found(near)
    watch(searcher, [None] * 5, pose=near)
    assert searcher.found(near)
    with pytest.raises(vb.Error, match="needs the key 'recognition'"):
        watch(searcher, [True])


@pytest.mark.parametrize(
    "words", ["wrong person", "No, that's not her.", "Sorry, it's someone else"]
)
def test_after_wrong_person_it_goes_on_though_the_recogniser_errs_again(building, words):
    searcher, near = vb.Searcher(building), (2.0, 3.0, 0.0)
    watch(searcher, [True] * 12, pose=near)
    assert searcher.tell(words) == "it is the wrong person"
    assert watch(searcher, [True] * 12, pose=near) < 0.01
    assert not searcher.found(near)
    assert share_in(searcher.belief, 6, 0, 24, 14) > 0.7
    searcher.withdraw(next(each for each in searcher.observations if each.kind == "denial"))
    assert searcher.found(near)


def test_the_chance_of_absence_follows_bayes_rule(tmp_path):
    searcher = vb.Searcher(office_floor(tmp_path, "person}", "person, stay: 1e6, absent: 0.3}"))
    for x in (3, 9, 15, 21):
        look_round(searcher, x, 3)
    left = 1 - 4 * 5.75**2 / (8 * 5.75**2 + 23.7 * 1.75)
    assert searcher.chance_absent == pytest.approx(0.3 / (0.3 + 0.7 * left), abs=0.015)
    assert not searcher.looked_everywhere
    before = searcher.chance_absent
    searcher.tell("she is not in room 5")
    assert searcher.chance_absent > before
    searcher.tell("she is in room 6")
    assert searcher.chance_absent < before


@pytest.mark.parametrize("ghost", [(3.0, 5.95), (3.0, 6.02), (-1.5, 3.0)])
def test_a_false_position_in_a_wall_or_off_the_map_is_ruled_out(building, ghost):
    tracker = Tracker(building)
    pose = (2.0, 3.0, math.atan2(ghost[1] - 3, ghost[0] - 2))
    for time in range(8):
        tracker.add(vb.Observation(time, "positions", "camera", [ghost] * (time == 0), pose))
    assert tracker.belief.crowd.people.presences.max(initial=0) < 0.02


def test_a_late_look_and_a_log_leave_the_same_belief_as_looks_on_time(building):
    prompt, late, again = (vb.Searcher(building) for _ in range(3))
    watch(prompt, [None, True, False, True, None])
    for look in [prompt.observations[i] for i in (0, 2, 3, 4, 1)]:
        late.add(look)
        again.add(vb.Observation(**json.loads(json.dumps(dataclasses.asdict(look)))))
    assert np.array(late.people) == pytest.approx(np.array(prompt.people))
    assert again.people == late.people


@pytest.mark.parametrize("matches", [[], [True, True], [1], ["yes"], "y", 3])
def test_bad_verdicts_are_refused_and_change_nothing(building, matches):
    searcher = vb.Searcher(building)
    with pytest.raises(vb.Error, match="matches"):
        searcher.locate("camera", [DESK], IN_ROOM_1, matches=matches)
    assert searcher.observations == []


POINT = st.tuples(st.floats(-3, 9), st.floats(-3, 9))
LOOK = st.lists(st.tuples(POINT, st.sampled_from([True, False, None])), max_size=5)
SAID = st.sampled_from(["wrong person", "in room 1", "not in room 1", "detected", "none"])


@given(st.lists(st.tuples(st.sampled_from([0, 0.2, 1, 50, 1e5]), POINT, LOOK | SAID), max_size=8))
def test_whatever_is_reported_the_chances_sum_to_one_and_there_is_a_decision(building, steps):
    searcher = vb.Searcher(building)
    for seconds, position, report in steps:
        searcher.advance(seconds)
        pose = (*position, 0.5)
        if isinstance(report, list):
            searcher.locate("camera", [p for p, _ in report], pose, matches=[m for _, m in report])
        elif " " in report:
            searcher.tell(report, pose)
        else:
            searcher.observe("camera", report, pose)
        assert math.dist(searcher.decide(pose).goal[:2], position) <= 0.6 + 1e-9
    crowd = searcher._tracker.belief.crowd
    masses = np.concatenate([crowd.people.chances, crowd.untracked.weights, crowd[2:4]])
    assert (masses.min() >= 0, masses.sum()) == (True, pytest.approx(1))
    assert searcher.belief.weights.sum() == pytest.approx(1)
