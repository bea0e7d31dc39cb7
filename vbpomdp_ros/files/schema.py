"""Gives a document's text the types and defaults of a JSON Schema, or says why it cannot.

A validator alone would not do: values arrive as text, keys in any letter case, and an error must
name its line. Only the keywords that the bundled schemas use are understood.
"""

import difflib
import functools
import json
import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

from vbpomdp_ros.errors import Error, hint, pick, quoted
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.files.document import Document, Key, Tree
from vbpomdp_ros.files.text import LONGEST_NAME, clean_name, parse_number

Data: TypeAlias = dict[str, Any]
# Schemas, by the key that chooses among them and then by its value.
Variants: TypeAlias = Mapping[str, Mapping[str, Data]]

_BOOLEANS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}
_LIMITS = (
    ("minimum", operator.ge, "{:g} or more"),
    ("exclusiveMinimum", operator.gt, "more than {:g}"),
    ("maximum", operator.le, "{:g} or less"),
    ("exclusiveMaximum", operator.lt, "less than {:g}"),
)
_WORDS = {
    "object": "keys with values",
    "array": "a list",
    "number": "a number",
    "integer": "a whole number",
    "string": "a name",
    "boolean": "true or false",
}


@functools.cache
def load_schema(kind: str) -> Data:
    schema: Data = json.loads(installed(f"resource/schemas/{kind}.json").read_text("utf-8"))
    return schema


def likeliest_kind(document: Document) -> str:
    """Whether the document's keys are more like a "problem" or a "mission"."""
    keys = {key.casefold() for key in document.tree} if isinstance(document.tree, dict) else set()
    return max(("mission", "problem"), key=lambda k: len(keys & set(load_schema(k)["properties"])))


def conform(document: Document, kind: str, variants: Variants | None = None) -> Data:
    """`variants` take the place of each `oneOf` that has a `discriminator`."""
    schema = load_schema(kind)
    data: Data = _Reader(document, schema["$defs"], variants or {}).read(document.tree, schema, ())
    return data


class _Reader:
    def __init__(self, document: Document, definitions: Data, variants: Variants) -> None:
        self._document = document
        self._definitions = definitions
        self._variants = variants

    def read(self, tree: Tree, schema: Data, key: Key) -> Any:
        if "$ref" in schema:
            schema = self._definitions[schema["$ref"].removeprefix("#/$defs/")] | schema
        with self._document.at(*key):
            if tree is None:
                raise Error("has no value")
            types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
            if isinstance(tree, dict) and "object" in types:
                return self._object(tree, self._variant(tree, schema, key), key)
            if isinstance(tree, list) and "array" in types:
                _check_count(len(tree), schema.get("minItems", 0), schema.get("maxItems"))
                return [self.read(item, schema["items"], (*key, i)) for i, item in enumerate(tree)]
            if isinstance(tree, str) and types[0] not in ("object", "array"):
                return scalar(tree, types[0], schema)
            found = {dict: _WORDS["object"], list: _WORDS["array"]}.get(type(tree), quoted(tree))
            raise Error(f"expected {' or '.join(_WORDS[name] for name in types)}, not {found}")

    def _variant(self, tree: dict[str, Tree], schema: Data, key: Key) -> Data:
        if "discriminator" not in schema:
            return schema
        tag = schema["discriminator"]["propertyName"]
        variants = self._variants[tag]
        given = next((value for name, value in tree.items() if name.casefold() == tag), None)
        if given is None:
            typo = next((name for name in tree if hint(name, [tag]).startswith("did")), None)
            if typo is not None:
                raise self._document.error((*key, typo), f"unknown key; {hint(typo, [tag])}")
            raise Error(f"the key {tag!r} is missing; {hint('', variants)}")
        with self._document.at(*key, tag):
            chosen = variants[kind := pick(given, variants, tag)]
            if clash := sorted(
                set(chosen["properties"]) & set(beside := schema.get("properties", {}))
            ):
                raise Error(f"{kind!r} cannot be used here, since it has a key {clash[0]!r}")
        return chosen | {"properties": chosen["properties"] | beside}

    def _object(self, tree: dict[str, Tree], schema: Data, key: Key) -> Data:
        if isinstance(named := schema["additionalProperties"], dict):
            _check_count(len(tree), schema.get("minProperties", 0), schema.get("maxProperties"))
            _check_names(tree)
            return {name: self.read(value, named, (*key, name)) for name, value in tree.items()}
        properties, data = schema["properties"], {}
        for name, value in tree.items():
            if (known := name.casefold()) not in properties:
                # Where other keys are allowed, one that is nearly a missing key is still a typo.
                missing = set(properties) - {key.casefold() for key in tree}
                if named and not difflib.get_close_matches(known[:80], missing, 1, 0.75):
                    continue
                raise self._document.error((*key, name), _unknown_key(name, value, properties))
            # An emptied section, such as "landmarks:" with its entries commented out.
            if value is not None or properties[known].get("default") not in ({}, [], ""):
                data[known] = self.read(value, properties[known], (*key, name))
        for name, child in properties.items():
            if name in schema.get("required", ()) and name not in data:
                raise Error(f"the key {name!r} is missing")
            if name not in data and "default" in child:
                default = child["default"]
                data[name] = self.read({}, child, (*key, name)) if default == {} else default
        return data


def _check_names(tree: dict[str, Tree]) -> None:
    for name, value in tree.items():
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            limit = f"use 1 to {LONGEST_NAME} printable characters"
            raise Error(f"{quoted(name)} cannot be a name: {limit}")
        if name.isdigit() and value is None:
            raise Error(_unknown_key(name, value, {}))


def _unknown_key(name: str, value: Tree, properties: Data) -> str:
    if name.isdigit() and value is None:
        return "unknown key; if it is the rest of a number, write a decimal point, not a comma"
    if ":" in name:
        return "unknown key; put a space after the colon"
    return f"unknown key; {hint(name, properties)}"


def _check_count(count: int, least: int, most: int | None) -> None:
    if least == most != count:
        raise Error(f"expected {least} entries, not {count}")
    if count < least:
        raise Error(f"expected {least} or more entries, not {count}")
    if most is not None and count > most:
        raise Error(f"has {count} entries, and the limit is {most}")


def scalar(text: str, kind: str, schema: Data) -> str | float | bool:
    if kind == "boolean":
        return _BOOLEANS[pick(text, _BOOLEANS, "truth value")]
    if kind == "string":
        if len(text.strip()) < schema.get("minLength", 0):
            raise Error("has no value")
        return pick(text, schema["enum"], "value") if "enum" in schema else clean_name(text)
    number = parse_number(text)
    for keyword, holds, words in _LIMITS:
        if keyword in schema and not holds(number, schema[keyword]):
            raise Error(f"must be {words.format(schema[keyword])}, not {text.strip()}")
    if kind == "integer" and not number.is_integer():
        raise Error(f"expected a whole number, not {text.strip()}")
    return int(number) if kind == "integer" else number
