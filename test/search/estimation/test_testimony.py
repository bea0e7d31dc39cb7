import dataclasses
import json
from datetime import datetime

import numpy as np
import pytest
from floors import office_floor, share_in

import vbpomdp_ros as vb

ROOM_1, ROOM_2, ROOM_4, ROOM_8 = (0, 0, 6, 6), (6, 0, 12, 6), (18, 0, 24, 6), (18, 8, 24, 14)


def told(mission, *steps):
    """A step is a text, seconds to wait, or a speaker and a text."""
    searcher = vb.Searcher(mission, now=datetime(2026, 3, 2, 9, 30))
    for step in steps:
        if isinstance(step, int):
            searcher.advance(step)
        else:
            speaker, text = ("", step) if isinstance(step, str) else step
            searcher.tell(text, speaker=speaker)
    return searcher


def assert_same(one, other):
    assert one.observations == other.observations
    for name, values in vars(one.belief).items():
        assert getattr(other.belief, name) == pytest.approx(values)


@pytest.mark.parametrize(
    ("first", "second", "alone"),
    [
        ("room 1", "no, room 2", "in room 2"),
        ("she's in room 1", "no wait, room 2", "in room 2"),
        ("maybe room 1 or room 3", "Scratch that, she's in room 2", "in room 2"),
        ("she's not in room 2", "sorry, she's in room 2", "in room 2"),
        ("she left room 1 for room 3", "I meant room 2", "in room 2"),
        ("she's near room 1", "sorry, I mean room 2", "near room 2"),
        ("she's in room 1", "she's left room 1", "not in room 1"),
        ("I saw her in room 1 2 minutes ago", "no, room 2", "she was in room 2 2 minutes ago"),
    ],
)
@pytest.mark.parametrize("wait", [0, 20])
def test_a_correction_leaves_what_the_corrected_hint_alone_would(
    building, first, second, alone, wait
):
    assert_same(told(building, 5, first, wait, second), told(building, 5, wait, alone))


def test_a_correction_is_exact_for_a_filter_that_draws_random_numbers():
    mission = vb.load_mission("demo")
    assert_same(told(mission, "kitchen", 3, "no, the lab"), told(mission, 3, "in the lab"))


def test_only_the_speakers_own_hint_that_says_otherwise_is_withdrawn(building):
    searcher = told(building, ("a", "room 1"), ("b", "not in room 3"))
    assert searcher.tell("no, she's in room 2", speaker="b") == "it is in room 2"
    reply = searcher.tell("no, she's in room 2", speaker="a")
    assert reply == "it is in room 2 (withdrawn: it is in room 1)"
    assert searcher.tell("forget room 3", speaker="b") == "withdrawn: it is not in room 3"
    assert [own.value[1] for own in searcher.observations] == ["room 2", "room 2"]


def test_all_that_a_correction_contradicts_goes_and_the_rest_stays(building):
    hints = "room 1", "I think she's in room 1", "not in room 3"
    assert_same(told(building, *hints, "no wait, room 2"), told(building, hints[-1], "room 2"))


def test_a_click_and_an_answer_can_be_corrected(building):
    searcher = told(building)
    searcher.point((3, 3))
    searcher.tell("no, room 2")
    assert_same(searcher, told(building, "in room 2"))
    assert searcher.ask()
    yes = searcher.tell("yes")
    assert (
        searcher.tell("sorry, I mean no") == f"{yes.replace('is', 'is not', 1)} (withdrawn: {yes})"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("no wait, room 2", "may say where the target is, or is not"),
        ("scratch that, she was in room 2 an hour ago", "too long ago"),
        ("scratch that, I think she's behind room 2", "no facing_deg"),
        ("forget room 5", "no hint of yours"),
    ],
)
def test_a_correction_that_is_refused_withdraws_nothing(building, text, cause):
    searcher = told(building, "not in room 1")
    with pytest.raises(vb.Error, match=cause):
        searcher.tell(text)
    assert_same(searcher, told(building, "not in room 1"))


def test_a_hint_that_the_timeline_has_forgotten_is_not_withdrawn(building):
    searcher = told(building, "room 1", *[200] * 7)
    with pytest.raises(vb.Error, match="no hint of yours"):
        searcher.tell("scratch that")


def test_a_hedge_counts_for_less(building):
    texts = ["she's at room 1", "I think she's in room 1", "maybe room 1"]
    shares = [share_in(told(building, text).belief, *ROOM_1) for text in texts]
    # The speaker knows with these chances, and else has named a ninth of the floor at random.
    knows = 0.9 * np.array([1, 0.7, 0.4])
    assert shares == pytest.approx(knows + (1 - knows) / 9, abs=0.05)


def test_two_places_share_one_hint(building):
    searcher = told(building, "she's in room 1 or room 8")
    shares = [share_in(searcher.belief, *room) for room in (ROOM_1, ROOM_8, ROOM_4)]
    assert shares == pytest.approx([0.45, 0.45, 0.01], abs=0.03)
    again = told(building)
    again.add(vb.Observation(**json.loads(json.dumps(dataclasses.asdict(*searcher.observations)))))
    assert_same(searcher, again)


@pytest.mark.parametrize(
    "text", ["I saw her in room 2 five minutes ago", "she was in room 2 at 9:27"]
)
def test_the_past_goes_on_the_timeline(building, text):
    aged = told(building, 120)
    aged.tell("in room 2", age=300)
    assert_same(told(building, 120, text), aged)
    assert 0.3 < share_in(aged.belief, *ROOM_2) < 0.5  # e⁻¹ of 0.9 stays, and the rest spreads


def test_a_missions_aliases_reach_the_reader(tmp_path):
    desk = "  desk: {polygon: [[1, 1], [2, 1], [2, 2]], aliases: [the help point]}\n"
    names = "motion: person", "motion: person, name: Ada, aliases: [the boss]"
    searcher = vb.Searcher(office_floor(tmp_path, *names, more=desk))
    assert searcher.tell("The boss is at the help point") == "it is near the desk"
    assert searcher.tell("no, room 2").startswith("it is in room 2 (withdrawn")
    assert searcher.tell("no, the desk").startswith("it is near the desk (withdrawn")
    with pytest.raises(vb.Error, match="not the one"):
        searcher.tell("Tom is in room 1")
