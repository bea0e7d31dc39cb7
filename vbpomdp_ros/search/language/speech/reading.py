"""The way in: what a text means."""

from vbpomdp_ros.search.language.meaning import Claim, Meaning
from vbpomdp_ros.search.language.sentences import checked_text, read_exact
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary


def read_speech(text: str, vocabulary: Vocabulary, clock: float | None = None) -> Meaning:
    """`clock` is the seconds since midnight, for "at 9:30". It raises if there is any doubt."""
    if (exact := read_exact(checked_text(text), vocabulary.places)) is not None:
        return Meaning((Claim((exact,)),))
    from vbpomdp_ros.search.language.speech.hearing import hear  # slow to import

    return hear(text, vocabulary, clock)
