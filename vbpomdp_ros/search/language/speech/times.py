"""Phrases that say how long ago, for how long, or at what time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_COUNTS = {"a": 1, "an": 1, "couple": 2, "few": 3, "several": 5, "some": 5, "half": 0.5}
_ABOUT = (
    r"(?:(?:about|around|approx|approximately|roughly|maybe|like|just|only|barely|nearly|almost"
    r"|over|under|less than|no more than|not even|not) )*"
)
_COUNT = (
    r"(?P<count>\d{1,6}(?:\.\d+)?(?: \d(?= ))?"
    r"|(?:a )?(?:couple|few)(?: of)?|several|some|half an?|an?)"
)
_UNIT = r"(?P<unit>seconds?|sec|s|minutes?|m|hours?|h|days?|weeks?)"
_SPAN = rf"{_ABOUT}(?:{_COUNT} (?:(?:or|to) \d+ |\d\d )?)?{_UNIT}(?: or (?:so|\d+))?"
_CLOCK = r"(?P<hour>\d\d?)(?:[:. ](?P<minute>[0-5]\d))?(?: (?:am|pm|oclock))?(?: ish)?"
_SECONDS_AGO = {
    r"just now|(?:a |just a )?(?:moment|moments|mo) (?:ago|back)": 60.0,
    r"recently|not (?:that |too |so )?long ago|a bit ago": 240.0,
    r"a (?:little|short) while (?:ago|back)": 240.0,
    r"(?:a (?:bit|little) )?earlier(?: on)?(?! today| this)": 600.0,
    r"a while (?:ago|back)|some time ago": 600.0,
    r"(?:a|1) minute and a half ago": 90.0,
    r"(?:a tick|2 ticks|a jiffy) ago": 60.0,
    r"(?:a )?quarter of an hour ago": 900.0,
    r"(?:when |the )?last(?: time)? (?:i|we) (?:checked|looked|saw (?:him|her|them)|saw)": 240.0,
}
_FORMS = [
    *((re.compile(f"(?:{pattern}) "), "AGO", age) for pattern, age in _SECONDS_AGO.items()),
    (re.compile(rf"(?:as of )?{_SPAN} (?:ago|back|earlier|before) "), "AGO", None),
    (re.compile(rf"before {_SPAN} "), "AGO", None),
    (re.compile(rf"(?:with)?in the (?:last|past) {_SPAN} "), "AGO", None),
    (re.compile(rf"for (?:the (?:last|past|next) |another )?{_SPAN} "), "FILL", None),
    (re.compile(rf"(?:in|after|within) {_SPAN} "), "LATER", None),
    (re.compile(rf"(?:since|until) (?:{_ABOUT}{_CLOCK}|lunch|noon|this morning) "), "FILL", None),
    (
        re.compile(rf"(?:at|around|from|by|after) {_ABOUT}(?:{_CLOCK}|noon|half \w+) "),
        "CLOCK",
        None,
    ),
]
_LONGEST = 12  # words in such a phrase


class Time(NamedTuple):
    tag: str
    words: int
    seconds: float | None  # ago; for a CLOCK, after midnight, and None if that is unclear


def time_at(words: Sequence[str], start: int) -> Time | None:
    text = " ".join(words[start : start + _LONGEST]) + " "
    for pattern, tag, seconds in _FORMS:
        if found := pattern.match(text):
            given = found.groupdict()
            if tag == "AGO" and seconds is None:
                seconds = _count(given["count"] or "few") * _UNITS[given["unit"][0]]
            elif tag == "CLOCK" and given["minute"]:
                seconds = 3600.0 * (int(given["hour"]) % 12) + 60 * int(given["minute"])
            return Time(tag, found[0].count(" "), seconds)
    return None


def _count(text: str) -> float:
    if text[0].isdigit():
        first, _, second = text.partition(" ")
        return float(first) + float(second or 0) * (float(first) >= 20)  # "forty five"
    return _COUNTS[next(word for word in text.split() if word not in ("a", "an") or word == text)]
