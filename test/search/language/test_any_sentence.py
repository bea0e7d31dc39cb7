"""Properties of the whole way from a text to the belief."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from samples import YARD, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.language.sentences import Statement, check_names
from vbpomdp_ros.search.language.speech.reading import read_speech
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary

with (Path(__file__).parent / "sentences.tsv").open(encoding="utf-8") as file:
    SENTENCES = [row[1] for row in csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]
PIECES = [
    "",
    " ",
    "\n",
    "\0",
    "\ud800",
    "²",
    "٣",
    "½",
    "ß",
    "İ",
    "'s",
    "?",
    "25:61",
    "1e999",
    "厨房",
]
POSE = (-4.0, -3.0, 0.0)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SENTENCES))
    for _ in range(draw(st.integers(0, 3))):
        at, length = draw(st.integers(0, len(text))), draw(st.integers(0, 4))
        piece = draw(st.sampled_from(PIECES) | st.sampled_from(SENTENCES) | st.text(max_size=3))
        text = text[:at] + piece + text[at + length :]
    return text


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    rooms = enumerate(["kitchen", "lab", "library", "workshop", "meeting room"])
    lines = [f"  {name}: {{polygon: [[{-x}, 2], [{1 - x}, 2], [{-x}, 4]]}}\n" for x, name in rooms]
    return vb.load_mission(write(tmp_path_factory.mktemp("rooms"), YARD + "".join(lines)))


@settings(max_examples=150)
@given(st.lists(damaged(), min_size=1, max_size=3))
def test_a_text_is_answered_or_else_is_refused_and_changes_nothing(mission, texts):
    searcher = vb.Searcher(mission)
    for text in texts:
        before = list(searcher.observations)
        try:
            reply = searcher.tell(text, POSE)
        except vb.Error:
            assert list(searcher.observations) == before
        else:
            assert reply


@settings(max_examples=150)
@given(st.text(min_size=1, max_size=12).filter(str.isprintable), st.booleans())
@example(".NET lab", True)
@example("lab? 2", False)
@example("-the hall", False)
def test_any_name_that_a_mission_takes_can_be_said(name, negated):
    try:
        check_names([name := name.strip(), "lab"])
    except vb.Error:
        assume(False)
    said = Statement("in", name, negated)
    (claim,) = read_speech(str(said), Vocabulary({name: name, "lab": "lab"})).claims
    assert claim.options == (said,)


def test_the_grammar_is_not_loaded_with_the_package():
    code = "import sys, vbpomdp_ros.public; print(any('speech.clauses' in n for n in sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
