"""From text as it is typed or dictated, to plain words."""

import functools
import re
import unicodedata
from typing import NamedTuple

from vbpomdp_ros.search.language.speech.lexicon import lexicon

_APOSTROPHES = "['`\u00b4\u2018\u2019\u02bc]"
_SIGNS = (
    ('[\ufeff\u200b"\u201c\u201d]', ""),
    (r"(?<=\w);(?=[st]\b)", "'"),
    (r"(?i)(?<=[a-z]) 2 (?=the\b)", " to "),
    ("!=|\u2260", " not "),
    # A cross may deny the place before it, or the one after.
    ("[\u274c\u274e\u2716\u2717\u2718\U0001f6ab\U0001f44e\u26d4]", " not true "),
    (r"(?i)\b(dr|mr|mrs|ms|mx|prof|approx)\.", r"\1 "),
    (r"(?i)\bint he\b", "in the"),
    (r"(?i)\bth e(?=\w{3})", "the "),
    (r"(?i)(?<=s) (im|un) (?=the\b)", " in "),
    (r"(?i)\bb/c\b", " because "),
    (r"(?i)\bi nthe\b", "in the"),
    # "Room 1 or 2" names two rooms.
    (r"(?i)\b(room|office|lab|corridor)s? (\d+) (or|and) (\d+)\b(?! ?(m|s))", r"\1 \2 \3 \1 \4"),
    (r"(?i)\bw/o\b", " without "),
    (r"(?i)\bw/", " with "),
    (
        r"(?i)\b(i'?m |i am )?(like |about |around )?[5-9]\d ?(%|percent) (sure|certain)",
        " probably ",
    ),
    (r"(?i)(?<=100) ?(%|percent)( sure| certain)?", " "),
    (r"(?<=\d)-(?=\d)", " - "),
    (r"[-=]+>|\u2192", " to "),
    (r"(?<!\d) -+ |[\u2013\u2014()\[\]]|\.{2,}|:(?!\d)", " , "),
    (r"(?i)(?<=\d)(?=(mins?|minutes?|secs?|seconds?|hrs?|hours?|[ap]m|[msh] ago)\b)", " "),
    ("@", " at "),
    ("[&+]", " and "),
    ("/", " or "),
    (r"[;!\n]", " . "),
)
_WORD = re.compile(r"\d+[:.]\d+|[^\W_]+(?:'[^\W_]+)*|[,.?]")
_HESITATION = re.compile(r"u+[hm]+|e+r+m*|h+m+|a+h+")
_ONLY_WITH_APOSTROPHE = {"we're": ("we", "are"), "we'll": ("we", "will"), "we'd": ("we", "would")}
_ENDINGS = {"s": "is", "ll": "will", "d": "would"}
_LONGEST_STUTTER = 4  # words
# Letters in a word, below which a fumble, or a dropped letter, as likely makes another word.
_LEAST_FUMBLED, _LEAST_DROPPED = 4, 7


class Word(NamedTuple):
    text: str  # in lower case, with no accents or apostrophes
    typed: str

    @property
    def capitalised(self) -> bool:
        return self.typed[:1].isupper() and not self.typed.isupper()


def words_of(text: str) -> list[Word]:
    """Short forms are written out. Of the punctuation, commas, stops and question marks stay."""
    text = unicodedata.normalize("NFKC", re.sub(_APOSTROPHES, "'", text))
    for pattern, replacement in _SIGNS:
        text = re.sub(pattern, replacement, text)
    words = [word for typed in _WORD.findall(text) for word in _written_out(typed)]
    return _without_stutters(_without_hesitations(words))


def _written_out(typed: str) -> list[Word]:
    letters = unicodedata.normalize("NFKD", typed.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"([a-z])\1{2,}", r"\1", plain)  # "nooo"
    stem, _, ending = plain.rpartition("'")
    bare = plain.replace("'", "")
    if full := _ONLY_WITH_APOSTROPHE.get(plain) or lexicon().spellings.get(bare):
        return [Word(part, typed) for part in full]
    if stem and ending in _ENDINGS:
        return [*_written_out(typed.rpartition("'")[0]), Word(_ENDINGS[ending], f"'{ending}")]
    if bare.endswith("in") and f"{bare}g" in lexicon().words:  # "sittin"
        bare += "g"
    return [Word("um" if _HESITATION.fullmatch(bare) else bare, typed)]


def _without_hesitations(words: list[Word]) -> list[Word]:
    """They would cut a name or a phrase in two, and so would the commas about them."""
    kept: list[Word] = []
    for before, word in zip([Word("", ""), *words], words, strict=False):
        if before.text == "um" and word.text == "," and kept[-1:] and kept[-1].text == ",":
            if kept[-2:-1] and kept[-2].text in ("the", "in", "is", "was", "at", "to"):
                kept.pop()
        elif word.text != "um":
            kept.append(word)
    return kept


def _without_stutters(words: list[Word]) -> list[Word]:
    """As in "in the in the lab". "Not not" and "room 1 1" are meant."""
    kept: list[Word] = []
    for word in words:
        kept.append(word)
        for length in range(1, _LONGEST_STUTTER + 1):
            last = [own.text for own in kept[-length:]]
            meant = length == 1 and (word.text == "not" or word.text.isdigit())
            if not meant and last == [own.text for own in kept[-2 * length : -length]]:
                del kept[-length:]
                break
    return kept


def mended(word: str) -> str:
    """The one known word of which it is a slip, or else itself.

    A changed letter is not mended, since "leaning" is no slip for "leaving".
    """
    meant = set() if word in lexicon().words else _slips().get(word, set())
    return min(meant) if len(meant) == 1 else word


@functools.cache
def _slips() -> dict[str, set[str]]:
    slips: dict[str, set[str]] = {}
    for word in {word for phrase in lexicon().phrases for word in phrase}:
        long = len(word) >= _LEAST_DROPPED
        dropped = {word[:i] + word[i + 1 :] for i in range(1, len(word))} if long else set()
        for slip in (fumbles(word) if len(word) >= _LEAST_FUMBLED else set()) | dropped:
            slips.setdefault(slip, set()).add(word)
    return slips


def fumbles(word: str) -> set[str]:
    """With a letter doubled, or two swapped."""
    doubled = {word[: i + 1] + word[i:] for i in range(len(word))}
    return doubled | {
        word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(len(word) - 1)
    }


def one_slip_apart(typed: str, meant: str) -> bool:
    """Whether they differ by one letter that is added, dropped or changed, or by a swap."""
    pairs = enumerate(zip(typed, meant, strict=False))
    start = next((i for i, (one, other) in pairs if one != other), min(len(typed), len(meant)))
    one, other = typed[start:], meant[start:]
    swapped = one[1::-1] + one[2:]
    return one[1:] == other or one == other[1:] or one[1:] == other[1:] or swapped == other


def consonants(word: str) -> str:
    """With its first letter, and none doubled: what a hurried or unsure speller gets right."""
    return re.sub(r"(.)\1+", r"\1", word[:1] + re.sub("[aeiouy]", "", word[1:]))
