"""Yes and no, as people say them."""

import re
from typing import NamedTuple

from vbpomdp_ros.search.language.meaning import POSSIBLE, PROBABLE, SURE
from vbpomdp_ros.search.language.sentences import checked_text
from vbpomdp_ros.search.language.speech.spelling import words_of

_THEY_ARE = "(?:he|she|it|they) (?:is|are)"
_THERE = "(?: (?:in )?there)?"
_FORMS = (
    (f"(?:yes|y|yeah|yep|yup|aye|correct|that is right)(?: {_THEY_ARE}{_THERE})?", True, SURE),
    (f"{_THEY_ARE}{_THERE}", True, SURE),
    (f"(?:no|n|nope|nah)(?: (?:{_THEY_ARE} not{_THERE}|not there))?", False, SURE),
    (f"{_THEY_ARE} not{_THERE}|not (?:in )?there|definitely not", False, SURE),
    ("(?:(?:yes|yeah) )?(?:i (?:think|believe) so|probably)", True, PROBABLE),
    ("(?:(?:no|nope) )?(?:i do not (?:think|believe) so|probably not|i doubt it)", False, PROBABLE),
    ("maybe not", False, POSSIBLE),
)
_CORRECTING = "(?:no wait|wait|oops|sorry|actually|i meant?|my mistake) "
_POLITE = "(?: (?:sorry|thanks|thank you))?"


class Answer(NamedTuple):
    yes: bool
    sureness: float
    corrects: bool  # "sorry, I mean yes"


def read_answer(text: str) -> Answer | None:
    if "?" in checked_text(text):
        return None
    plain = " ".join(word.text for word in words_of(text) if word.text not in (",", "."))
    for form, yes, sureness in _FORMS:
        if found := re.fullmatch(f"((?:{_CORRECTING})*)(?:{form}){_POLITE}", plain):
            return Answer(yes, sureness, found[1] not in ("", "sorry "))
    return None
