"""The reasons not to take a clause at its word."""

from vbpomdp_ros.search.language.meaning import SURE
from vbpomdp_ros.search.language.speech.clauses import HELPERS, MOVES, THEM, VERBS, Clause
from vbpomdp_ros.search.language.speech.discourse import (
    QUESTION,
    SILENT,
    UNCLEAR,
    WHO,
    Discourse,
    Refusal,
)
from vbpomdp_ros.search.language.speech.frames import MOVING, OTHER, TARGET, Frame
from vbpomdp_ros.search.language.speech.lexicon import lexicon
from vbpomdp_ros.search.language.speech.tense import sureness_of
from vbpomdp_ros.search.language.speech.tokens import Token, Where

# What may make the clause after it less than a statement: "I hope she's in the lab".
_GOVERNING = {"UNREAL", "NOT", "ORDER", "CHECK", "AFTER", "OLD", "LATER", "DO"}
_POSTURES = ("sitting", "sat", "standing", "waiting", "working", "hiding", "staying")


def is_idle(clause: Clause, frame: Frame, so_far: Discourse) -> bool:
    """Whether it asks, supposes or wonders, and so claims nothing."""
    last, shape = so_far.last, clause.shape
    if shape[:1] == ["IF"] and shape[1:2] != ["YOU"]:
        stated = so_far.said and not last.has("SHOULD", "WILL", "MIGHT")
        if not stated or clause.place or clause.has("HE", "NOT", "NAME"):
            raise Refusal(SILENT)
        return True  # "if anyone is asking"
    tag = clause.inverted and len(shape) == 2 and so_far.said
    if tag and (clause.asked or "OR" in clause.links):  # "isn't she?"
        raise Refusal(QUESTION)
    follows = not clause.links and so_far.last_frame.act == "idle" and last.place is None
    if clause.inverted or (clause.asked and sureness_of(clause, frame) == SURE):
        so_far.cause = QUESTION
    elif shape[:1] not in (["IF"], ["UNSURE"], ["SOUGHT"]) and (not follows or last.has("SOUGHT")):
        return False
    so_far.names |= {_first_name(own) for own in clause.tokens if own.tag == "NAME"}
    if clause.has(*THEM):
        so_far.subject = TARGET
    elif len(shape) > 1 and not clause.has("SAY"):
        so_far.asides.append(clause)
    return True


def pass_over(clause: Clause, frame: Frame, so_far: Discourse) -> None:
    """Notes what a clause that fits no pattern might do to the others."""
    shape, place, so_far.subject = clause.shape, clause.place, frame.who
    if "BUT" in clause.links and set(shape) <= THEM and so_far.said:  # "nobody but her"
        raise Refusal(UNCLEAR)
    unseen = frame.mention and clause.has("SAW")
    staying = clause.has("LEAVE", "DOING") and not place and clause.links <= {"AND"}
    if (len(shape) == 1 and shape[0] in THEM) or (clause.has("NOT") and (unseen or staying)):
        return
    theirs = frame.who in (TARGET, "")
    if theirs and place is not None and place.where.places:
        raise Refusal(UNCLEAR)
    if frame.who == TARGET and not (
        frame.mention and set(shape[1:]) <= {*HELPERS, "SEE", "SAW", "HIM"}
    ):
        so_far.subject = OTHER  # "she left her bag, in the lab"
    if place is not None and so_far.said and not clause.has(*VERBS, "DOING", "I"):
        raise Refusal(UNCLEAR)  # half of a hint would mislead
    elsewhere = theirs and clause.has(*MOVES, "IN", "AT", "TO", "OLD", "LATER", "EMPTY", "NOBODY")
    denies = clause.has("NOT") and (shape[:1] not in (["I"], ["YOU"]) or clause.has("SEE", "BE"))
    against = clause.links & {"BUT", "OR"} or denies or clause.has("ELSEWHERE", "EMPTY", "NOBODY")
    loose = frame.who == OTHER and place.tag not in ("@IN", "@TO") if place else against
    so_far.doubtful |= bool((elsewhere and frame.mention) or (so_far.said and (elsewhere or loose)))
    detail = so_far.said and shape[:1] in (["NEAR"], ["AT"], ["ON"], ["AFTER"]) and not against
    surely_theirs = frame.who == TARGET and frame.mention and frame.mention.tag in THEM
    if not (detail or surely_theirs):
        so_far.asides.append(clause)


