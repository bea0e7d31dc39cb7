"""What sensor and target models share: their keys in a mission."""

import dataclasses
import inspect
import types
import typing
from dataclasses import dataclass, field
from typing import Any

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.schema import Data

_JSON_TYPES = {float: "number", int: "integer", bool: "boolean", str: "string"}


def key(description: str, default: Any = dataclasses.MISSING, **limits: Any) -> Any:
    """Declares a field of a model as a key of a mission. With no default, it is required.

    `limits` are JSON Schema's: minimum, maximum, exclusiveMinimum, exclusiveMaximum and enum, or
    minItems and maxItems for a tuple.
    """
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class Model:
    """A frozen dataclass whose fields are its keys. Its `__post_init__` may raise `Error`."""

    # The name of its entry point, which is how a mission asks for it.
    kind: str = field(default="", kw_only=True, repr=False, compare=False)


def keys_of(model: Model) -> dict[str, Any]:
    return {own.name: getattr(model, own.name) for own in _key_fields(type(model))}


def schema_of(model: type[Model], tag: str, kind: str) -> Data:
    """The JSON Schema of a mission's section in which the key `tag` has the value `kind`."""
    if "__dataclass_fields__" not in vars(model) and vars(model).get("__annotations__"):
        raise Error("put @dataclass(frozen=True) on its class")
    summary = (inspect.getdoc(model) or kind).partition("\n")[0]
    properties: Data = {tag: {"description": summary, "type": "string", "enum": [kind]}}
    required, hints = [tag], typing.get_type_hints(model)
    for own in _key_fields(model):
        if own.name in properties or own.name != own.name.casefold():
            raise Error(f"its key {own.name!r} must be in lower case, and not be {tag!r}")
        properties[own.name] = {**own.metadata, **_json_type(hints[own.name], own.name)}
        if own.default is dataclasses.MISSING and own.default_factory is dataclasses.MISSING:
            required.append(own.name)
        elif own.default not in (None, dataclasses.MISSING):
            properties[own.name]["default"] = own.default
    return {
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        "required": required,
    }


def _key_fields(model: type[Model]) -> list[dataclasses.Field[Any]]:
    return [own for own in dataclasses.fields(model) if own.init and own.name != "kind"]


def _json_type(hint: Any, name: str) -> Data:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if hint in _JSON_TYPES:
        return {"type": _JSON_TYPES[hint]}
    if origin in (types.UnionType, typing.Union) and parts[1:] == (types.NoneType,):
        return _json_type(parts[0], name)
    if origin is tuple and len(set(parts) - {...}) == 1:
        count = {} if ... in parts else {"minItems": len(parts), "maxItems": len(parts)}
        return {"type": "array", "items": _json_type(parts[0], name), **count}
    raise Error(f"its key {name!r} must be a float, int, bool or str, or a tuple of one of those")
