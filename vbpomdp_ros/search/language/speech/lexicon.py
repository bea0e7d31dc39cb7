"""The English that is known, from the files of `resource/language`."""

import functools
import itertools
import re
from typing import NamedTuple

from vbpomdp_ros.files.bundled import installed

_CHOICE = re.compile(r"\(([^)]*)\)|\[([^]]*)\]|([^\s([]+)")


class Lexicon(NamedTuple):
    phrases: dict[tuple[str, ...], tuple[str, ...]]  # the tags that each stands for
    longest: int  # words in a phrase
    spellings: dict[str, tuple[str, ...]]
    names: frozenset[str]
    roles: frozenset[str]
    synonyms: list[list[str]]
    words: frozenset[str]  # those and common nouns, none of which is a slip for another


@functools.cache
def lexicon() -> Lexicon:
    pairs = (pair.split("=") for line in _lines("spellings") for pair in line.split(", "))
    spellings = {short: tuple(full.split()) for short, full in pairs}
    phrases: dict[tuple[str, ...], tuple[str, ...]] = {}
    tags: tuple[str, ...] = ()
    for line in _lines("phrases"):
        if line.endswith(":"):
            tags = tuple(line[:-1].split())
            continue
        for phrase in (phrase for pattern in line.split(", ") for phrase in _expanded(pattern)):
            spelt = tuple(part for word in phrase for part in spellings.get(word, (word,)))
            phrases.setdefault(spelt, tags)
    names, roles, things = (
        frozenset(" ".join(_lines(name)).split()) for name in ("names", "roles", "things")
    )
    words = frozenset(itertools.chain(*phrases, spellings, names, roles, things))
    synonyms = [line.split(", ") for line in _lines("synonyms")]
    return Lexicon(phrases, max(map(len, phrases)), spellings, names, roles, synonyms, words)


def _lines(name: str) -> list[str]:
    text = installed(f"resource/language/{name}.txt").read_text("utf-8")
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def _expanded(pattern: str) -> list[list[str]]:
    parts = [
        ["", *optional.split("|")] if optional else (choice or word).split("|")
        for choice, optional, word in _CHOICE.findall(pattern)
    ]
    return [" ".join(chosen).split() for chosen in itertools.product(*parts)]
