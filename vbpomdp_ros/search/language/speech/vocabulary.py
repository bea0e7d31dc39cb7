"""What one search calls its places and its target."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from vbpomdp_ros.search.language.speech.lexicon import lexicon
from vbpomdp_ros.search.language.speech.spelling import (
    Word,
    consonants,
    fumbles,
    one_slip_apart,
    words_of,
)

_LONGEST_NAME = 12  # words
# Letters in a name from which any one slip is forgiven, and from which one in its first letter is.
_FORGIVING, _VERY_FORGIVING = 5, 7
_ALIKE = 0.75  # difflib's ratio, for a name whose consonants are right
_NOUN_ENDING = re.compile(
    r"...((?<![jmqx])ing|tion|sion|ment|ness|ity|ware|ance|ence|ics|ies|ers|ors|ly|ed)$"
)
_PARTICLES = ("van", "der", "den", "von", "di", "del", "al", "el", "bin")  # within a surname
_AFTER_A_SUBJECT = (
    *("BE", "WAS", "HAS", "WILL", "CAN", "MIGHT", "SHOULD", "DID", "DO"),
    *("WENT", "LEAVE", "JUST", "SAY", "SAW"),
)
_RUN_TOGETHER = re.compile("(s?hes)?(not)?(in|at|to)?(the)?(?P<place>.+)")
_ASKED = ("he", "she", "they", "it", "you", "i", "we", "be", "the")
_BEFORE_A_PLACE = ("the", "in", "at", "to", "near", "of", "from", "into", "by")


class Vocabulary:
    """`places` gives the landmark for each name or alias. One is at `furniture`, and not in it.

    `names` are the target's. If a `person` has none, any personal name is taken for theirs.
    """

    def __init__(
        self,
        places: Mapping[str, str],
        names: Iterable[str] = (),
        person: bool = True,
        furniture: Collection[str] = (),
    ) -> None:
        self.places, self.person, self.furniture = places, person, furniture
        self._spoken: dict[str, set[str]] = {}
        self._lengths: dict[str, int] = {}
        for own, landmark in places.items():
            words = _spoken(own)
            self._spoken.setdefault(key := _joined(words), set()).add(landmark)
            self._lengths[key] = len(words)
        for group in lexicon().synonyms:
            lengths = {_joined(_spoken(own)): own.count(" ") + 1 for own in group}
            meant = {landmark for key in lengths for landmark in self._spoken.get(key, ())}
            if len(meant) == 1:
                self._spoken |= dict.fromkeys(lengths, meant)
                self._lengths = lengths | self._lengths
        self._longest = min(max(self._lengths.values(), default=0) + 1, _LONGEST_NAME)
        # A misspelt name keeps its first letter or its last, so only those names need be tried.
        self._by_ends: dict[tuple[int, str], list[str]] = {}
        for key in filter(None, self._spoken):
            for end in (0, -1):
                self._by_ends.setdefault((end, key[end]), []).append(key)
        self._names = [[word.text for word in _spoken(name)] for name in names]

    def parted(self, words: Sequence[Word]) -> list[Word]:
        """With the spaces put back in the likes of "inthelab"."""
        parted: list[Word] = []
        for word in words:
            known = word.text in lexicon().words or word.text in self._spoken
            found = None if known else _RUN_TOGETHER.fullmatch(word.text)
            if found and found["place"] in self._spoken:
                parted += words_of(" ".join(filter(None, found.groups())))
            else:
                parted.append(word)
        return parted

    def place_at(self, words: Sequence[Word], start: int) -> tuple[set[str], int]:
        """The landmarks that the words from `start` on may name, and how many words that takes."""
        known, runs = lexicon(), []
        for end in range(start + 1, min(start + self._longest, len(words)) + 1):
            if words[end - 1].text in (",", ".", "?"):
                break
            runs.append(words[start:end])
        introduced = start > 0 and words[start - 1].text in _BEFORE_A_PLACE
        for run in reversed(runs):
            # A landmark that is called "back" must not take that word out of every sentence.
            common = known.phrases.get(tuple(word.text for word in run), ("ELSEWHERE",))
            meant = introduced or common == ("ELSEWHERE",)
            if meant and run[-1].typed != "'s" and (found := self._spoken.get(_joined(run))):
                return found, len(run)
        for run in runs:
            if found := self._misspelt(run):
                return found, len(run)
        return set(), 0

    def name_at(self, words: Sequence[Word], start: int, titled: bool) -> tuple[bool, int]:
        """Whether the words from `start` on name the target, and how many of them are a name."""
        texts = [word.text for word in words[start:]]
        count = 0
        while count < len(texts) and self._is_name(words, start + count, titled or count > 0):
            count += 1
        if not self._names:
            return self.person, count
        spellings = [
            {*name, *(slip for part in name for slip in fumbles(part))} for name in self._names
        ]
        return any(set(texts[:count]) <= own for own in spellings), count

    def alias_at(self, words: Sequence[Word], start: int) -> int:
        """How many words from `start` on are one of the target's names in full, or 0."""
        texts = [word.text for word in words[start:]]
        named = [name for name in self._names if name and texts[: len(name)] == name]
        lengths = [len(name) for name in named if not self._is_name(words, start + len(name), True)]
        if (length := max(lengths, default=0)) and tuple(texts[:length]) in lexicon().phrases:
            # "Will" is a name before "is" or with a capital, but not in "Will she be there?"
            following = [*texts[length:], ""][0]
            name = following in ("is", "was") or (
                words[start].capitalised and following not in _ASKED
            )
            return length * name
        return length

    @property
    def guesses_names(self) -> bool:
        return not self._names

    def _is_name(self, words: Sequence[Word], index: int, expected: bool) -> bool:
        if index >= len(words) or not (word := words[index]).text.isalpha():
            return False
        known = lexicon()
        if (word.text,) in known.phrases or self.place_at(words, index)[1]:
            return False
        if word.text in known.names or (
            word.text != "of" and any(word.text in n for n in self._names)
        ):
            return True
        after_title = index > 0 and known.phrases.get((words[index - 1].text,)) == ("TITLE",)
        if after_title or (expected and (word.capitalised or word.text in _PARTICLES)):
            return True
        singulars = {word.text, word.text.removesuffix("s"), word.text.removesuffix("es")}
        plural = [own.text for own in words[index + 1 : index + 2]] in (["are"], ["were"])
        common = plural or singulars & known.words or _NOUN_ENDING.search(word.text)
        # Any word has a capital letter at the start of a sentence, so a verb must follow it there.
        opens = index == 0 or words[index - 1].text in (".", "?")
        rest = (own for own in words[index + 1 :] if known.phrases.get((own.text,)) != ("FILL",))
        following = next(rest, Word("", ""))
        tags = known.phrases.get((following.text,), ("",))
        subject = following.capitalised or tags[0] in _AFTER_A_SUBJECT
        return word.capitalised and not common and (subject or not opens)

    def _misspelt(self, run: Sequence[Word]) -> set[str]:
        """A number or a lone letter is never mended: room 4 is no slip for room 3."""
        known, typed = lexicon(), _joined(run)
        strange = [word.text not in known.words for word in run]
        if not any(strange) or any(len(word.text) == 1 or word.text[0].isdigit() for word in run):
            return set()
        found: set[str] = set()
        ends = (0, typed[:1]), (-1, typed[-1:])
        for name in {name for end in ends for name in self._by_ends.get(end, ())}:
            landmarks, whole = self._spoken[name], len(run) == self._lengths[name]
            if abs(len(name) - len(typed)) > len(name) / 2 or name[-1:].isdigit():
                continue
            forgiving = len(name) >= (_FORGIVING if name[:1] == typed[:1] else _VERY_FORGIVING)
            slip = forgiving and len(run) >= self._lengths[name] - 1 and one_slip_apart(typed, name)
            if slip or (whole and name[:1] == typed[:1] and _sounds_like(typed, name)):
                found |= landmarks
        return found


def _sounds_like(typed: str, name: str) -> bool:
    if len(name) < _FORGIVING:
        return typed in fumbles(name)
    same = consonants(typed) == consonants(name) or sorted(typed) == sorted(name)
    return same and difflib.SequenceMatcher(None, typed, name).ratio() >= _ALIKE


def _spoken(name: str) -> list[Word]:
    words = [word for word in words_of(name) if word.text not in (",", ".", "?")]
    return words[1:] if len(words) > 1 and words[0].text == "the" else words


def _joined(words: Sequence[Word]) -> str:
    """So that "work shop" is "workshop", and "Adas desk" is "Ada's desk"."""
    texts = ("s" if word.typed == "'s" else word.text for word in words)
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(texts))  # but "1 2" is not "12"
