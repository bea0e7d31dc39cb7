"""From words to tokens: each phrase becomes its tag, and each way to say where a `Where`.

The tags are those of `resource/language/phrases.txt`, and these: WORD for one that is not known;
NAME for a name that is guessed to be the target's, and STRANGER for another's; and @IN, @TO, @FOR,
@FROM and @ for a place, by the word before it.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vbpomdp_ros.search.language.sentences import ROBOT, Statement
from vbpomdp_ros.search.language.speech.lexicon import lexicon
from vbpomdp_ros.search.language.speech.spelling import Word, mended, words_of
from vbpomdp_ros.search.language.speech.times import time_at
from vbpomdp_ros.search.language.speech.vocabulary import Vocabulary

_PUNCTUATION = {",": "COMMA", ".": "STOP", "?": "ASK"}
_SIDES = ("NEAR", "FRONT", "BEHIND", "NORTH", "SOUTH", "EAST", "WEST", "LEFT", "RIGHT")
# By the word before a place, the tag of the whole.
_WHERE = {
    **dict.fromkeys(("IN", "AT", "OUT_OF", "BY", *_SIDES), "@IN"),
    "TO": "@TO",
    "FOR": "@FOR",
    "FROM": "@FROM",
    "": "@",
}
# A comma between one of the first and one of the second is only a pause.
_UNFINISHED = ("BE", "WAS", "THE", "IN", "AT", "TO", "GO", "HE")
_GOING_ON = ("FILL", "PLACE", "THE", "IN", "AT")
_ALSO_NOUNS = ("ORDER", "CHECK", "BASE_GO", "LEAVE", "SEE")  # "a call", "the left"
_PART_OF_A_PLACE = (
    *("area", "room", "space", "side", "corner", "door", "doorway", "entrance", "window"),
    *("desk", "counter", "table", "bench", "sofa", "sink", "shelves"),
)


class Where(NamedTuple):
    """With no `places`, it is "here" or "there"."""

    places: tuple[Statement, ...] = ()
    pointing: str = ""  # HERE or THERE
    both: bool = False  # whether "and" joins the places, and not "or"
    definite: bool = False  # whether "the" stands before the first
    by: bool = False  # just outside
    furniture: bool = False


class Token(NamedTuple):
    tag: str
    text: str = ""
    seconds: float | None = None
    landmarks: frozenset[str] = frozenset()
    where: Where = Where()


def tokens_of(text: str, vocabulary: Vocabulary) -> list[Token]:
    tokens = _tidied(
        list(_tagged(vocabulary.parted(words_of(text)), vocabulary)), vocabulary.person
    )
    return list(_with_wheres(tokens, vocabulary))


def _tagged(words: list[Word], vocabulary: Vocabulary) -> Iterator[Token]:
    known, start = lexicon(), 0
    texts = [
        word.text if word.capitalised and i else mended(word.text) for i, word in enumerate(words)
    ]
    places = [vocabulary.place_at(words, i) for i in range(len(words))]
    while start < len(words):
        # No phrase takes a part of a landmark's name, as "in a meeting" might.
        free = next((i for i in range(start, len(words)) if places[i][1]), len(words))
        lengths = range(min(known.longest, free - start), 0, -1)
        count = next((n for n in lengths if tuple(texts[start : start + n]) in known.phrases), 0)
        tags = known.phrases.get(tuple(texts[start : start + count]), ())
        time, seconds, landmarks = time_at(texts[:free], start), None, places[start][0]
        the = texts[start] == "the"
        if landmarks:
            tags, count = ("PLACE",), places[start][1]
        elif texts[start] in _PUNCTUATION:
            tags, count = (_PUNCTUATION[texts[start]],), 1
        elif (alias := vocabulary.alias_at(words, start + the)) and alias + the >= count:
            tags, count = ("TARGET",), alias + the
        elif time and time.words >= count:
            tags, count, seconds = (time.tag,), time.words, time.seconds
        elif tags in ((), ("TITLE",)):
            theirs, length = vocabulary.name_at(words, start + count, titled=bool(count))
            name = ("NAME" if vocabulary.guesses_names else "TARGET") if theirs else "STRANGER"
            other = "DOING" if re.fullmatch(r"\w{3,}ing", texts[start]) else "WORD"
            tags, count = ((name,), count + length) if length else ((other,), 1)
        typed = " ".join(dict.fromkeys(word.typed for word in words[start : start + count]))
        yield from (Token(tag, typed, seconds, frozenset(landmarks)) for tag in tags)
        start += count


def _tidied(tokens: list[Token], person: bool) -> list[Token]:
    """Without fillers, pauses and false starts, and with tags that their neighbours settle."""
    kept: list[Token] = []
    pairs = itertools.pairwise(tokens)
    tally = any(one.tag == "PLACE" and two.text.casefold() == "yes" for one, two in pairs)
    padded = [Token(""), *tokens, Token(""), Token("")]
    for before, token, after, second in zip(*(padded[i:] for i in range(4)), strict=False):
        last = kept[-1].tag if kept else ""
        place = second if after.tag == "THE" else after
        word = token.text.casefold()
        if token.tag == "FILL" or token.tag == last == "THE":
            continue
        if token.tag == "COMMA" and last in _UNFINISHED and after.tag in _GOING_ON:
            continue
        if before.tag == "PLACE" and word in _PART_OF_A_PLACE:
            continue
        if last == "THE" and place.tag == "PLACE" and place.text.casefold().startswith(word):
            continue  # "the kit, kitchen"
        if token.tag == "NO" and before.tag in ("BE", "HE"):
            token = token._replace(tag="NOT")
        elif token.tag == "NO" and before.tag == "PLACE" and tally:  # "lab no, kitchen yes"
            token = token._replace(tag="EMPTY")
        elif token.tag == "IT" and last in ("SEE", "SAW") and not person:
            token = token._replace(tag="HIM")
        elif (
            token.tag in _ALSO_NOUNS
            and before.tag in ("THE", "A")
            and before.text.casefold() != "that"
        ):
            token = token._replace(tag="WORD")
        elif token.tag == "SOUGHT" and last in ("BE", "WAS"):
            token = token._replace(tag="DOING")
        elif _ends_a_description(before, token):
            while kept and kept[-1].tag in ("THE", "A", "WORD", "AFTER", "TARGET"):
                kept.pop()
            token = Token("TARGET")
        kept.append(token)
    return kept


def _ends_a_description(before: Token, token: Token) -> bool:
    """Of the target: "the patient you are after", "our missing patient"."""
    roles = lexicon().roles
    if token.tag == "SOUGHT":
        return before.tag == "TARGET" or before.text.casefold() in roles
    return before.text.casefold() == "missing" and token.text.casefold() in roles


def _with_wheres(tokens: Sequence[Token], vocabulary: Vocabulary) -> Iterator[Token]:
    start = 0
    while start < len(tokens):
        word, where, end = _where_at(tokens, start, "", vocabulary)
        if where is None:
            yield tokens[start]
            start += 1
            continue
        # Commas join a list only if "and" or "or" ends it, or "all empty" follows.
        listed, last = where, end
        while where.places and (join := _join_at(tokens, last)):
            own, more, last = _where_at(tokens, last + len(join), word, vocabulary)
            if more is None or not more.places or _WHERE[own] not in (_WHERE[word], word or "@IN"):
                break
            if "AND" in join and more.places[0].relation != where.places[0].relation:
                break
            listed = listed._replace(places=listed.places + more.places, both="AND" in join)
            ending = _tag(tokens, last + (_tag(tokens, last) == "COMMA"))
            if join != ["COMMA"] or (not word and ending in ("CHECKED", "EMPTY")):
                if word and _tag(tokens, last) in ("BE", "WAS"):  # "and the lab is empty"
                    break
                where, end = listed, last
        yield Token(_WHERE[word] if where.places or word else "@IN", where=where)
        start = end


def _tag(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].tag if index < len(tokens) else ""


def _join_at(tokens: Sequence[Token], start: int) -> list[str]:
    tags = [_tag(tokens, start), _tag(tokens, start + 1)]
    if tags[0] == "COMMA" and tags[1] in ("AND", "OR"):
        return tags
    return tags[:1] if tags[0] in ("AND", "OR", "COMMA") else []


def _where_at(
    tokens: Sequence[Token], start: int, inherited: str, vocabulary: Vocabulary
) -> tuple[str, Where | None, int]:
    """The tag of the word that leads it, the place, and where it ends."""
    if _tag(tokens, start) == "IN" and _tag(tokens, start + 1) in ("", *_PUNCTUATION.values()):
        return "", Where(pointing="THERE"), start + 1  # "she's not in"
    leads = _tag(tokens, start) in _WHERE and start < len(tokens)
    word, end = (tokens[start].tag, start + 1) if leads else (inherited, start)
    tag = _tag(tokens, end)
    if tag in ("HERE", "THERE") and word in ("", "AT", "TO", "FROM", "OUT_OF"):
        return "FROM" if word == "OUT_OF" else word, Where(pointing=tag), end + 1
    if tag == "YOU" and word in _SIDES:
        return word, Where((Statement(word.lower(), ROBOT),)), end + 1
    end += tag == "THE"
    if _tag(tokens, end) != "PLACE" or len(tokens[end].landmarks) > 1:
        return word, None, start
    (name,) = tokens[end].landmarks
    furniture = name in vocabulary.furniture
    beside = word == "BY" or (furniture and word not in ("IN", "OUT_OF"))
    relation = word.lower() if word in _SIDES else "near" if beside else "in"
    place = Statement(relation, name, word == "OUT_OF")
    where = Where((place,), definite=tag == "THE", by=word == "BY", furniture=furniture)
    return word, where, end + 1
