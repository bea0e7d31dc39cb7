"""A YAML file as a tree of text that remembers its lines.

No scalar is given a type here. YAML's own guesses would make `no` a boolean and `1e-3` a string;
the schema knows better.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

import yaml

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import PathLike, clean_name, read_text

MOST_BYTES = 1 << 20
MOST_DEPTH = 16
MOST_VALUES = 200_000  # with aliases expanded

Key: TypeAlias = tuple[str | int, ...]
Tree: TypeAlias = str | list["Tree"] | dict[str, "Tree"] | None

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")


class FileError(Error):
    """An error that already names its file."""


@dataclass
class Document:
    path: PathLike
    tree: Tree = None
    _lines: dict[Key, int] = field(default_factory=dict)
    _values: int = 0

    def error(self, key: Key, cause: object) -> FileError:
        """`file:line: key: cause`, with the line of the nearest key that the file has."""
        folded = _folded(key)
        nearest = next(
            (folded[:n] for n in range(len(key), 0, -1) if folded[:n] in self._lines), ()
        )
        line = f":{self._lines[nearest]}" if nearest else ""
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in key)
        return FileError(f"{self.path}{line}: {name[1:] + ': ' if key else ''}{cause}")

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Blames `key` for any error in the block."""
        try:
            yield
        except FileError:
            raise
        except Error as error:
            raise self.error(key, error) from None

    def _convert(self, node: yaml.Node, key: Key, depth: int) -> Tree:
        self._values += 1
        if self._values > MOST_VALUES:
            raise self.error((), f"holds more than {MOST_VALUES} values, with aliases expanded")
        if depth > MOST_DEPTH:
            raise self.error(key[:1], f"is nested more than {MOST_DEPTH} deep")
        self._lines.setdefault(_folded(key), node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        assert isinstance(node, yaml.ScalarNode)
        return None if not node.style and node.value in _NULLS else str(node.value)

    def _mapping(self, node: yaml.MappingNode, key: Key, depth: int) -> dict[str, Tree]:
        own: dict[str, tuple[str, Tree]] = {}
        inherited: dict[str, tuple[str, Tree]] = {}
        for name_node, value in node.value:
            if not isinstance(name_node, yaml.ScalarNode):
                raise self.error(key, "a key must be a name, not a list or a mapping")
            with self.at(*key):
                name = clean_name(name_node.value)
            if name == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(merged := self._convert(source, key, depth), dict):
                        raise self.error(key, "'<<' must name a mapping")
                    inherited = {k.casefold(): (k, v) for k, v in merged.items()} | inherited
                continue
            self._lines[_folded((*key, name))] = name_node.start_mark.line + 1
            if name.casefold() in own:
                raise self.error((*key, name), "is given twice")
            own[name.casefold()] = name, self._convert(value, (*key, name), depth)
        return dict((inherited | own).values())


def _folded(key: Key) -> Key:
    return tuple(part.casefold() if isinstance(part, str) else part for part in key)


def _check_depth(text: str, path: PathLike) -> None:
    # Composing is recursive, so depth is checked first, on the flat stream of events.
    depth = 0
    for event in yaml.parse(text, LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH:
            raise FileError(f"{path}: is nested more than {MOST_DEPTH} deep")


def _syntax_error(error: yaml.YAMLError, text: str, path: PathLike) -> FileError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return FileError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}")
    row = error.problem_mark.line
    line = "".join(text.split("\n")[row : row + 1])
    cause = "indent with spaces, not tabs" if re.match(r" *\t", line) else error.problem
    if line.startswith("```"):
        cause = "remove the lines of Markdown around it"
    elif "escape" in str(cause):
        cause = "within double quotes a backslash begins an escape; use single quotes"
    near = f", in {quoted(line.strip())}" if line.strip() else ""
    return FileError(f"{path}:{row + 1}: is not valid YAML: {cause}{near}")


def read_document(path: PathLike) -> Document:
    return parse_document(read_text(path, MOST_BYTES), path)


def parse_document(text: str, path: PathLike) -> Document:
    text = re.sub(r"(?m)^[ \t]+$", "", text)
    document = Document(path)
    try:
        _check_depth(text, path)
        roots = [document._convert(root, (), 0) for root in yaml.compose_all(text, LOADER)]
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, path) from None
    trees = [tree for tree in roots if tree is not None]
    if len(trees) != 1:
        raise FileError(f"{path}: {'holds several YAML documents' if trees else 'is empty'}")
    document.tree = trees[0]
    return document
