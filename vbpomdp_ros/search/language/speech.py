"""Plain speech: follows a text from clause to clause, and gathers what it says of the target.

A misreading costs far more than a refusal. So a clause that is not understood is passed over only
where it cannot change what the others mean.
"""

from dataclasses import replace
from typing import NamedTuple

from vbpomdp_ros.errors import Error, hint, quoted
from vbpomdp_ros.search.language.clauses import CORRECTIONS, HELPERS, MOVES, Clause, clauses_of
from vbpomdp_ros.search.language.frames import OTHER, SPEAKER, TARGET, Frame, frame_of, whereabouts
from vbpomdp_ros.search.language.lexicon import lexicon
from vbpomdp_ros.search.language.meaning import SURE, Claim, Meaning
from vbpomdp_ros.search.language.sentences import checked_text, read_exact
from vbpomdp_ros.search.language.tense import Untimely, age_of, sureness_of
from vbpomdp_ros.search.language.tokens import Token, Where, tokens_of
from vbpomdp_ros.search.language.vocabulary import Vocabulary

# Why a text is refused. None can be answered by yes or no, which would go to the open question.
_UNCLEAR = "is not understood; where is the target, in a few words?"
_QUESTION = "is a question, which says nothing of where the target is"
_ORDER = "is taken for an order, and orders are not followed; where do you think the target is?"
_SILENT = "does not say where the target is"
_WHO = "may be about someone or something else; who is there?"
_WHICH = "puts the target in more than one place; which is it?"
_THERE = Token("@IN", where=Where(pointing="THERE"))
_GOVERNS = {"UNREAL", "NOT", "ORDER", "CHECK", "AFTER", "OLD", "LATER", "DO", "DOING"}
_MOVING = ("went", "heads", "left")


class _Refusal(Exception):
    pass


class _Said(NamedTuple):
    claim: Claim
    clause: Clause
    frame: Frame


def read_speech(text: str, vocabulary: Vocabulary, clock: float | None = None) -> Meaning:
    """`clock` is the seconds since midnight, for "at 9:30". It raises if there is any doubt."""
    if (exact := read_exact(checked_text(text), vocabulary.places)) is not None:
        return Meaning((Claim((exact,)),))
    tokens = tokens_of(text, vocabulary)
    try:
        return _Listener(clauses_of(tokens), vocabulary, clock).meaning()
    except _Refusal as refusal:
        cause = str(refusal)
    if twofold := next((own.landmarks for own in tokens if len(own.landmarks) > 1), None):
        cause = f"may mean {' or '.join(map(quoted, sorted(twofold)))}; which is it?"
    elif cause in (_UNCLEAR, _SILENT) and _names_another_place(tokens):
        cause = f"names no landmark ({hint('', dict.fromkeys(vocabulary.places.values()))})"
    raise Error(f"{quoted(text)} {cause}")


def _names_another_place(tokens: list[Token]) -> bool:
    tags = {token.tag for token in tokens}
    somewhere = tags & {"IN", "AT", "NEAR", "TO", "ELSEWHERE"}
    return bool(somewhere) and not any(token.where.places for token in tokens)


