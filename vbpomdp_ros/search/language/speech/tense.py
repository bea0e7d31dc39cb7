"""When a clause holds, and how sure its speaker is."""

from vbpomdp_ros.search.language.meaning import POSSIBLE, PROBABLE, SURE
from vbpomdp_ros.search.language.speech.clauses import Clause
from vbpomdp_ros.search.language.speech.frames import MOVING, Frame

# Seconds ago, with no time given: for "I just saw her" or "she wasn't there", and for "she was".
_JUST, _SOME_TIME = 60.0, 180.0
_HALF_A_DAY = 43_200.0  # seconds, since people say 3:30 for 15:30


class Untimely(Exception):
    """The clause is about the future, or a past too vague or far to tell where they are now."""


def age_of(clause: Clause, frame: Frame, negated: bool, clock: float | None) -> float:
    """In seconds. `clock` is the seconds since midnight, if that is known."""
    tags = set(clause.tags)
    times = {token.tag: token.seconds for token in clause.tokens}
    unseen = negated and "HAS" in tags  # "I haven't seen her there today"
    past = bool(tags & {"WAS", "DID", "SAW"}) and not unseen
    over = past or frame.act == "went"
    yet_to_be = tags & {"WILL", "CAN", "MIGHT", "SHOULD"} and not tags & {"BE", "HAS", "SEE"}
    booked = "CLOCK" in tags and not over and frame.act != "left"
    if "LATER" in tags or booked or (yet_to_be and frame.act in MOVING):
        raise Untimely("is about what is to come; where is the target now?")
    if "OLD" in tags or ("TODAY" in tags and over and "AGO" not in tags):
        raise Untimely("is about too long ago, or too vague a time; where is the target now?")
    if frame.act == "left" or unseen:  # whenever it began, it still holds
        return 0.0
    if "CLOCK" in tags:
        if clock is None or times["CLOCK"] is None:
            raise Untimely("gives a time that is not clear; how many minutes ago was it?")
        return (clock - times["CLOCK"]) % _HALF_A_DAY
    if (age := times.get("AGO")) is not None:
        return age
    if not past:
        return 0.0
    return _JUST if negated or tags & {"JUST", "NOW"} else _SOME_TIME


def sureness_of(clause: Clause, frame: Frame, reported: bool = False) -> float:
    tags = set(clause.tags)
    if tags & {"MAYBE", "MIGHT"} or ({"CAN", "BE"} <= tags and not tags & {"NOT", "SAW"}):
        return POSSIBLE
    guess = tags & {"LIKELY", "SHOULD"} or {"WILL", "BE"} <= tags
    return PROBABLE if guess or reported or frame.act in ("heads", "advice", "checked") else SURE
