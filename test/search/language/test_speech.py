import csv
import itertools
import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbpomdp_ros as vb
from vbpomdp_ros.search.language.answers import read_answer
from vbpomdp_ros.search.language.speech.lexicon import lexicon
from vbpomdp_ros.search.language.speech.reading import read_speech
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary

ROOMS = ["kitchen", "lab", "library", "workshop", "reception"]
ROOMS += ["meeting room", "store room", "server room"]
FLOOR = Vocabulary({name: name for name in ROOMS})
ODD = ["room 1", "room 2", "Room 12", "Ada's desk", "east wing", "west wing", "back", "café", "lab"]
NAMED = Vocabulary(
    {name: name for name in ODD} | {"the fishbowl": "room 1"},
    ["Maria Lopez", "the manager", "Will"],
    furniture={"Ada's desk"},
)


def meant(text, vocabulary=FLOOR):
    claims = read_speech(text, vocabulary, clock=9 * 3600 + 40 * 60).claims
    return "; ".join(map(str, claims)).replace("it ", "")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("She's at the lab", "is in the lab"),
        ("kitchen", "is in the kitchen"),
        ("I reckon he's hanging around reception", "is probably in the reception"),
        ("she might not be in the lab", "is maybe not in the lab"),
        ("I doubt she's in the lab", "is probably not in the lab"),
        ("either the lab or the kitchen", "is in the lab or in the kitchen"),
        ("if she's not in the lab she's in the kitchen", "is in the lab or in the kitchen"),
        ("she's neither in the lab nor the kitchen", "is not in the lab; is not in the kitchen"),
        ("the lab is clear and so is the kitchen", "is not in the lab; is not in the kitchen"),
        ("I saw Zbigniew in the lab forty five seconds ago", "was in the lab 45 seconds ago"),
        ("she was in the lab at 9:35", "was in the lab 5 minutes ago"),
        ("she was in the lab but not any more", "is not in the lab"),
        ("she wasn't in the lab earlier but she is now", "is in the lab"),
        ("she went from the lab to the kitchen", "is not in the lab; is in the kitchen"),
        ("she hasn't left the lab", "is in the lab"),
        ("she's not in the kitchen, sorry, I mean the lab", "is not in the lab"),
        ("she's not in the lab, she's on a call", "is not in the lab"),
        ("she's waiting just outside the lab", "is near the lab; is not in the lab"),
        ("she's in the lab next to the kitchen", "is in the lab"),
        ("sge isnt inthekitchen", "is not in the kitchen"),
        ("um shes in the, uh, libarry", "is in the library"),
        ("Sam said she's in the conference room", "is probably in the meeting room"),
        ("she's behind you I think", "is probably behind the robot"),
    ],
)
def test_plain_speech_is_read(text, meaning):
    assert meant(text) == meaning


