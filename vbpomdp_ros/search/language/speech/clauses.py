"""Cuts tokens into clauses, with or without the help of punctuation."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from vbpomdp_ros.search.language.speech.tokens import Token

HEDGES = {"LIKELY", "MAYBE"}
TIMES = {"NOW", "TODAY", "JUST", "ALREADY", "AGO", "CLOCK", "OLD", "LATER"}
ADVERBS = {"NOT", "ACTUALLY", *HEDGES, *TIMES}
HELPERS = {"BE", "WAS", "HAS", "DO", "DID", "WILL", "CAN", "MIGHT", "SHOULD"}
THEM = {"HE", "HIM", "NAME", "TARGET"}  # the words that are surely for the target
MOVES = {"GO", "WENT", "LEAVE"}
CORRECTIONS = {"FIX", "UNDO", "OOPS", "SORRY", "NO"}
_LINKS = {"COMMA", "STOP", "BREAK", "BUT", "AND", "OR", "RATHER", "IS_WHERE", "DITTO", *CORRECTIONS}
VERBS = {*HELPERS, *MOVES, "SAW", "CHECKED", "TRY", "RULE_OUT", "SAY", "CHECK", "BASE_GO", "SEE"}
_SUBJECTS = {"HE", "THEY", "I", "NOBODY"}
_NOUNS = {"IT", "YOU", "NAME", "TARGET", "STRANGER", "SOMEONE"}  # which may be objects too
_OPENERS = {"IF", "WH", "UNSURE", "SOUGHT", "FORGET"}
_BEFORE_AN_OBJECT = {"SEE", "SAW", "WITH", "FOR", "TO", "THE", "A", "SOUGHT"}


@dataclass
class Clause:
    links: set[str]  # the tags between it and the last; with none, it runs on from that
    tokens: list[Token] = field(default_factory=list)
    asked: bool = False  # whether a question mark ends it

    @property
    def tags(self) -> list[str]:
        return [token.tag for token in self.tokens]

    @property
    def core(self) -> list[Token]:
        """Without the words that may stand anywhere."""
        return [token for token in self.tokens if token.tag not in ADVERBS]

    @property
    def shape(self) -> list[str]:
        """The tags of the core."""
        return [token.tag for token in self.core]

    def has(self, *tags: str) -> bool:
        """Any of them."""
        return any(token.tag in tags for token in self.tokens)

    def with_core(self, core: list[Token]) -> "Clause":
        return replace(self, tokens=[own for own in self.tokens if own.tag in ADVERBS] + core)

    @property
    def place(self) -> Token | None:
        return next((token for token in self.tokens if token.tag.startswith("@")), None)

    @property
    def inverted(self) -> bool:
        """Whether it begins as a question does: "is she", "could the"."""
        tags = self.shape[:2]
        subjects = {*_SUBJECTS, *_NOUNS, "ANYONE"}
        return tags[:1] == ["WH"] or (len(tags) == 2 and tags[0] in HELPERS and tags[1] in subjects)


def clauses_of(tokens: Sequence[Token]) -> list[Clause]:
    """The last has no tokens, and holds what ends the text."""
    clauses = [Clause({"STOP"})]
    for i, token in enumerate(tokens):
        last = clauses[-1]
        if token.tag == "ASK":
            next((own for own in reversed(clauses) if own.tokens), last).asked = True
            token = Token("STOP")
        if token.tag in _LINKS:
            if last.tokens:
                clauses.append(last := Clause(set()))
            last.links.add(token.tag)
            continue
        following = next((own.tag for own in tokens[i + 1 :] if own.tag not in ADVERBS), "")
        if _begins_another(token, following, last):
            clauses.append(Clause(set(), _leading_adverbs(last)))
        clauses[-1].tokens.append(token)
    clauses += [Clause({"STOP"})] * bool(clauses[-1].tokens)
    for clause, then in itertools.pairwise(clauses):
        # "If she is not in the lab, she is in the library" is "in the lab or the library".
        if clause.tags[:1] == ["IF"] and clause.tags[2:] == ["BE", "NOT", "@IN"] and then.place:
            clause.tokens = [own for own in clause.tokens if own.tag not in ("IF", "NOT")]
            then.links.add("OR")
    return _with_asides_joined(clauses)


def _begins_another(token: Token, following: str, last: Clause) -> bool:
    if not (core := last.shape):
        return False
    if core == ["UNSURE"]:
        return token.tag in (*HEDGES, "TRY", "MIGHT")
    if core[-1] == "SAY":
        return token.tag != "THE" or following not in _SUBJECTS
    if set(core) <= HELPERS | _OPENERS and "SOUGHT" not in core:
        return False
    if token.tag == "NOBODY" and core[0] == "@" and set(core[1:]) <= HELPERS and core[1:]:
        return False
    if token.tag in _SUBJECTS | _OPENERS:
        return True
    if token.tag in _NOUNS:
        return following in VERBS and core[-1] not in _BEFORE_AN_OBJECT
    if set(core) == {"WORD"} and token.tag in (*HEDGES, "TRY"):
        return True
    if last.place is None or (core[0] == "@" and set(core[1:]) <= HELPERS and token.tag in VERBS):
        return False
    if token.tag.startswith("@"):
        tags = {token.tag, last.place.tag}
        pointing = token.where.pointing or last.place.where.pointing
        return not (pointing and "@IN" in tags and not tags & {"@TO", "@FROM"})  # "here in the lab"
    return token.tag in VERBS or (token.tag == "NOT" and core[-1] not in HELPERS)


def _leading_adverbs(clause: Clause) -> list[Token]:
    """Takes from its end those that belong to what follows."""
    moved: list[Token] = []
    while clause.tokens[-1].tag in {*HEDGES, "NOT", "NOW", "JUST", "ACTUALLY"}:
        if clause.tokens[-1].tag == "NOT" and not (
            moved and moved[0].text == clause.tokens[-1].text
        ):
            break
        moved.insert(0, clause.tokens.pop())
    return moved


def _with_asides_joined(clauses: list[Clause]) -> list[Clause]:
    """An aside such as "I think" or "a minute ago" goes to the clause that it is about."""
    kept: list[Clause] = []
    waiting = Clause(set())
    for clause in clauses:
        tokens = [Token("MAYBE") if own.tag == "UNSURE" else own for own in clause.tokens]
        aside = tokens and all(own.tag in ADVERBS - {"NOT"} for own in tokens)
        leads = clause.links & {"OR", *CORRECTIONS} or set(clause.tags) <= {"NOW", "ACTUALLY"}
        if aside and kept and kept[-1].place and not leads:
            kept[-1].tokens += tokens
            kept[-1].asked |= clause.asked
        elif aside:
            waiting = Clause(waiting.links | clause.links, waiting.tokens + tokens)
        else:
            links = waiting.links | (clause.links - {"BUT"} if waiting.tokens else clause.links)
            kept.append(Clause(links, waiting.tokens + clause.tokens, clause.asked))
            waiting = Clause(set())
    return kept
