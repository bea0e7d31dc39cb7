"""Turns a clause into claims, and squares them with the text's earlier ones."""

from vbpomdp_ros.search.language.meaning import SURE, Claim
from vbpomdp_ros.search.language.speech.clauses import CORRECTIONS, Clause
from vbpomdp_ros.search.language.speech.discourse import UNCLEAR, WHICH, Discourse, Refusal, Said
from vbpomdp_ros.search.language.speech.frames import MOVING, Frame
from vbpomdp_ros.search.language.speech.tense import Untimely, age_of, sureness_of
from vbpomdp_ros.search.language.speech.tokens import Where


def add_claims(
    clause: Clause, frame: Frame, where: Where, so_far: Discourse, clock: float | None
) -> None:
    last, before = so_far.last, so_far.last_frame
    beside = (where.by or where.places[0].relation != "in") and not where.furniture
    if (
        beside
        and before.act
        and clause.links <= {"COMMA"}
        and clause.tags == ["@IN"]
        and so_far.affirms
    ):
        return  # "the lab next to the kitchen"
    negated = _is_negated(clause, frame, where)
    try:
        age = age_of(clause, frame, negated, clock)
    except Untimely as error:
        so_far.cause = str(error)
        so_far.doubtful |= negated and bool(so_far.said)
        return
    quoting = before.act == "says" and last.has("I")
    reported = before.act == "says" and not quoting and clause.links <= {"COMMA"}
    claims = _claims(where, negated, sureness_of(clause, frame, reported), age)
    news = frame.act in MOVING or clause.has("NOW", "ACTUALLY")
    so_far.revises |= (news and not age) or quoting or (negated and len(clause.core) == 1)
    earlier, so_far.said = so_far.said, []
    if quoting and frame.act == "named" and not negated:  # "I said the lab", which the next mends
        so_far.about = frozenset(claims[0].landmarks)
    elif not quoting:
        earlier = [
            own for own in earlier if own.claim.negated or own.claim.landmarks != so_far.about
        ]
    for old in earlier:
        kept, claims = _reconciled(old.claim, claims, clause, news)
        so_far.said += [old] * kept
    so_far.said += [Said(claim, clause) for claim in claims]


def _is_negated(clause: Clause, frame: Frame, where: Where) -> bool:
    """Of two negations, only "has not left" is taken."""
    count = clause.tags.count("NOT") + frame.denied + where.places[0].negated
    count += frame.act in ("left", "empty", "checked")
    if count > 1 + (frame.act == "left") or (count and frame.act in ("heads", "advice")):
        raise Refusal(UNCLEAR)
    if not count and where.both and frame.act != "advice":
        raise Refusal(WHICH)
    return count == 1


def _claims(where: Where, negated: bool, sureness: float, age: float) -> list[Claim]:
    places = [own._replace(negated=negated) for own in where.places]
    if age and any(own.landmark is None for own in places):
        raise Refusal("is about where the robot was then; which landmark was it near?")
    groups = [(own,) for own in places] if negated else [tuple(places)]
    if where.by and not negated:
        groups += [(own._replace(relation="in", negated=True),) for own in places]
    return [Claim(options, sureness, age) for options in groups]


def _reconciled(
    old: Claim, claims: list[Claim], clause: Clause, news: bool
) -> tuple[bool, list[Claim]]:
    """Whether the old claim stays, and what becomes of the new ones."""
    if not claims:
        return True, claims
    new = claims[0]
    both = not (old.negated or new.negated)
    if both and old.landmarks == new.landmarks:
        return False, [min(old, new, key=lambda own: (own.age, -own.sureness)), *claims[1:]]
    if not any(map(old.contradicts, claims)):
        return True, claims
    if clause.links & CORRECTIONS or clause.has("ACTUALLY"):
        return False, claims
    either = "OR" in clause.links or max(old.sureness, new.sureness) < SURE
    if both and either and old.age == new.age and not news:
        options = tuple(dict.fromkeys(old.options + new.options))
        return False, [Claim(options, max(old.sureness, new.sureness), new.age)]
    if both and old.age == new.age and old.relations != new.relations and not news:
        return True, claims  # "at the desk in the lab"
    if new.age > old.age and old.sureness == SURE:
        return True, []
    pointed = clause.place is not None and clause.place.where.pointing
    if news or pointed or old.age > new.age or old.sureness < new.sureness:
        return False, claims
    raise Refusal(WHICH)
