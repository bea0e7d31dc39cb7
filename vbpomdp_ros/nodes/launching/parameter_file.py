"""Reads ROS parameter files as strictly as missions, against `config/search.yaml`.

ROS itself passes over a misspelt parameter in silence, and fails on a byte-order mark. Sections for
other nodes, such as Nav2's, are left alone.
"""

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import yaml

from vbpomdp_ros.errors import Error, hint, pick, quoted
from vbpomdp_ros.files.bundled import bundled, installed
from vbpomdp_ros.files.document import Document, Key, Tree, read_document
from vbpomdp_ros.files.paths import beside
from vbpomdp_ros.files.schema import scalar
from vbpomdp_ros.nodes.adapters.detectors.source import PREFIX, Source

Value: TypeAlias = str | bool | int | float

_SECTION = "ros__parameters"
_PATHS = ("mission", "policy", "checkpoint", "tracks", "token_file")
_KINDS = {str: "string", bool: "boolean", int: "integer", float: "number"}
_SET_BY_LAUNCH: dict[str, Value] = {
    "mission": "",
    "use_sim_time": False,
    "start": False,
    "exit_when_done": False,
}


def defaults() -> dict[str, dict[str, Value]]:
    """By node."""
    sections = yaml.safe_load(installed("config/search.yaml").read_text("utf-8"))
    shared = sections.pop("/**")[_SECTION]
    return {name.removeprefix("/**/"): shared | own[_SECTION] for name, own in sections.items()}


def read_parameters(
    paths: Sequence[Path], namespace: str, strict: bool = True
) -> dict[str, dict[str, Value]]:
    """By node, what the files set. A later value takes the place of an earlier one.

    If it is `strict`, each file must have something for that namespace.
    """
    known = {node: own | _SET_BY_LAUNCH for node, own in defaults().items()}
    found: dict[str, dict[str, Value]] = {node: {} for node in known}
    for path in paths:
        document, used = read_document(path), False
        # As in rclpy, what is for one node wins over what is for all.
        for key, values in sorted(
            _sections(document, document.tree, ()), key=lambda s: not str(s[0][-2]).endswith("*")
        ):
            pattern = "/".join(str(part).strip("/") for part in key[:-1])
            nodes = [node for node in known if _matches(pattern, namespace, node)]
            last = pattern.rpartition("/")[2]
            if last not in known and not nodes and difflib.get_close_matches(last, known, 1, 0.88):
                raise document.error(key[:-1], f"unknown node; {hint(last, known)}")
            used |= bool(nodes)
            for name, tree in values.items() if nodes else ():
                if "belief_node" in nodes and f"{name.casefold()}.".startswith(PREFIX):
                    found["belief_node"] |= _detectors(document, (*key, name), tree, path)
                    continue
                options = {n: default for node in nodes for n, default in known[node].items()}
                names = [*options, *["detectors"] * ("belief_node" in nodes)]
                near = difflib.get_close_matches(name.casefold().partition(".")[0], names, 1, 0.85)
                if last.endswith("*") and not near:
                    continue  # it is another package's
                with document.at(*key, name):
                    own = pick(name, names, "parameter")
                    value = _value(tree, own, options[own], path)
                for node in (node for node in nodes if own in known[node]):
                    found[node][own] = value
        if strict and not used:
            raise document.error(
                (), f"has nothing for {hint('', known).removeprefix('choose from ')} in {namespace}"
            )
    return found


def _detectors(document: Document, key: Key, tree: Tree, file: Path) -> dict[str, Value]:
    """Nested keys, or ones with dots, as ROS has them: detectors.camera.topic."""
    if isinstance(tree, dict):
        parts = (_detectors(document, (*key, name), own, file) for name, own in tree.items())
        return {name: value for part in parts for name, value in part.items()}
    given = ".".join(map(str, key[[str(k).casefold() for k in key].index(_SECTION) + 1 :]))
    sensor, _, name = given[len(PREFIX) :].rpartition(".")
    with document.at(*key):
        if not sensor:
            raise Error("expected a sensor's name and its keys, like camera: {topic: /detections}")
        name = pick(name, Source._fields, "key of a detector")
        return {f"{PREFIX}{sensor}.{name}": _value(tree, name, getattr(Source(), name), file)}


def _sections(document: Document, tree: Tree, key: Key) -> Iterator[tuple[Key, dict[str, Tree]]]:
    if not isinstance(tree, dict):
        typo = next(
            (part for part in key if difflib.get_close_matches(str(part), [_SECTION])), None
        )
        cause = (
            f"did you mean {_SECTION!r} for {quoted(typo)}?"
            if typo
            else f"expected a node's name, and {_SECTION!r} under it"
        )
        raise document.error(key, cause)
    for name, value in tree.items():
        if name.casefold() != _SECTION:
            if value is not None:
                yield from _sections(document, value, (*key, name))
        elif not key or not isinstance(value, dict | None):
            raise document.error(
                (*key, name), "must be under a node's name, and hold keys with values"
            )
        else:
            yield (*key, name), value or {}


def _matches(pattern: str, namespace: str, node: str) -> bool:
    """A bare name fits in any namespace, as in the files that Nav2's launch rewrites."""
    wild = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = [wild.get(part, "/" + re.escape(part)) for part in pattern.split("/")[:20]]
    full = f"{namespace.rstrip('/')}/{node}"
    return (
        pattern.casefold() == node or re.fullmatch("".join(parts), full, re.IGNORECASE) is not None
    )


def _value(tree: Tree, name: str, default: Value, file: Path) -> Value:
    if (
        name in ("detection_classes", "classes", "unknown_names")
        and isinstance(tree, list)
        and all(isinstance(t, str) for t in tree)
    ):
        tree = ", ".join(map(str, tree))
    if not isinstance(tree, str):
        raise Error("has no value" if tree is None else f"expected one value, like {default!r}")
    value = scalar(tree, _KINDS[type(default)], {})
    if (
        name in _PATHS
        and value
        and not (name == "mission" and str(value).casefold() in bundled("mission"))
    ):
        return str(beside(file, str(value)).absolute())
    return value