class _Listener:
    def __init__(self, clauses: list[Clause], vocabulary: Vocabulary, clock: float | None) -> None:
        self._clauses, self._vocabulary, self._clock = clauses, vocabulary, clock
        self._said: list[_Said] = []
        self._meaning = Meaning()
        self._last = Clause(set()), Frame("")
        self._subject = ""  # of a clause that has none
        self._here = next(filter(None, map(whereabouts, clauses)), None)
        self._there: Where | None = None
        self._examined = False  # whether "nothing" would be said of that place
        self._asides: list[Clause] = []  # about something else, or not understood
        self._doubtful = self._unowned = False
        self._names: set[str] = set()
        self._cause = _SILENT

    def meaning(self) -> Meaning:
        for clause in self._clauses:
            if clause.tokens:
                self._hear(clause)
            else:
                self._end(clause.links)
        claims = tuple(dict.fromkeys(own.claim for own in self._said))
        if not claims and (not self._meaning.retracts or self._asides):
            raise _Refusal(self._cause)
        if len(self._names) > 1 or (self._unowned and self._asides):
            raise _Refusal(_WHO)
        if self._doubtful and not all(claim.negated for claim in claims):
            raise _Refusal(_UNCLEAR)
        alone = len(self._said) == 1 and self._said[0].clause.tags == ["@"]
        return self._meaning._replace(claims=claims, fragment=alone)

    def _end(self, links: set[str]) -> None:
        if not (self._said or self._there):
            self._meaning = self._meaning._replace(
                retracts=self._meaning.retracts or bool(links & {"UNDO", "OOPS"})
            )
        elif links & {"UNDO", "FIX", "NO", "OR"}:
            raise _Refusal(_UNCLEAR)
        elif links & {"OOPS", "SORRY"}:
            self._meaning = self._meaning._replace(revises=True)

    def _hear(self, clause: Clause) -> None:
        if "DANGER" in clause.tags or ("UNREAL" in clause.tags and self._said):
            raise _Refusal(_UNCLEAR)
        clause = self._corrected(clause)
        frame = frame_of(clause, self._subject_of(clause))
        if "RATHER" in clause.links and frame.act in ("is", "named"):
            return
        if self._is_idle(clause, frame):
            frame = Frame(OTHER, "idle")
        elif clause.tags[-1] == "SAY" or (clause.core[-1:] and clause.core[-1].tag == "SAY"):
            frame = Frame(frame.who, "says")
            self._subject = ""
        else:
            clause, frame = self._completed(clause, frame)
            self._take(clause, frame)
        if clause.place is not None and clause.place.where.places:
            self._there = clause.place.where
            self._examined = bool(frame.act or whereabouts(clause, moving=True))
        self._last = clause, frame

    def _corrected(self, clause: Clause) -> Clause:
        """Takes back what it corrects. A place alone takes that of the last clause."""
        marks, (last, frame) = clause.links & CORRECTIONS, self._last
        strong = bool(marks & {"FIX", "UNDO", "OOPS"})
        if marks and self._said and not last.place and not strong and len(clause.core) == 1:
            raise _Refusal(_WHICH)
        if self._there is None:
            self._meaning = self._meaning._replace(
                retracts=self._meaning.retracts or strong,
                revises=self._meaning.revises or bool(marks),
            )
            return clause
        alone = [token.tag for token in clause.core] in (["@"], ["@IN"], ["@TO"])
        if not (strong or (marks and alone)) or frame.act == "forget":
            return clause
        if frame.act == "idle":  # "did I say the lab? I meant the kitchen"
            self._meaning = self._meaning._replace(retracts=strong)
            return clause
        if "NOT" in last.tags and len(last.core) == 1:  # "not the lab, I meant the kitchen"
            return clause
        self._said = [own for own in self._said if own.clause is not last]
        if not alone or "NOT" in clause.tags or last.place is None:
            return clause
        if "NOT" in last.tags and marks == {"NO"}:
            raise _Refusal(_UNCLEAR)
        new, old = clause.core[0], last.place
        if new.tag == "@" and old.where.places:
            like = old.where.places[0]
            places = tuple(like._replace(landmark=own.landmark) for own in new.where.places)
            new = new._replace(where=new.where._replace(places=places))
        tokens = [new._replace(tag=old.tag) if own is old else own for own in last.tokens]
        return replace(
            clause, tokens=[own for own in clause.tokens if own not in clause.core] + tokens
        )

    def _subject_of(self, clause: Clause) -> str:
        _, frame = self._last
        if clause.place is not None and clause.place.where.pointing and len(clause.core) <= 3:
            return TARGET if self._examined or self._here else self._subject
        return (
            OTHER if frame.tail and not clause.links and "@" not in frame.tail[0] else self._subject
        )

    def _is_idle(self, clause: Clause, frame: Frame) -> bool:
        """Whether it asks, supposes or wonders, and so claims nothing."""
        (last, before), tags = self._last, [token.tag for token in clause.core]
        hedged = sureness_of(clause, frame) < SURE and not clause.inverted
        leads = not clause.links and (
            before.act == "idle" and last.place is None and "SOUGHT" not in last.tags
        )
        if tags[:1] == ["IF"] and tags[1:2] != ["YOU"]:
            raise _Refusal(_SILENT)
        if clause.inverted and clause.asked and len(tags) == 2 and self._said:  # "isn't she?"
            raise _Refusal(_QUESTION)
        if clause.inverted or (clause.asked and not hedged):
            self._cause = _QUESTION
        elif not (leads or tags[:1] in (["IF"], ["UNSURE"], ["SOUGHT"])):
            return False
        theirs = {"HE", "HIM", "NAME", "TARGET"} & set(tags)
        self._names |= {_first_name(own) for own in clause.tokens if own.tag == "NAME"}
        self._subject = TARGET if theirs else self._subject
        if not theirs and len(tags) > 1 and "SAY" not in tags:
            self._asides.append(clause)
        return True

    def _completed(self, clause: Clause, frame: Frame) -> tuple[Clause, Frame]:
        """Fills in what is left unsaid: "and to the lab", "but she left", "no luck"."""
        tags, before = [token.tag for token in clause.core], self._last[1]
        if tags[:1] in (["@TO"], ["@FOR"], ["@FROM"], ["@"]) and before.act in _MOVING:
            if "NOT" in clause.tags and before.act == "left":
                raise _Refusal(_UNCLEAR)
            if "NOT" not in clause.tags:
                clause = replace(clause, tokens=[Token("WENT"), *clause.tokens])
                return clause, frame_of(clause, TARGET)
        if clause.place is not None or not (self._here or (self._there and self._examined)):
            return clause, frame
        rest = [tag for tag in tags if tag not in (*HELPERS, "HE", "THEY", "IT", "NAME", "TARGET")]
        negated = "NOT" in clause.tags
        if rest in (["EMPTY"], ["NOBODY"]) and not negated:
            tokens = [Token("NOBODY"), _THERE]
        elif rest in (["LEAVE"], ["WENT"]) and frame.who in (TARGET, "") and not negated:
            if rest == ["WENT"] and clause.core[-1].text.casefold() != "gone":
                return clause, frame
            tokens = [Token("HE"), Token("LEAVE"), Token("@", where=_THERE.where)]
        elif not rest and (tags[1:] or (negated and "NOW" in clause.tags)) and "IT" not in tags:
            if clause.links == {"BREAK"} and not negated:  # "so she is"
                return clause, frame
            if not negated and any(not own.claim.negated for own in self._said):
                raise _Refusal(_UNCLEAR)  # "but she's out"
            tokens = [*(clause.core or [Token("HE")]), _THERE]
        elif negated and frame.mention and not any(not own.claim.negated for own in self._said):
            tokens = [*clause.core, _THERE] if rest[-1:] == ["HIM"] or "SEE" in rest else []
        else:
            tokens = []
        whole = replace(clause, tokens=[t for t in clause.tokens if t not in clause.core] + tokens)
        return (whole, frame_of(whole, TARGET)) if tokens else (clause, frame)

    def _take(self, clause: Clause, frame: Frame) -> None:
        where = self._where(clause)
        if frame.act == "forget" and where:
            about = frozenset(own.landmark for own in where.places)
            self._meaning = self._meaning._replace(retracts=True, about=about)
        elif frame.act == "speaker" or (frame.act == "checked" and "ALREADY" not in clause.tags):
            self._subject = SPEAKER
        elif frame.act == "order":
            self._cause = _ORDER
        elif frame.act and where is None:
            self._subject = TARGET  # "she isn't here", from someone who does not say where that is
            self._doubtful |= "NOT" not in clause.tags and frame.act == "is"
        elif frame.act and where:
            self._check(clause, frame, where)
            self._claim(clause, frame, where)
            self._subject = TARGET
        else:
            self._pass_over(clause, frame)

    def _where(self, clause: Clause) -> Where | None:
        wheres = [token.where for token in clause.tokens if token.tag.startswith("@")]
        if named := [where for where in wheres if where.places]:
            return named[0]
        if wheres and wheres[0].pointing == "HERE":
            return self._here
        return (self._there or self._here) if wheres else None

    def _pass_over(self, clause: Clause, frame: Frame) -> None:
        tags, core = set(clause.tags), [token.tag for token in clause.core]
        self._subject = frame.who
        if core in (["NAME"], ["TARGET"], ["HE"]) or (
            frame.mention and "NOT" in tags and "SAW" in tags
        ):
            return
        theirs = frame.who in (TARGET, "")
        if theirs and clause.place is not None and clause.place.where.places:
            raise _Refusal(_UNCLEAR)
        if frame.who == TARGET:
            self._subject = (
                TARGET
                if frame.mention and set(core[1:]) <= HELPERS | {"SEE", "SAW", "HIM"}
                else OTHER
            )
        elsewhere = theirs and tags & {*MOVES, "IN", "AT", "TO", "OLD", "LATER", "EMPTY", "NOBODY"}
        against = clause.links & {"BUT", "OR"} or tags & {"NOT", "ELSEWHERE", "EMPTY", "NOBODY"}
        self._doubtful |= bool(elsewhere and (self._said or frame.mention))
        self._doubtful |= bool(against and clause.place is None and self._said)
        if (
            clause.place is not None
            and frame.who == OTHER
            and clause.place.tag not in ("@IN", "@TO")
        ):
            self._doubtful |= bool(self._said)
        if self._said and core[:1] in (["NEAR"], ["AT"], ["ON"], ["AFTER"]) and not against:
            return  # "the kitchen, by the fridge"
        if frame.who != TARGET or frame.mention is None or frame.mention.tag in ("IT", "THEY"):
            self._asides.append(clause)

    def _check(self, clause: Clause, frame: Frame, where: Where) -> None:
        """Refuses a claim whose place or subject is not surely what it seems."""
        (last, before), tags = self._last, clause.tags
        first = clause.core[-len(frame.tail)] if frame.tail else Token("")
        compound = first.tag in ("WORD", "NAME", "STRANGER") and not first.text.endswith("ing")
        if compound or "ELSEWHERE" in frame.tail:
            raise _Refusal("may mean another place than the one that it names; which is it?")
        governed = not clause.links and last.tokens and before.act != "idle"
        if (
            governed
            and before.act in ("", "order")
            and _GOVERNS & set(before.tail if last.place else last.tags)
        ):
            raise _Refusal(_UNCLEAR)  # "I hope she's in the lab"
        if governed and before.act == "says":
            personal = {"I", "HE", "HIM", "NAME", "TARGET", "STRANGER", "SOMEONE"} & set(last.tags)
            if "NOT" in last.tags or not (personal or frame.mention or len(last.core) == 1):
                raise _Refusal(_UNCLEAR)
        if frame.mention is not None:
            self._check_mention(clause, frame, frame.mention, where)
        elif frame.act in ("empty", "checked") or frame.who == TARGET:
            pass
        elif frame.act == "advice":
            self._unowned |= not any(
                {"HE", "HIM", "NAME", "TARGET"} & set(own.tags) for own in self._clauses
            )
        elif (
            frame.act in _MOVING
            or frame.tail
            or clause.tokens[0].text.casefold() == "be"
            or {"WAS", "DOING", "WITH", "NOW", "JUST"} & set(tags)
        ):
            raise _Refusal(_WHO)  # people leave out "I" sooner than "she"
        else:
            self._unowned = True
        if tags == ["@IN"] and clause.links - {"STOP"} == {"NO"} and self._there is None:
            raise _Refusal(_UNCLEAR)  # "no in the lab" may lack a comma, or a t
        if tags == ["@"] and not where.definite:
            after_denial = before.act and "NOT" in last.tags and clause.links == {"COMMA"}
            listing = last.place and not last.place.where.definite and len(last.core) > 1
            if (after_denial and listing) or (
                clause.links - {"STOP"} == {"NO"}  # "no lab"
            ):
                raise _Refusal(_UNCLEAR)

    def _check_mention(self, clause: Clause, frame: Frame, mention: Token, where: Where) -> None:
        if mention.tag == "NAME":
            self._names.add(_first_name(mention))
        if mention.tag in ("IT", "THEY"):
            busy = "DOING" in clause.tags and self._vocabulary.person
            if busy or (self._asides and not self._said):
                raise _Refusal(_WHO)
        plain = not {"BE", *HELPERS} & set(clause.tags)
        if frame.act == "named" and plain and where.definite:
            raise _Refusal(_UNCLEAR)
        if mention.tag in ("HE", "HIM") and not self._said:
            for aside in self._asides:
                subject = aside.core[: aside.core.index(aside.place)] if aside.place else aside.core
                someone = any(
                    own.tag == "STRANGER" or own.text.casefold() in lexicon().roles
                    for own in subject
                )
                apart = aside.place and "BE" in aside.tags and "NOT" not in aside.tags
                if someone and not (apart and ("NOT" not in clause.tags or "BUT" in clause.links)):
                    raise _Refusal(_WHO)

    def _claim(self, clause: Clause, frame: Frame, where: Where) -> None:
        last, before = self._last
        if not clause.links and len(clause.core) == 1 and "NOT" not in clause.tags:
            if before.act and frame.act == "is" and (where.by or where.places[0].relation != "in"):
                return  # "the lab next to the kitchen"
        denials = clause.tags.count("NOT") + frame.denied + where.places[0].negated
        denials += frame.act in ("left", "empty", "checked")
        if denials > 1 + (frame.act == "left") or (denials and frame.act in ("heads", "advice")):
            raise _Refusal(_UNCLEAR)
        if denials == 0 and where.both and frame.act != "advice":
            raise _Refusal(_WHICH)
        reported = before.act == "says" and "I" not in last.tags and not clause.links - {"COMMA"}
        try:
            age = age_of(clause, frame, denials == 1, self._clock)
        except Untimely as error:
            self._cause = str(error)
            self._doubtful |= bool(self._said) and denials == 1
            return
        places = [own._replace(negated=denials == 1) for own in where.places]
        if age and any(own.landmark is None for own in places):
            raise _Refusal("is about where the robot was then; which landmark was it near?")
        sureness = sureness_of(clause, frame, reported)
        groups = [(own,) for own in places] if denials == 1 else [tuple(places)]
        if where.by and denials == 0:
            groups += [(own._replace(relation="in", negated=True),) for own in places]
        claims = [Claim(options, sureness, age) for options in groups]
        news = frame.act in _MOVING or bool({"NOW", "ACTUALLY"} & set(clause.tags))
        quoting = before.act == "says" and "I" in last.tags
        if quoting and frame.act == "named" and not denials:
            self._meaning = self._meaning._replace(about=frozenset(claims[0].landmarks))
        if news or quoting or (denials and len(clause.core) == 1):
            self._meaning = self._meaning._replace(revises=True)
        earlier, self._said = self._said, []
        if self._meaning.about and not quoting:  # "I wrote lab, and it should be the kitchen"
            earlier = [
                own
                for own in earlier
                if own.claim.negated or own.claim.landmarks != self._meaning.about
            ]
        for old in earlier:
            claims = self._reconciled(old, claims, clause, news)
        self._said += [_Said(claim, clause, frame) for claim in claims]

    def _reconciled(
        self, old: _Said, claims: list[Claim], clause: Clause, news: bool
    ) -> list[Claim]:
        """Keeps an earlier claim, drops it or joins it to the new ones, which it returns."""
        was, new = old.claim, claims[0]
        if not was.negated and not new.negated and was.landmarks == new.landmarks:
            best = min(was, new, key=lambda claim: (claim.age, -claim.sureness))
            return [best, *claims[1:]]
        if not any(map(was.contradicts, claims)):
            self._said.append(old)
            return claims
        both = not (was.negated or new.negated)
        corrects = bool(clause.links & CORRECTIONS) or "ACTUALLY" in clause.tags
        if (
            both
            and not corrects
            and ("OR" in clause.links or max(was.sureness, new.sureness) < SURE)
        ):
            if was.age == new.age and not news:
                options = tuple(dict.fromkeys(was.options + new.options))
                return [Claim(options, max(was.sureness, new.sureness), new.age)]
        if new.age > was.age and was.sureness == SURE and not corrects:
            self._said.append(old)
            return []
        pointed = clause.place is not None and bool(clause.place.where.pointing)
        if corrects or news or pointed or was.age > new.age or was.sureness < new.sureness:
            return claims
        raise _Refusal(_WHICH)


def _first_name(token: Token) -> str:
    words = token.text.casefold().replace("'s", "").split()
    return next((own for own in words if lexicon().phrases.get((own,)) != ("TITLE",)), "")
