import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbpomdp_ros as vb
from vbpomdp_ros.search.language.sentences import (
    Statement,
    check_names,
    read_answer,
    read_statement,
)

NAMES = ["lab", "Room_3", "north hall", "Ada's desk", "café", "The Dock", "no", "not here", "$[x]"]
RELATIONS = ["in", "near", "north", "south", "east", "west", "front", "behind", "left", "right"]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("The target is not in the lab", ("in", "lab", True)),
        ("HE'S INSIDE THE LAB.", ("in", "lab", False)),
        ("she isn\u2019t near room 3!", ("near", "Room_3", True)),
        ("it's not  behind the dock\n", ("behind", "The Dock", True)),
        ("isn't in room-3", ("in", "Room_3", True)),
        ("its north of the north hall", ("north", "north hall", False)),
        ("not in north hall", ("in", "north hall", True)),
        ("in front of Ada's desk", ("front", "Ada's desk", False)),
        ("they're to the west of the CAFE\u0301", ("west", "café", False)),
        ("the target's outside the lab", ("in", "lab", True)),
        ("left of the robot", ("left", None, False)),
        ("he is on your right", ("right", None, False)),
        ("is not behind you", ("behind", None, True)),
        ("in not here", ("in", "not here", False)),
    ],
)
def test_a_statement_is_read_as_people_type_it(text, meaning):
    assert read_statement(text, NAMES) == meaning


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("it's in the labb", "it is in the lab"),
        ("he is not in the lba", "it is not in the lab"),
        ("nroth of the dock", "it is north of The Dock"),
        ("it is in the lab?", "it is in the lab"),
        ("is it in the lab", "it is in the lab"),
        ("it was never in the lab", "it is not in the lab"),
        ("maybe near the lab", "it is near the lab"),
        ("it is in room 4", "it is in Room_3"),
        ("in the robot", "it is near the robot"),
        ("it is not not in the lab", "it is in the lab"),
        ("in the lab or the dock", "it is in "),
        ("north east of the lab", "it is "),
        ("I am in the lab", "it is in the lab"),
        ("the robot is in the lab", "it is "),
        ("", "it is "),
    ],
)
def test_nothing_is_guessed_and_the_nearest_wording_is_offered(text, advice):
    with pytest.raises(vb.Error, match=f"try ['\"]{re.escape(advice)}"):
        read_statement(text, NAMES)


def test_an_unknown_place_is_answered_with_the_known_ones():
    with pytest.raises(vb.Error, match=r"names no landmark .*'lab', 'Room_3'"):
        read_statement("it is in the garden", NAMES)


def test_a_sentence_with_two_meanings_is_refused():
    with pytest.raises(vb.Error, match="may mean"):
        read_statement("in front of desk", ["desk", "front of desk"])


@pytest.mark.parametrize("names", [["room 1", "Room_1"], ["the lab", "lab"], ["Robot"], ["..."]])
def test_names_that_sound_alike_are_refused(names):
    with pytest.raises(vb.Error, match="sentence"):
        check_names(names)


def test_answers_are_yes_or_no_and_nothing_else():
    texts = ["Yes.", "n", "NO!", "yes?", "not sure"]
    assert [read_answer(text) for text in texts] == [True, False, False, None, None]


@given(st.sampled_from(RELATIONS), st.sampled_from(NAMES), st.booleans())
def test_what_is_written_is_read_back(relation, name, negated):
    statement = Statement(relation, name, negated)
    assert read_statement(str(statement), NAMES) == statement


WORDS = st.sampled_from([*NAMES, *RELATIONS, "not", "of", "the", "is", "he's", "?", "robot"])


@given(st.text(max_size=600) | st.lists(WORDS, max_size=7).map(" ".join))
def test_any_text_is_a_statement_or_an_error_whose_advice_is_one(text):
    try:
        assert read_statement(text, NAMES).relation in RELATIONS
    except vb.Error as error:
        if advice := re.search("; try ['\"](it is [^;]*)['\"]$", str(error)):
            read_statement(advice[1], NAMES)