def check_place(clause: Clause, frame: Frame, where: Where, so_far: Discourse) -> None:
    """Refuses "the lab annex", and a place alone that may or may not be denied."""
    first = clause.core[-len(frame.tail)] if frame.tail else Token("")
    compound = first.tag in ("NAME", "STRANGER") or (first.tag == "WORD" and _is_noun(first.text))
    if (compound and clause.place and clause.place.where.places) or "ELSEWHERE" in frame.tail:
        raise Refusal("may mean another place than the one that it names; which is it?")
    if frame.act == "went" and where.definite and clause.has("@"):  # "she scanned the lab"
        raise Refusal(UNCLEAR)
    if frame.act == "empty" and THEM & set(frame.tail):  # "I'm alone in the lab with her"
        raise Refusal(UNCLEAR)
    last, bare = so_far.last, clause.tags == ["@"] and not where.definite
    if clause.links - {"STOP"} == {"NO"} and (
        bare or (clause.tags == ["@IN"] and not so_far.there)
    ):
        raise Refusal(UNCLEAR)  # "no in the lab" may lack a comma, or a t
    listing = (
        last.has("NOT") and len(last.core) > 1 and last.place and not last.place.where.definite
    )
    if bare and listing and clause.links == {"COMMA"}:  # "not in lab, kitchen"
        raise Refusal(UNCLEAR)


def check_lead(clause: Clause, frame: Frame, so_far: Discourse) -> None:
    """Refuses a claim that the words just before it may deny, or only wish for."""
    last, before = so_far.last, so_far.last_frame
    if clause.links:
        return
    if before.act in ("", "order") and _GOVERNING & set(before.tail if last.place else last.tags):
        raise Refusal(UNCLEAR)
    if before.act == "says":  # "the sign says kitchen" is no hint, and "her diary says" is
        personal = (
            frame.mention or len(last.core) == 1 or last.has(*THEM, "I", "STRANGER", "SOMEONE")
        )
        if last.has("NOT") or not personal:
            raise Refusal(UNCLEAR)


def check_subject(
    clause: Clause, frame: Frame, where: Where, so_far: Discourse, person: bool
) -> None:
    """Refuses a claim that may be about the speaker, a thing or someone else."""
    if (mention := frame.mention) is None:
        if frame.act in ("empty", "checked") or frame.who == TARGET:
            return
        # People leave out "I" sooner than "she".
        theirs = (
            frame.act in MOVING or frame.tail or clause.has("WAS", "DOING", "WITH", "NOW", "JUST")
        )
        told_of = (clause.has("AGO") and clause.shape == ["WAS", "@IN"]) or (
            clause.shape == ["WENT", "@TO"] and clause.core[0].text.casefold() == "gone"
        )
        if (
            frame.act != "advice"
            and not told_of
            and (theirs or clause.tokens[0].text.casefold() == "be")
        ):
            raise Refusal(WHO)
        so_far.unowned = True
    elif frame.act == "named" and where.definite and not clause.has(*HELPERS):
        raise Refusal(UNCLEAR)  # "they like the kitchen"
    elif mention.tag == "NAME":
        so_far.names.add(_first_name(mention))
    elif mention.tag in ("IT", "THEY"):
        busy = any(
            own.tag == "DOING" and own.text.casefold() not in _POSTURES for own in clause.tokens
        )
        if (person and (busy or (mention.tag == "IT" and clause.has("DOING")))) or (
            so_far.asides and not so_far.said
        ):
            raise Refusal(WHO)
    elif mention.tag in ("HE", "HIM") and not so_far.said:
        contrast = not clause.has("NOT") or "BUT" in clause.links
        for aside in filter(_is_about_someone, so_far.asides):
            # If they are in another place, "she" is not them.
            if not (contrast and aside.place and aside.has("BE") and not aside.has("NOT")):
                raise Refusal(WHO)


def _is_noun(word: str) -> bool:
    """Whether it may make a longer name of the place before it, as "annex", "2" and "of" do."""
    known, plain = lexicon(), word.casefold()
    label = len(word) <= 2 or not word.isalpha() or not word.isascii() or word.istitle()
    common = plain != "man" and bool({plain, plain.removesuffix("s")} & known.words)
    return label or common or plain.endswith(("room", "house", "shop", "yard"))


def _is_about_someone(clause: Clause) -> bool:
    subject = clause.core[: clause.core.index(clause.place)] if clause.place else clause.core
    return any(own.tag == "STRANGER" or own.text.casefold() in lexicon().roles for own in subject)


def _first_name(token: Token) -> str:
    words = token.text.casefold().replace("'s", "").split()
    return next((own for own in words if lexicon().phrases.get((own,)) != ("TITLE",)), "")
