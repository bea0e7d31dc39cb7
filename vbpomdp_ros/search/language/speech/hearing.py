"""Reads a text from clause to clause, and says what it means or why it is refused."""

from vbpomdp_ros.errors import Error, hint, quoted
from vbpomdp_ros.search.language.meaning import SURE, Meaning
from vbpomdp_ros.search.language.speech import doubts, omissions
from vbpomdp_ros.search.language.speech.claims import add_claims
from vbpomdp_ros.search.language.speech.clauses import THEM, VERBS, Clause, clauses_of
from vbpomdp_ros.search.language.speech.discourse import (
    ORDER,
    SILENT,
    UNCLEAR,
    WHO,
    Discourse,
    Refusal,
)
from vbpomdp_ros.search.language.speech.frames import (
    OTHER,
    SPEAKER,
    TARGET,
    Frame,
    frame_of,
    whereabouts,
)
from vbpomdp_ros.search.language.speech.tokens import Token, Where, tokens_of
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary


def hear(text: str, vocabulary: Vocabulary, clock: float | None) -> Meaning:
    tokens = tokens_of(text, vocabulary)
    *clauses, end = clauses_of(tokens)
    so_far = Discourse(next(filter(None, map(whereabouts, clauses)), None))
    try:
        for clause in clauses:
            _hear_clause(clause, so_far, vocabulary.person, clock)
        return _meaning(so_far, end.links, any(own.has(*THEM) for own in clauses))
    except Refusal as refusal:
        raise Error(f"{quoted(text)} {_explained(str(refusal), tokens, vocabulary)}") from None


def _hear_clause(clause: Clause, so_far: Discourse, person: bool, clock: float | None) -> None:
    if clause.has("DANGER") or (clause.has("UNREAL") and so_far.said):
        raise Refusal(UNCLEAR)
    clause = omissions.corrected(clause, so_far)
    frame = frame_of(clause, omissions.subject_of(clause, so_far))
    if "RATHER" in clause.links and frame.act in ("is", "named"):
        return
    if doubts.is_idle(clause, frame, so_far):
        frame = Frame(OTHER, "idle")
    elif clause.shape[-1:] == ["SAY"]:
        frame, so_far.subject = Frame(frame.who, "says"), ""
        if not clause.links:  # "my colleague in the lab says"
            so_far.asides = [own for own in so_far.asides if own is not so_far.last]
    else:
        clause, frame = omissions.completed(clause, frame, so_far)
        _take(clause, frame, so_far, person, clock)
    if clause.place is not None and clause.place.where.places:
        options = next((own.claim.options for own in so_far.said if own.clause is clause), ())
        so_far.there = Where(options) if len(options) > 1 else clause.place.where
        so_far.examined = bool(frame.act or whereabouts(clause, moving=True))
    so_far.last, so_far.last_frame = clause, frame


def _take(
    clause: Clause, frame: Frame, so_far: Discourse, person: bool, clock: float | None
) -> None:
    where = omissions.where_of(clause, so_far)
    if not frame.act:
        doubts.pass_over(clause, frame, so_far)
    elif frame.act == "order":
        so_far.cause = ORDER
    elif frame.act == "speaker" or (frame.act == "checked" and not clause.has("ALREADY")):
        so_far.subject = SPEAKER
    elif where is None:  # "she's here", from someone who does not say where that is
        so_far.subject = TARGET
        so_far.doubtful |= frame.act == "is" and not clause.has("NOT")
    elif frame.act == "forget":
        so_far.retracts, so_far.about = True, frozenset(own.landmark for own in where.places)
    else:
        doubts.check_place(clause, frame, where, so_far)
        doubts.check_lead(clause, frame, so_far)
        doubts.check_subject(clause, frame, where, so_far, person)
        add_claims(clause, frame, where, so_far, clock)
        so_far.subject = TARGET


def _meaning(so_far: Discourse, ending: set[str], mentioned: bool) -> Meaning:
    """`ending` has the tags after the last clause. `mentioned` is whether the target is, at all."""
    claims = tuple(dict.fromkeys(own.claim for own in so_far.said))
    if so_far.there is None and not claims:
        so_far.retracts |= bool(ending & {"UNDO", "OOPS"})
    elif ending & {"UNDO", "FIX", "OR"} or ("NO" in ending and so_far.affirms):
        raise Refusal(UNCLEAR)
    if not claims and (not so_far.retracts or so_far.asides or so_far.cause != SILENT):
        raise Refusal(so_far.cause)
    # After "I'm lost", "in the lab" is about the speaker, but "not in the lab" is hardly.
    firm = any(claim.sureness == SURE and not claim.negated for claim in claims)
    rivals = [own for own in so_far.asides if firm or own.shape[:1] != ["I"]]
    if so_far.retracts:  # "stupid autocorrect, I meant the lab"
        rivals = [own for own in rivals if own.has(*VERBS)]
    if len(so_far.names) > 1 or (so_far.unowned and rivals and (firm or not mentioned)):
        raise Refusal(WHO)
    if so_far.doubtful and so_far.affirms:
        raise Refusal(UNCLEAR)
    revises = so_far.revises or bool(ending & {"OOPS", "SORRY"})
    fragment = [own.clause.tags for own in so_far.said] == [["@"]]
    return Meaning(claims, so_far.retracts, revises, so_far.about, fragment)


def _explained(cause: str, tokens: list[Token], vocabulary: Vocabulary) -> str:
    """An unknown or twofold name explains more than the grammar can."""
    if twofold := next((own.landmarks for own in tokens if len(own.landmarks) > 1), None):
        return f"may mean {' or '.join(map(quoted, sorted(twofold)))}; which is it?"
    if cause == SILENT and (name := next((t.text for t in tokens if t.tag == "STRANGER"), None)):
        return f"is about {quoted(name)}, who is not the one that is sought"
    somewhere = any(token.tag in ("IN", "AT", "NEAR", "TO", "ELSEWHERE") for token in tokens)
    if cause in (UNCLEAR, SILENT) and somewhere and not any(own.where.places for own in tokens):
        return f"names no landmark ({hint('', dict.fromkeys(vocabulary.places.values()))})"
    return cause
