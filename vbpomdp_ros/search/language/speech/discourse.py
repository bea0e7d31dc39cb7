"""What is known so far of a text, as it is read from clause to clause."""

from dataclasses import dataclass, field
from typing import NamedTuple

from vbpomdp_ros.search.language.meaning import Claim
from vbpomdp_ros.search.language.speech.clauses import Clause
from vbpomdp_ros.search.language.speech.frames import Frame
from vbpomdp_ros.search.language.speech.tokens import Where

# Why a text is refused. None can be answered by yes or no, which would go to the open question.
UNCLEAR = "is not understood; where is the target, in a few words?"
SILENT = "does not say where the target is"
QUESTION = "is a question, which says nothing of where the target is"
ORDER = "is an order, and the robot chooses its own way; where do you think the target is?"
WHO = "may be about someone or something else; who is there?"
WHICH = "puts the target in more than one place; which is it?"


class Refusal(Exception):
    """Its text goes after the sentence that is refused."""


class Said(NamedTuple):
    claim: Claim
    clause: Clause


@dataclass
class Discourse:
    here: Where | None  # where the speaker is
    said: list[Said] = field(default_factory=list)
    last: Clause = field(default_factory=lambda: Clause(set()))
    last_frame: Frame = field(default_factory=lambda: Frame(""))
    subject: str = ""  # of a clause that has none
    there: Where | None = None  # the last place that was named
    examined: bool = False  # whether "no luck" would be about that place, and not a thing in it
    asides: list[Clause] = field(default_factory=list)  # about something else, or not understood
    names: set[str] = field(default_factory=set)  # that have been taken for the target's
    doubtful: bool = False  # whether an aside may say that the target is elsewhere
    unowned: bool = False  # whether a claim names nobody
    cause: str = SILENT  # should there be no claim
    # As in a `Meaning`.
    retracts: bool = False
    revises: bool = False
    about: frozenset[str | None] = frozenset()

    @property
    def affirms(self) -> bool:
        """Whether any claim says where the target is, and not only where it is not."""
        return not all(own.claim.negated for own in self.said)

    def drop_last(self) -> None:
        self.said = [own for own in self.said if own.clause is not self.last]
