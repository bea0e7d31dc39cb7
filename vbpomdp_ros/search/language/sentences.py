"""Statements in the one exact form that the seeker writes, and the checks of any text."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import LONGEST_NAME

MOST_CHARACTERS = 500
MOST_NAMES = 5000  # of landmarks, with their aliases, which bounds the time to read a sentence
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
RELATIONS = tuple(_WORDINGS)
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
_STOPS = " .!?"
_ROBOTS_NAMES = ("robot", "you", "seeker")
_DENIAL = re.compile(
    r"(?:(?:no|nope|sorry)[,.!]? )*(?:"
    r"(?:(?:thats|that is|this is|its|it is|youve got|you have(?: got)?|you found) )?"
    r"(?:(?:the )?wrong (?:person|one|man|woman|guy)|some(?:one|body) else|not (?:him|her|them|me))"
    r"|(?:that|this|it) (?:isnt|is not) (?:him|her|them|me))(?:,? sorry)?"
)


class Statement(NamedTuple):
    relation: str
    landmark: str | None
    negated: bool = False

    def __str__(self) -> str:
        return f"it is {'not ' * self.negated}{self.place}"

    @property
    def question(self) -> str:
        return f"Is it {self.place}?"

    def corrected_to(self, place: "Statement", furniture: bool) -> "Statement":
        """After "north of the desk", "I mean the door" is "north of the door".

        A relation that needed no word, as "near" for `furniture`, is not handed on.
        """
        implied = self.landmark is ROBOT or self.relation == ("near" if furniture else "in")
        return Statement((place if implied else self).relation, place.landmark, self.negated)

    @property
    def place(self) -> str:
        name = self.landmark or "robot"
        # "the lab", but "room 3", "Room B" and "Ada's desk"
        bare = re.search(r"(?i)^the\b|['\u2019]s\b|\d$|[\W_]\w$|^\w$", name)
        return f"{_WORDINGS[self.relation][0]} {'' if bare else 'the '}{name}"


def is_denial(text: str) -> bool:
    """Whether it says that the seeker has stopped at the wrong person."""
    return "?" not in checked_text(text) and bool(_DENIAL.fullmatch(_plain(text)))


def read_question(question: str, landmarks: Collection[str]) -> Statement:
    """What one of the seeker's own questions asks about."""
    place = checked_text(question).removeprefix("Is it ").removesuffix("?")
    if (asked := read_exact(place, {name: name for name in landmarks})) is None:
        raise Error(f"{quoted(question)} is no question about a landmark")
    return asked


def read_exact(text: str, landmarks: Mapping[str, str]) -> Statement | None:
    """None unless it is a subject, a relation and a name, and no more.

    `landmarks` gives the landmark for each name or alias. Any name can be said in this form, even
    one that is an English phrase itself.
    """
    plain, places = _plain(text), _places(landmarks)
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
    if len(meanings) > 1:
        options = " or ".join(sorted(quoted(str(meaning)) for meaning in meanings))
        raise Error(f"{quoted(text)} may mean {options}; rename one of those landmarks")
    # It is a question if it has a question mark that is no part of the name.
    return next((own for own in meanings if text.count("?") <= str(own).count("?")), None)


def check_names(landmarks: Iterable[str]) -> None:
    """Refuses names and aliases that a sentence could not tell apart."""
    seen = dict.fromkeys(_ROBOTS_NAMES, "the robot")
    for count, name in enumerate(landmarks, 1):
        if count > MOST_NAMES:
            raise Error(f"there are more than the limit of {MOST_NAMES:,} names and aliases")
        if not (key := key_of(checked_name(name))):
            raise Error(f"{quoted(name)} cannot be said in a sentence")
        if key in seen:
            raise Error(f"a sentence cannot tell {quoted(name)} from {seen[key]}")
        seen[key] = quoted(name)


def checked_name(name: str) -> str:
    if len(name) > LONGEST_NAME:
        raise Error(f"{quoted(name)} is longer than the limit of {LONGEST_NAME} characters")
    return name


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
    return re.sub(r"[\s_-]+", " ", text).strip(_STOPS)


def _bare(name: str) -> str:
    return re.sub(f"^(?:the |[{_STOPS}])+", "", name)


def _places(landmarks: Mapping[str, str]) -> dict[str, str | None]:
    return {
        **{key_of(own): name for own, name in landmarks.items()},
        **dict.fromkeys(_ROBOTS_NAMES),
    }