@pytest.mark.parametrize(
    "text",
    [
        *("I'm in the kitchen, no, the lab", "Cake in the kitchen!", "Maria's bag is in the lab"),
        *(
            "She left her keys in the lab",
            "I lost my keys, they're in the lab",
            "heading to the lab",
        ),
        *("Where's the printer? In the library", "They're painting in the kitchen"),
        *("The cleaner isn't in the kitchen, she's in the lab", "it's cold in the lab"),
        *("I hope she's in the lab", "I didn't say she's in the lab", "not sure she's in the lab"),
        *("She's in the lab, just kidding", "Nobody's in the lab except her", "no in the lab"),
        *("Go to the kitchen", "Check the lab", "is she in the lab", "She's in the lab?"),
        *("She'll be in the lab at 3", "She was in the lab yesterday", "She works in the lab"),
        *("She's in the other lab", "She's in lab 2", "She's in the lab on the third floor"),
        *("She's in the lab or her office", "She was in the lab, now she's upstairs"),
        *("She's usually in the lab but she's off today", "She's in the lab and the kitchen"),
        *("The fridge in the kitchen is empty", "The kitchen is not empty", "She called the lab"),
        *("she's north east of the lab", "Slow down near the library", "lab ❌", ""),
    ],
)
def test_what_may_mean_something_else_is_refused_with_no_sentence_to_copy(text):
    with pytest.raises(vb.Error) as refusal:
        read_speech(text, FLOOR)
    assert not re.search(r"\btry\b|it is (not )?(in|near)", str(refusal.value).replace(text, ""))


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Dr Lopez is at room twelve", "is in Room 12"),
        ("The manager is in the fishbowl", "is in room 1"),
        ("Will went back to the cafe", "is in the café"),
        ("She will be at the back", "is probably in the back"),
        ("she's in the lab, by Ada's desk", "is in the lab; is near Ada's desk"),
        ("she's at Ada's desk in the lab", "is near Ada's desk; is in the lab"),
        ("she's north of the lab and west of the cafe", "is north of the lab; is west of the café"),
        ("she's in the lab, no wait, Ada's desk", "is near Ada's desk"),
        ("she's at Ada's desk, no wait, the lab", "is in the lab"),
        ("she's behind you, no wait, the lab", "is in the lab"),
        ("maria's at adas desk", "is near Ada's desk"),
        ("Tom is in the lab, Maria is in rooms 1 or 2", "is in room 1 or in room 2"),
        ("she was in room 1 2 minutes ago", "was in room 1 2 minutes ago"),
    ],
)
def test_a_missions_own_names_are_known(text, meaning):
    assert meant(text, NAMED) == meaning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Tom is in the lab", "'Tom', who is not the one"),
        ("Maria Smith is in the lab", "not the one"),
        ("she's at room 3", "names no landmark"),
        ("she's at the est wing", "may mean 'east wing' or 'west wing'"),
    ],
)
def test_a_name_that_is_nearly_right_is_asked_about(text, cause):
    with pytest.raises(vb.Error, match=cause):
        read_speech(text, NAMED)


def test_the_sentences_that_it_was_developed_on_stay_understood():
    """They are model-written and model-labelled. benchmarks/sentences.py has unseen ones."""
    counts, misread = Counter(), []
    with Path(__file__).with_name("sentences.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            wanted = [set(row[key].split("|")) - {""} for key in ("up", "down")]
            try:
                claims = [c for c in read_speech(row["sentence"], FLOOR).claims if c.age < 3600]
            except vb.Error:
                claims = []
            got = [{n for c in claims if c.negated == no for n in c.landmarks} for no in (0, 1)]
            counts[got == wanted] += 1
            misread += [row["sentence"]] * bool(claims and got != wanted)
    assert misread == []
    assert counts[True] > 0.95 * counts.total()


def test_the_exact_form_has_its_own_reply_whatever_the_name():
    names = ["no", "not here", "left wing", "maybe", "$[x]", "lab"]
    vocabulary = Vocabulary({name: name for name in names}, ["Ada"])
    subjects = ["", "it's ", "She is ", "they are ", "the intruder is "]
    relations = {
        "inside": "in",
        "by": "near",
        "to the west of": "west of",
        "ahead of": "in front of",
    }
    for subject, no, said, name in itertools.product(subjects, ["", "not "], relations, names):
        meaning = read_speech(f"{subject}{no}{said} the {name}.", vocabulary)
        (claim,) = meaning.claims
        assert re.fullmatch(f"it is {no}{relations[said]} (the )?{re.escape(name)}", str(claim))
        assert (meaning.retracts, meaning.revises) == (False, False)


def test_answers_are_yes_or_no_as_people_say_them():
    answers = ["Yes.", "n", "NO!", "yep she is", "no, he's not there", "I don't think so"]
    assert [read_answer(text).yes for text in answers] == [True, False, False, True, False, False]
    assert read_answer("I think so").sureness < read_answer("yes").sureness
    assert not any(map(read_answer, ["yes?", "not sure", "no, the lab", "no wait", "maybe"]))


# A phrase for each tag, so that any order of tags can come up.
PHRASES = list({tags: " ".join(phrase) for phrase, tags in lexicon().phrases.items()}.values())
PARTS = st.sampled_from([*PHRASES, *ROOMS * 6, *["she is", ",", ".", "?"] * 8, "Tom", "at 9:35"])


@settings(max_examples=600)
@given(st.text(max_size=600) | st.lists(PARTS, max_size=10).map(" ".join))
def test_any_text_is_refused_or_is_about_places_that_there_are(text):
    try:
        meaning = read_speech(text, FLOOR, 0.0)
    except vb.Error:
        return
    assert meaning.claims or meaning.retracts
    assert all(claim.landmarks <= {*ROOMS, None} and claim.age >= 0 for claim in meaning.claims)
