"""What one clause does: whom it is about, and what it says of them.

The words before the place must fit a pattern. Those after it are left to the caller.
"""

import re
from typing import NamedTuple

from vbpomdp_ros.search.language.speech.clauses import HELPERS, THEM, Clause
from vbpomdp_ros.search.language.speech.tokens import Token, Where

TARGET, SPEAKER, OTHER = "target", "speaker", "other"
MOVING = ("went", "heads", "left")  # acts
_WHO = {
    **dict.fromkeys(("HE", "THEY", "IT", "NAME", "TARGET"), TARGET),
    "I": SPEAKER,
    **dict.fromkeys(("YOU", "STRANGER", "SOMEONE", "THE", "A", "WORD", "HIM", "NOBODY"), OTHER),
}
_PARTS = {
    "help": f"(?:(?:{'|'.join(sorted(HELPERS))}) )*",
    "them": "(?:HIM|NAME|TARGET) ",
    "noun": (_NOUN := "(?:(?:WORD|THE|A|TO|YOU|US|HIM|NAME|STRANGER|SOMEONE) ){0,5}"),
    # What they are doing, or with whom: "having lunch with Sam".
    "busy": f"(?:(?:DOING|ALONE|CARRY|WITH|IN|AT|NEAR|ON|FOR) {_NOUN})",
}
# Each is matched against the tags from after the subject up to the first place.
_OF_THE_TARGET = {
    "is": (
        "{help}{busy}*@IN ",
        "{help}CALL @FROM ",
        "{help}BE ON @ ",
        "{help}(?:GO |WENT )?DOING (?:A |THE )?(?:WORD )+@FROM ",  # "getting a coffee from"
    ),
    "heads": ("{help}GO {busy}*@(?:TO|FOR|IN|) ", "{help}BE CARRY {noun}@TO "),
    "went": (
        "{help}WENT (?:WORD |GO )?{busy}*@(?:TO|FOR|IN) ",
        "{help}WENT @ ",
        "{help}WENT (?:HIM|A) WORD @(?:IN|TO) ",  # "tapped her card at"
        "{help}LEAVE {busy}*@(?:TO|FOR) ",
        "(?:DID|HAS|BE) BASE_GO (?:GO )?@(?:TO|IN|) ",
        "{help}(?:CARRY {noun}|WENT (?:THE|HIM) (?:WORD |GO )+)@TO ",
    ),
    "left": ("{help}LEAVE @(?:FROM|) ", "{help}(?:GO|WENT|BASE_GO) @FROM "),
    "named": ("(?:(?:MIGHT|SHOULD|WILL|CAN|BE|WAS|DID) )*@ ",),
}
# These take a word that is not known. That is safe only of "he" or "she", with no "not".
_GUESSED = {
    "is": ("{help}BE (?:WORD |WENT A WORD ){busy}*@IN ",),  # "she's ensconced in"
    "went": ("{help}WORD (?:WORD )?@TO ",),  # "he scurried into"
}
# With "a minute ago": whatever was done there, they were there.
_DEEDS = (
    "(?:HE|NAME|TARGET) (?:WORD|CARRY|LEAVE HIM) {noun}{busy}*@IN ",
    "(?:I|(?:THE|A) WORD) WORD HIM (?:(?:A|THE) WORD )?@IN ",
)
_INTRODUCTIONS = ("@ @IN $", "@ DOING $", "@IN @IN $")  # "reception here", "lab speaking"
_OF_ANYONE = {
    "advice": ("(?:YOU |TO |I )?{help}TRY (?:TO )?@(?:IN|TO|) ", "@ {help}TRY "),
    "empty": (
        "(?:YOU |I )?{help}RULE_OUT @(?:IN|TO|) ",
        "@(?:IN|) {help}(?:EMPTY|RULE_OUT|NOBODY) ",
        "(?:NOBODY|EMPTY) {help}(?:DOING )?@IN ",
        "NOBODY {help}DOING @ ",
        "I {help}@(?:IN|) ALONE ",
    ),
    "checked": ("(?:I )?{help}CHECKED @(?:IN|TO|) ", "@ {help}CHECKED "),
    "forget": ("FORGET @(?:IN|) ",),
    "speaker": (*_INTRODUCTIONS, "CALL @FROM ", "@ (?:BE |WAS )+(?:WORD|DOING) "),
    "order": ("(?:{help}YOU |YOU {help}|DO )?(?:CHECK|ORDER|BASE_GO) .*",),
}
_SEEING = "(?P<who>.*?){help}(?:SEE|SAW) (?:{them}|ANYONE )"
_SEEN = "{help}SAW (?!{them})"


def _compiled(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns).format(**_PARTS))


