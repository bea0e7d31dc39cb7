import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbpomdp_ros as vb
from vbpomdp_ros.search.language.sentences import Statement, check_names, read_exact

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
    assert read_exact(text, {name: name for name in NAMES}) == meaning


def test_a_sentence_with_two_meanings_is_refused():
    with pytest.raises(vb.Error, match="may mean"):
        read_exact("in front of desk", {name: name for name in ["desk", "front of desk"]})


@pytest.mark.parametrize("names", [["room 1", "Room_1"], ["the lab", "lab"], ["Robot"], ["..."]])
def test_names_that_sound_alike_are_refused(names):
    with pytest.raises(vb.Error, match="sentence"):
        check_names(names)


@given(st.sampled_from(RELATIONS), st.sampled_from(NAMES), st.booleans())
def test_what_is_written_is_read_back(relation, name, negated):
    statement = Statement(relation, name, negated)
    assert read_exact(str(statement), {name: name for name in NAMES}) == statement
