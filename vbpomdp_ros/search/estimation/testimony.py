"""Puts what people say on the timeline, and knows who said what, so that they can take it back."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.estimation.timeline import Timeline
from vbpomdp_ros.search.language.answers import Answer, read_answer
from vbpomdp_ros.search.language.dialogue import Dialogue
from vbpomdp_ros.search.language.hints import chance_right
from vbpomdp_ros.search.language.meaning import SURE, Claim, Meaning
from vbpomdp_ros.search.language.sentences import is_denial
from vbpomdp_ros.search.language.speech.reading import read_speech
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

_MOST_HINTS = 1000  # that are remembered; the timeline's span is the usual limit
_USUAL_STAY = 300.0  # seconds, for a target whose model has none
# Stays after which a sighting, and a look in vain, would move the belief by under a tenth.
_STALE = {False: 4.0, True: 2.0}


class Hint(NamedTuple):
    """What came of one message. Each claim has the observation of the same index."""

    kind: str  # that of its observations, or "withdrawal" if it has none
    speaker: str
    text: str
    meaning: str
    claims: tuple[Claim, ...] = ()
    observations: tuple[Observation, ...] = ()
    withdrawn: "tuple[Hint, ...]" = ()

    def __str__(self) -> str:
        if not self.withdrawn:
            return self.meaning
        gone = f"withdrawn: {'; '.join(dict.fromkeys(own.meaning for own in self.withdrawn))}"
        return f"{self.meaning} ({gone})" if self.meaning else gone


_Change = tuple[tuple[Claim, ...], tuple[Hint, ...]]  # what a text adds, and what it withdraws


class Testimony:
    """A call that raises has changed nothing.

    `checked` refuses an observation that the filter could not take, and `clock` gives the seconds
    since midnight at a time, if they are known.
    """

    def __init__(
        self,
        mission: Mission,
        dialogue: Dialogue,
        timeline: Timeline,
        checked: Callable[[Observation], Observation],
        clock: Callable[[float], float | None],
    ) -> None:
        self._mission, self._dialogue, self._timeline = mission, dialogue, timeline
        self._checked, self._clock = checked, clock
        self._hints: deque[Hint] = deque(maxlen=_MOST_HINTS)

    def tell(
        self,
        time: float,
        text: str,
        pose: Pose | None,
        reliability: float | None = None,
        speaker: str = "",
    ) -> Hint:
        if self._mission.seeks_person and is_denial(text):
            self._timeline.add(self._checked(Observation(time, "denial", speaker, pose=pose)))
            return Hint("denial", speaker, text, "it is the wrong person")
        if (answer := read_answer(text)) is not None:
            kind, (claims, old) = "answer", self._answered(answer, text, speaker)
        else:
            meaning = read_speech(text, self._dialogue.vocabulary, self._clock(time))
            kind, (claims, old) = "statement", self._stated(meaning, text, speaker)
        right = chance_right(reliability, self._mission)
        observations = []
        for claim in claims:
            options = [self._dialogue.gazetteer.lasting(option) for option in claim.options]
            value = options if len(options) > 1 else options[0]
            trust = right if claim.sureness == SURE else 0.5 + (right - 0.5) * claim.sureness
            observations.append(Observation(time - claim.age, kind, speaker, value, pose, trust))
        said = ", and ".join(map(str, claims))
        hint = Hint(
            kind if claims else "withdrawal", speaker, text, said, claims, (*observations,), old
        )
        self._enter(hint)
        if answer is not None and not old:
            self._dialogue.close_question()
        return hint

    def point(self, time: float, position: Array, speaker: str = "") -> Hint:
        (x, y), click = position, Observation(time, "click", speaker, position)
        said = f"it is about at ({x:z.1f}, {y:z.1f})"
        return self._enter(Hint("click", speaker, click_text(x, y), said, (), (click,)))

    def take_back(self, speaker: str, text: str = "") -> Hint:
        """The latest of that speaker's hints that has that text, or any."""
        if not (found := [own for own in self._of(speaker) if text in ("", own.text)]):
            raise Error("there is no such hint to take back; it may be too old, or gone already")
        return self._enter(Hint("withdrawal", speaker, text, "", withdrawn=(found[-1],)))

    def _answered(self, answer: Answer, text: str, speaker: str) -> _Change:
        asked = self._dialogue.open_question(self._timeline.now)
        last = self._of(speaker)[-1:] if answer.corrects else []
        old = tuple(own for own in last if own.kind == "answer")
        if old:
            asked = old[0].claims[0].options[0]
        if asked is None or asked.landmark not in self._dialogue.gazetteer.landmarks:
            raise Error(f"no question is open for {quoted(text)} to answer")
        return (Claim((asked._replace(negated=not answer.yes),), answer.sureness),), old

    def _stated(self, meaning: Meaning, text: str, speaker: str) -> _Change:
        claims, old = meaning.claims, self._corrected_by(meaning, speaker)
        if not (old or claims):
            raise Error(f"{quoted(text)} finds no hint of yours to take back")
        if meaning.fragment and old and old[-1].kind == "statement":
            last, new = old[-1].claims[-1], claims[0]
            if not last.negated:
                was = last.options[0]
                furniture = was.landmark in self._dialogue.vocabulary.furniture
                options = [was.corrected_to(own, furniture) for own in new.options]
                claims = (Claim(tuple(options), SURE, last.age),)
            elif not any(map(new.contradicts, old[-1].claims)):
                raise Error(f"{quoted(text)} may say where the target is, or is not; which is it?")
        stay = self._mission.sought.stay if self._mission.seeks_person else _USUAL_STAY
        fresh = tuple(own for own in claims if own.age <= _STALE[own.negated] * stay)
        if claims and not fresh:
            raise Error(f"{quoted(text)} is too long ago to help; where is the target now?")
        return fresh, old

    def _corrected_by(self, meaning: Meaning, speaker: str) -> tuple[Hint, ...]:
        """All that it names or contradicts. Failing those, a retraction is of the last."""
        if not (meaning.retracts or meaning.revises):
            return ()
        hints, places = self._of(speaker), any(not own.negated for own in meaning.claims)
        wrong = tuple(
            hint
            for hint in hints
            if (hint.kind == "click" and places)
            or any(old.contradicts(new) for old in hint.claims for new in meaning.claims)
            or any(old.landmarks & meaning.about for old in hint.claims)
        )
        return wrong or (tuple(hints[-1:]) if meaning.retracts and not meaning.about else ())

    def _of(self, speaker: str) -> list[Hint]:
        """Those that can still be taken back."""
        own = (hint for hint in self._hints if hint.speaker == speaker)
        return [hint for hint in own if all(part in self._timeline for part in hint.observations)]

    def _enter(self, hint: Hint) -> Hint:
        added: list[Observation] = []
        try:
            for observation in [self._checked(own) for own in hint.observations]:
                self._timeline.add(observation)
                added.append(observation)
        except Error:
            self._withdraw(added)
            raise
        for old in hint.withdrawn:
            self._hints.remove(old)
            self._withdraw(old.observations)
        if hint.observations:
            self._hints.append(hint._replace(withdrawn=()))
        return hint

    def _withdraw(self, observations: Sequence[Observation]) -> None:
        for observation in observations:
            if observation in self._timeline:
                self._timeline.withdraw(observation)


def click_text(x: float, y: float) -> str:
    """What stands for a click's words."""
    return f"({x:z.2f}, {y:z.2f})"  # with no −0, since the console knows its reply by this
