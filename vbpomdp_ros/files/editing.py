"""Changes a few entries of a YAML file, and leaves every other byte as its author wrote it.

Libraries that load and dump a file keep most comments, but indent and quote it anew.
"""

import functools
import json
import re
import shutil
from collections.abc import Callable

import yaml

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.document import LOADER, MOST_BYTES, Document, parse_document
from vbpomdp_ros.files.text import PathLike, decoded, encoding_of, read_bytes

_Entry = tuple[yaml.Node, yaml.Node]
_NOT_TEXT = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")
_COMMENT = re.compile(r"""(?<!\S)#.*|"(?:[^"\\]|\\.)*"|'[^']*'""")  # and what may hide a #


def yaml_text(text: str) -> str:
    """As a key or a value, in quotes if any reader could take it for something else."""
    plain = re.fullmatch(r"[^\W\d_](?:[\w -]*\w)?", text) and text.casefold() not in _NOT_TEXT
    return text if plain else json.dumps(text, ensure_ascii=False)


class Editor:
    """Keys match in any letter case. Nothing is written until `save`."""

    def __init__(self, path: PathLike) -> None:
        data = read_bytes(path, MOST_BYTES)
        self._path, self._encoding = path, encoding_of(data)
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        text = data.decode(self._encoding, self._errors)
        self._text = text.lstrip("\ufeff")
        self._mark = text.removesuffix(self._text)
        self._newline = next(iter(re.findall("\r\n|\r|\n", text)), "\n")

    def document(self) -> Document:
        """As it stands now."""
        return parse_document(decoded(self._bytes(), self._encoding, self._path), self._path)

    def rename(self, *key: str, name: str) -> None:
        own, _ = self._entry(key)
        self._replace(self._at(own.start_mark), self._at(own.end_mark), yaml_text(name))

    def delete(self, *key: str) -> None:
        """The comments within the entry stay."""
        (name, value), parent = self._entry(key), self._mapping(key[:-1])
        start, end = self._at(name.start_mark), self._end(value)
        gone = _COMMENT.findall(self._text[start:end])
        margin = self._newline + " " * name.start_mark.column
        comments = "".join(own.rstrip("\r") + margin for own in gone if own.startswith("#"))
        if parent.flow_style:
            if after := re.compile(r"\s*, *").match(self._text, end):
                end = after.end()
            elif before := re.search(r", *$", self._text[:start]):
                start = before.start()
            comments = f" {comments}" * bool(comments)
        elif rest := re.compile(r"[ \t]*(\r\n|\r|\n|$)").match(self._text, end):
            start, end = start - name.start_mark.column, rest.end()
            comments = (" " * name.start_mark.column + comments).rstrip(" ")
        else:
            end += len(self._text[end:]) - len(self._text[end:].lstrip(" \t"))
        self._replace(start, end, comments)

    def add(self, *key: str, entry: str) -> None:
        """Puts a line such as `name: value` last under that key, which is made if it is missing."""
        if key and self._find(key) is None:
            self.add(
                *key[:-1], entry=f"{key[-1]}:" + " ~" * bool(self._mapping(key[:-1]).flow_style)
            )
        name, value = self._entry(key) if key else (None, self._root)
        if isinstance(value, yaml.MappingNode) and value.flow_style:
            last = self._end(value.value[-1][1]) if value.value else self._at(value.start_mark) + 1
            return self._replace(last, last, ", " * bool(value.value) + entry)
        if isinstance(value, yaml.MappingNode):
            indent, last = value.value[0][0].start_mark.column, self._end(value)
        else:  # it has no value yet
            assert name is not None
            indent, last = name.start_mark.column + 2, self._at(value.start_mark)
            self._replace(last, self._at(value.end_mark), "")
            if self._mapping(key[:-1]).flow_style:
                return self._replace(last, last, f" {{{entry}}}")
        last += len(re.split("[\r\n]", self._text[last:], maxsplit=1)[0])
        return self._replace(last, last, self._newline + " " * indent + entry)

    def save(self, check: Callable[[Document], None]) -> None:
        """`check` raises unless the result means what it should."""
        if len(data := self._bytes()) > MOST_BYTES:
            raise Error(f"{self._path}: would be larger than the limit of {MOST_BYTES >> 20} MiB")
        check(self.document())
        with replacing(self._path) as file:
            file.write(data)
            shutil.copymode(self._path, file.name)

    def _bytes(self) -> bytes:
        return (self._mark + self._text).encode(self._encoding, self._errors)

    def _replace(self, start: int, end: int, text: str) -> None:
        self._text = self._text[:start] + text + self._text[end:]
        for stale in ("_root", "_line_starts"):
            vars(self).pop(stale, None)

    @functools.cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(own.end() for own in re.finditer("\r\n|\r|\n", self._text))]

    @functools.cached_property
    def _root(self) -> yaml.Node:
        # What `parse_document` forgives is blanked out here, letter for letter.
        text = re.sub("[\xa0\x1a]", " ", re.sub("[\ud800-\udfff\x85\u2028\u2029]", "_", self._text))
        text = re.sub(r"(?m)^[ \t]+(?=\r?$)", lambda blank: " " * len(blank[0]), text)
        try:
            roots: list[yaml.Node] = list(yaml.compose_all(text, LOADER))
        except yaml.YAMLError:
            raise self.too_odd() from None
        return next(root for root in roots if root.value)

    def _find(self, key: tuple[str, ...]) -> _Entry | None:
        node, found = self._root, None
        for part in key:
            entries: list[_Entry] = node.value if isinstance(node, yaml.MappingNode) else []
            names = {own[0].value.strip().casefold(): own for own in entries}
            if (found := names.get(part.casefold())) is None:
                return None
            node = found[1]
        return found

    def _entry(self, key: tuple[str, ...]) -> _Entry:
        if (found := self._find(key)) is None:
            raise Error(f"{self._path}: has no line of its own for {quoted('.'.join(key))}")
        if self._at(found[1].start_mark) < self._at(found[0].end_mark):  # an alias
            raise self.too_odd()
        return found

    def _mapping(self, key: tuple[str, ...]) -> yaml.MappingNode:
        node = self._entry(key)[1] if key else self._root
        assert isinstance(node, yaml.MappingNode)
        return node

    def _at(self, mark: yaml.Mark) -> int:
        starts = self._line_starts
        return starts[mark.line] + mark.column if mark.line < len(starts) else len(self._text)

    def _end(self, node: yaml.Node) -> int:
        """Of its last value, since a block itself ends only where the next one begins."""
        while isinstance(node, yaml.CollectionNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return self._at(node.end_mark)

    def too_odd(self) -> Error:
        return Error(f"{self._path}: uses anchors or a layout that cannot be changed in place")
