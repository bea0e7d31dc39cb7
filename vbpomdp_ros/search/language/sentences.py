"""Statements in plain English, read and written. Nothing is guessed."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import partial
from typing import NamedTuple

from vbpomdp_ros.errors import Error, hint, pick, quoted

MOST_CHARACTERS = 500
_MISSPELT = 0.7  # the likeness to a phrase that a typo or two leaves
ROBOT = None  # in place of a landmark's name

# For each relation, the wording that is written, and then others that are read.
_WORDINGS = {
    "in": ("in", "inside", "inside of", "within"),
    "near": ("near", "near to", "close to", "next to", "by", "beside"),
    **{
        side: (f"{side} of", f"to the {side} of")
        for side in ("north", "south", "east", "west", "left", "right")
    },
    "front": ("in front of", "ahead of"),
    "behind": ("behind",),
}
_PHRASES = {
    **{phrase: (relation, False) for relation, own in _WORDINGS.items() for phrase in own},
    **{f"on the {side} of": (side, False) for side in ("left", "right")},
    **dict.fromkeys(("outside", "outside of"), ("in", True)),
    "nowhere near": ("near", True),
}
_SUBJECT = r"(?:he|she|it|they|(?:the |our |your )?(?:target|person|intruder))"
_OPENING = re.compile(
    rf"(?:{_SUBJECT} ?(?:s |re )|(?:{_SUBJECT} )?(?:(?:is|are)(?P<short> ?nt)? )?)(?P<long>not )?"
)
_ROBOTS_SIDE = re.compile(r"(?:on|to) (?:your|the robots) (left|right)")
_ROBOTS_NAMES = ("robot", "you", "seeker")
_NEGATION = re.compile(r"\b(not|no|never|nowhere|isnt|arent|wasnt|aint|outside)\b")
_DENIAL = re.compile(
    r"(?:(?:no|nope|sorry)[,.!]? )*(?:"
    r"(?:(?:thats|that is|this is|its|it is|youve got|you have(?: got)?|you found) )?"
    r"(?:(?:the )?wrong (?:person|one|man|woman|guy)|some(?:one|body) else|not (?:him|her|them|me))"
    r"|(?:that|this|it) (?:isnt|is not) (?:him|her|them|me))(?:,? sorry)?"
)
_ANSWERS = {"yes": True, "y": True, "yeah": True, "no": False, "n": False, "nope": False}


class Statement(NamedTuple):
    relation: str
    landmark: str | None
    negated: bool = False

    def __str__(self) -> str:
        return f"it is {'not ' * self.negated}{self._place}"

    @property
    def question(self) -> str:
        return f"Is it {self._place}?"

    @property
    def _place(self) -> str:
        name = self.landmark or "robot"
        # "the lab", but "room 3", "Room B" and "Ada's desk"
        bare = re.search(r"(?i)^the\b|['\u2019]s\b|\d$|[\W_]\w$|^\w$", name)
        return f"{_WORDINGS[self.relation][0]} {'' if bare else 'the '}{name}"


def as_statement(value: object, landmarks: Collection[str]) -> Statement:
    """From the plain (relation, landmark, negated) of an observation."""
    if not (isinstance(value, tuple) and len(value) == 3 and isinstance(value[2], bool)):
        raise Error(f"a statement is (relation, landmark, negated), not {quoted(value)}")
    relation, landmark, negated = value
    landmark = ROBOT if landmark is ROBOT else pick(landmark, landmarks, "landmark")
    return Statement(pick(relation, _WORDINGS, "relation"), landmark, negated)


def read_answer(text: str) -> bool | None:
    return None if "?" in checked_text(text) else _ANSWERS.get(_plain(text))


def is_denial(text: str) -> bool:
    """Whether it says that the seeker has stopped at the wrong person."""
    return "?" not in checked_text(text) and bool(_DENIAL.fullmatch(_plain(text)))


def read_question(question: str, landmarks: Collection[str]) -> Statement:
    """What one of the seeker's own questions asks about."""
    return read_statement(question.removeprefix("Is it ").removesuffix("?"), landmarks)


