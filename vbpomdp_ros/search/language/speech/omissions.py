"""Fills in what a clause leaves unsaid, from those before it."""

from vbpomdp_ros.search.language.speech.clauses import CORRECTIONS, HELPERS, MOVES, Clause
from vbpomdp_ros.search.language.speech.discourse import UNCLEAR, WHICH, Discourse, Refusal
from vbpomdp_ros.search.language.speech.frames import MOVING, OTHER, TARGET, Frame, frame_of
from vbpomdp_ros.search.language.speech.tokens import Token, Where

_THERE = Token("@IN", where=Where(pointing="THERE"))
_PLAIN = {*HELPERS, "HE", "THEY", "IT", "NAME", "TARGET"}  # which alone say no more than "she is"


def corrected(clause: Clause, so_far: Discourse) -> Clause:
    """Takes back what it corrects. A place alone takes that of the last clause."""
    last = so_far.last
    if "DITTO" in clause.links and clause.shape[:1] in (["@"], ["@IN"]) and last.place is not None:
        return _modelled_on(last, last.place, clause)
    if not (marks := clause.links & CORRECTIONS):
        return clause
    strong = bool(marks & {"FIX", "UNDO", "OOPS"})
    alone = clause.shape in (["@"], ["@IN"], ["@TO"])
    if so_far.said and alone and last.place is None and not strong:
        raise Refusal(WHICH)
    if so_far.there is None and so_far.last_frame.mention and last.has("IN", "AT", "TO"):
        so_far.doubtful, so_far.subject = last.has("NOT"), TARGET  # "in her office, no, the lab"
    elif so_far.there is None or so_far.last_frame.act in ("idle", "forget"):
        so_far.retracts, so_far.revises = so_far.retracts or strong, True  # of an earlier text
    elif alone and clause.has("NOT") and not marks & {"UNDO"}:  # "the lab I meant, not the kitchen"
        so_far.retracts |= strong and "IT" in last.tags
    elif (strong or alone) and not (last.has("NOT") and len(last.core) == 1):
        so_far.drop_last()
        if alone and last.place is not None and not clause.has("NOT"):
            if last.has("NOT") and marks == {"NO"}:
                raise Refusal(UNCLEAR)
            return _modelled_on(last, last.place, clause)
    return clause


def _modelled_on(last: Clause, old: Token, clause: Clause) -> Clause:
    """The words of `last`, with the place that begins `clause` where they have `old`."""
    new = clause.core[0]
    places = new.where.places
    if new.tag == "@" and old.where.places:
        places = tuple(old.where.places[0].corrected_to(own, old.where.furniture) for own in places)
    new = Token(old.tag, where=new.where._replace(places=places))
    return clause.with_core([new if own is old else own for own in last.tokens])


def subject_of(clause: Clause, so_far: Discourse) -> str:
    """Whom it is about, should it name nobody."""
    if clause.place is not None and clause.place.where.pointing and len(clause.core) <= 3:
        return TARGET if so_far.examined or so_far.here else so_far.subject  # "not there"
    if "AND" in clause.links and so_far.last_frame.mention and set(clause.shape[:1]) & MOVES:
        return TARGET  # "she packed up and left the lab"
    # With no comma, the words after the last place may be this clause's own subject.
    tail = so_far.last_frame.tail
    return OTHER if tail and not clause.links and "@" not in tail[0] else so_far.subject


def completed(clause: Clause, frame: Frame, so_far: Discourse) -> tuple[Clause, Frame]:
    """With its verb, as in "and to the lab", or its place, as in "but she left"."""
    before = so_far.last_frame.act
    if clause.shape[:1] in (["@TO"], ["@FOR"], ["@FROM"], ["@"]) and before in MOVING:
        if not clause.has("NOT"):
            first, *rest = clause.core
            goal = first._replace(tag="@TO") if first.tag == "@" else first
            clause = clause.with_core([Token("WENT"), goal, *rest])
            return clause, frame_of(clause, TARGET)
        if before == "left":
            raise Refusal(UNCLEAR)
    if clause.tags == ["@"] and before == "advice":  # "and then the lab"
        clause = clause.with_core([Token("TRY"), *clause.core])
        return clause, frame_of(clause, TARGET)
    if clause.place is not None or not (so_far.here or so_far.examined):
        return clause, frame
    if "IS_WHERE" in clause.links:  # "the lab is where you will find her"
        so_far.drop_last()
        clause = clause.with_core([*clause.core, _THERE])
        return clause, frame_of(clause, OTHER)
    if core := _with_there(clause, frame, so_far.affirms):
        clause = clause.with_core(core)
        return clause, frame_of(clause, TARGET)
    return clause, frame


def _with_there(clause: Clause, frame: Frame, affirmed: bool) -> list[Token]:
    """Its core, if it is surely about the last place. "She's on a call" need not be."""
    rest, negated = [tag for tag in clause.shape if tag not in _PLAIN], clause.has("NOT")
    gone = rest == ["LEAVE"] or (rest == ["WENT"] and clause.core[-1].text.casefold() == "gone")
    if rest in (["EMPTY"], ["NOBODY"]) and not negated:
        return [Token("NOBODY"), _THERE]
    if gone and frame.who in (TARGET, "") and not negated:
        return [Token("HE"), Token("LEAVE"), _THERE._replace(tag="@")]
    if rest == ["WENT"] and "BUT" in clause.links:  # "but she has arrived"
        raise Refusal(UNCLEAR)
    if not rest and not clause.has("IT") and (clause.shape[1:] or (negated and clause.has("NOW"))):
        if negated or not affirmed:
            return [*(clause.core or [Token("HE")]), _THERE]
        if "BUT" in clause.links or clause.has("NOW"):  # "but she's out"
            raise Refusal(UNCLEAR)
    unseen = negated and frame.mention and (rest[-1:] == ["HIM"] or "SEE" in rest)
    return [*clause.core, _THERE] if unseen and not affirmed else []


def where_of(clause: Clause, so_far: Discourse) -> Where | None:
    """With "here" and "there" looked up."""
    wheres = [token.where for token in clause.tokens if token.tag.startswith("@")]
    if named := [where for where in wheres if where.places]:
        return named[0]
    if not wheres:
        return None
    return so_far.here if wheres[0].pointing == "HERE" else so_far.there or so_far.here