_TARGETS = {act: _compiled(*patterns) for act, patterns in _OF_THE_TARGET.items()}
_GUESSES = {act: _compiled(*patterns) for act, patterns in _GUESSED.items()}
_ANYONES = {act: _compiled(*patterns) for act, patterns in _OF_ANYONE.items()}
_SEES, _IS_SEEN, _DEED = _compiled(_SEEING), _compiled(_SEEN), _compiled(*_DEEDS)
_WITH_THEM = _compiled(
    "I {help}(?:DOING (?:TO )?)?(?:WITH |TO |NEAR )?{them}@IN ",
    "I {help}(?:DOING )?@IN (?:DOING )?(?:WITH|TO) {them}$",
)
_SPEAKER_IS = _compiled(
    "I (?:BE |HAS )*(?:{busy}*@IN |(?:ON|DOING) @ )", "(?:I BE )?CALL @FROM ", *_INTRODUCTIONS
)
_SPEAKER_MOVES = _compiled("(?:I )?{help}(?:DOING |GO |WENT |LEAVE |SAW )?@")
_SEER = _compiled(
    "(?:I |THEY |NAME |STRANGER |SOMEONE |NOBODY |YOU |(?:THE |A )?(?:WORD ){{1,3}})?"
)


class Frame(NamedTuple):
    """`act` is a key of the patterns above, or empty if none fits."""

    who: str
    act: str = ""
    mention: Token | None = None  # the word for the target, if there is one
    tail: tuple[str, ...] = ()  # the tags after the place
    denied: bool = False  # by a word other than "not"


def frame_of(clause: Clause, subject: str) -> Frame:
    """`subject` is whom a clause that names nobody is about, if anyone."""
    core, tags = clause.core, clause.shape
    text = "".join(f"{tag} " for tag in tags)
    deed = clause.has("AGO") and not clause.has("NOT") and _DEED.match(text)
    if found := deed or _WITH_THEM.match(text):
        mention = next(own for own in core if own.tag in THEM)
        return Frame(TARGET, "is", mention, _rest(text, found))
    if (found := _SEES.match(text)) and _SEER.fullmatch(found["who"]):
        mention, rest = core[found[0].count(" ") - 1], text[found.end() :]
        # "You will find her" is a hint. "I will find her" and "you saw her" are not.
        predicts = bool({"WILL", "SHOULD", "MIGHT"} & set(tags))
        yours = found["who"] == "YOU "
        known = (predicts or "CAN" in tags) if yours else not predicts or not found["who"]
        frame = _of_the_target(f"DID {rest}", mention) if known else Frame(OTHER)
        if frame.act == "named":  # "I saw her lab"
            frame = frame._replace(act="")
        fits = frame.act == "is" or not clause.has("NOT")
        anyone = mention.tag != "ANYONE" or clause.has("NOT")
        frame = frame._replace(denied=found["who"] == "NOBODY ")
        return frame if fits and anyone else frame._replace(act="")
    for act, pattern in _ANYONES.items():
        if found := pattern.match(text):
            return Frame(SPEAKER if act == "checked" else OTHER, act, tail=_rest(text, found))
    if subject == TARGET and "AND" in clause.links and tags == ["WORD", "@TO"]:
        return Frame(TARGET, "went")  # "and scurried into the lab"
    who = _WHO.get(tags[0], subject) if tags else subject
    if who not in (TARGET, ""):
        return Frame(who, tail=tuple(tags[core.index(clause.place) + 1 :] if clause.place else ()))
    named = core[0] if tags and tags[0] in _WHO else None
    text = text.partition(" ")[2] if named else text
    if seen := _IS_SEEN.match(text):
        active = not {"BE", "WAS"} & set(tags) if named else "@" in tags and not clause.has("AGO")
        text = "" if active else f"DID {text[seen.end() :]}"
    frame = _of_the_target(text, named)
    if not frame.act and tags[:1] == ["HE"] and not clause.has("NOT"):
        frame = _of_the_target(text, named, _GUESSES)
    return frame._replace(who=TARGET if seen and frame.act else who)


def whereabouts(clause: Clause, moving: bool = False) -> Where | None:
    """Where the speaker says that they are, or if `moving`, also have been or are going."""
    text = "".join(f"{token.tag} " for token in clause.core)
    wheres = [token.where for token in clause.core if token.where.places]
    fits = (_SPEAKER_MOVES if moving else _SPEAKER_IS).match(text)
    return wheres[0] if fits and wheres and not clause.has("NOT") else None


def _of_the_target(
    text: str, mention: Token | None, patterns: dict[str, re.Pattern[str]] = _TARGETS
) -> Frame:
    for act, pattern in patterns.items():
        if found := pattern.match(text):
            return Frame(TARGET, act, mention, _rest(text, found))
    return Frame(TARGET, "", mention)


def _rest(text: str, found: re.Match[str]) -> tuple[str, ...]:
    return tuple(text[found.end() :].split())