def read_statement(text: str, landmarks: Collection[str]) -> Statement:
    """Raises unless the sentence has exactly one meaning, and gives the nearest valid wording."""
    plain, places = _plain(checked_text(text)), _places(landmarks)
    opening = _OPENING.match(plain)
    assert opening is not None
    rest, negations = plain[opening.end() :], bool(opening["short"]) + bool(opening["long"])
    if side := _ROBOTS_SIDE.fullmatch(rest):
        rest = f"{side[1]} of robot"
    splits = [
        (relation, rest[len(phrase) + 1 :], negations + negative)
        for phrase, (relation, negative) in _PHRASES.items()
        if rest.startswith(f"{phrase} ")
    ]
    meanings = {
        Statement(relation, places[_bare(name)], count == 1)
        for relation, name, count in splits
        if _bare(name) in places and count < 2
    } - {Statement("in", ROBOT, negated) for negated in (False, True)}
    if len(meanings) == 1 and "?" not in text:
        return meanings.pop()
    if len(meanings) > 1:
        options = " or ".join(sorted(quoted(str(meaning)) for meaning in meanings))
        raise Error(f"{quoted(text)} may mean {options}; rename one of those landmarks")
    cause = "is a question" if "?" in text else "is not understood"
    if splits and not meanings and max(count for *_, count in splits) < 2:
        name = _bare(min((name for _, name, _ in splits), key=len))
        if name not in places and not difflib.get_close_matches(name, places, 1):
            cause = f"names no landmark ({hint('', landmarks)})"
    raise Error(f"{quoted(text)} {cause}; try {quoted(str(_nearest(plain, places)))}")


def check_names(landmarks: Iterable[str]) -> None:
    """Refuses names and aliases that a sentence could not tell apart."""
    seen = dict.fromkeys(_ROBOTS_NAMES, "the robot")
    for name in landmarks:
        if not (key := key_of(name)):
            raise Error(f"{quoted(name)} cannot be said in a sentence")
        if key in seen:
            raise Error(f"a sentence cannot tell {quoted(name)} from {seen[key]}")
        seen[key] = quoted(name)


def key_of(name: str) -> str:
    """What is left of a name once it is spoken."""
    return _bare(_plain(name))


def checked_text(text: str) -> str:
    if not isinstance(text, str):
        raise Error(f"a statement is text, not {quoted(text)}")
    if len(text) > MOST_CHARACTERS:
        raise Error(f"the statement is longer than the limit of {MOST_CHARACTERS} characters")
    if re.search("[\0\ud800-\udfff]", text):
        raise Error(f"{quoted(text)} is not valid text")
    return text


def _plain(text: str) -> str:
    """Lower case, with single spaces, and no apostrophes, quotes or final stop."""
    text = re.sub("['`\u00b4\u2018\u2019\u02bc\"\u201c\u201d\ufeff\u200b]", "", text)
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\s_-]+", " ", text).strip(" .!?")


def _bare(name: str) -> str:
    return name.removeprefix("the ")


def _places(landmarks: Iterable[str]) -> dict[str, str | None]:
    return {**{key_of(name): name for name in landmarks}, **dict.fromkeys(_ROBOTS_NAMES)}


def _likeness(words: list[str], option: str) -> tuple[float, int]:
    """Of the run of words that is most like the option. The longer option wins a tie."""
    matcher, best = difflib.SequenceMatcher(None, "", option), 0.0
    for run in {" ".join(words[i : i + n]) for i in range(len(words)) for n in (1, 2, 3)}:
        matcher.set_seq1(run[:60])
        if matcher.real_quick_ratio() > best and matcher.quick_ratio() > best:
            best = max(best, matcher.ratio())
    return best, len(option)


def _nearest(plain: str, places: dict[str, str | None]) -> Statement:
    words = plain.split()[-12:]
    tail = re.split(r"\b(?:in|inside|near|of|behind|to|by|the) ", " ".join(words))[-1].split()
    names = [name for name, landmark in places.items() if landmark or name in words] or ["robot"]
    name = max(names, key=partial(_likeness, tail))
    landmark = places[
        name if _likeness(tail, name)[0] >= 0.5 else max(names, key=partial(_likeness, words))
    ]
    likeness = partial(_likeness, words)
    positive = {phrase: own for phrase, (own, negative) in _PHRASES.items() if not negative}
    phrases = [phrase for phrase, own in positive.items() if landmark or own != "in"]
    phrase = max(phrases, key=likeness)
    usual = "in" if landmark else "near"
    relation = (
        positive[phrase] if likeness(phrase)[0] >= _MISSPELT and "outside" not in words else usual
    )
    return Statement(relation, landmark, len(_NEGATION.findall(plain)) % 2 == 1)
