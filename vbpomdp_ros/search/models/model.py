"""What sensor and target models share: their keys in a mission."""

import dataclasses
import inspect
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.schema import Data

_JSON_TYPES = {float: "number", int: "integer", bool: "boolean", str: "string"}
_Model = TypeVar("_Model", bound="Model")


def key(description: str, default: Any = dataclasses.MISSING, **limits: Any) -> Any:
    """Declares a field of a model as a key of a mission. With no default, it is required.

    `limits` are JSON Schema's: minimum, maximum, exclusiveMinimum, exclusiveMaximum and enum, or
    minItems and maxItems for a tuple. Those of a dict are for each of its values.
    """
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class Model:
    """A frozen dataclass whose fields are its keys. Its `__post_init__` may raise `Error`."""

    # The name of its entry point, which is how a mission asks for it.
    kind: str = field(default="", kw_only=True, repr=False, compare=False)
    # Keys that mean nothing to the solver, and so can change under a policy.
    unplanned: ClassVar[tuple[str, ...]] = ()


def keys_of(model: Model) -> dict[str, Any]:
    """Those that have a value."""
    values = {own.name: getattr(model, own.name) for own in _key_fields(type(model))}
    return {
        name: keys_of(value) if isinstance(value, Model) else value
        for name, value in values.items()
        if value is not None
    }


def built(model: type[_Model], keys: Data, kind: str = "") -> _Model:
    """From keys that have been read by its schema."""
    hints = typing.get_type_hints(model)
    return model(kind=kind, **{name: _value(value, hints[name]) for name, value in keys.items()})


def schema_of(model: type[Model], tag: str, kind: str) -> Data:
    """The JSON Schema of a mission's section in which the key `tag` has the value `kind`."""
    summary = (inspect.getdoc(model) or kind).partition("\n")[0]
    return _section(model, {tag: {"description": summary, "type": "string", "enum": [kind]}})


def _section(model: type[Model], tags: Data) -> Data:
    if "__dataclass_fields__" not in vars(model) and vars(model).get("__annotations__"):
        raise Error("put @dataclass(frozen=True) on its class")
    properties, required, hints = dict(tags), list(tags), typing.get_type_hints(model)
    for own in _key_fields(model):
        if own.name in tags or own.name != own.name.casefold():
            taken = "".join(f", and not be {tag!r}" for tag in tags)
            raise Error(f"its key {own.name!r} must be in lower case{taken}")
        properties[own.name] = _json_type(hints[own.name], own.name, own.metadata)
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


def _without_none(hint: Any) -> Any:
    parts = typing.get_args(hint)
    optional = typing.get_origin(hint) in (types.UnionType, typing.Union)
    return parts[0] if optional and parts[1:] == (types.NoneType,) else hint


def _is_model(hint: Any) -> bool:
    return inspect.isclass(hint) and issubclass(hint, Model)


def _value(value: Any, hint: Any) -> Any:
    if _is_model(hint := _without_none(hint)):
        return built(hint, value)
    return tuple(_value(part, None) for part in value) if isinstance(value, list) else value


def _json_type(hint: Any, name: str, given: Mapping[str, Any]) -> Data:
    """`given` has the key's description and limits."""
    hint = _without_none(hint)
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if hint in _JSON_TYPES:
        return {**given, "type": _JSON_TYPES[hint]}
    if origin is tuple and len(set(parts) - {...}) == 1:
        count = {} if ... in parts else {"minItems": len(parts), "maxItems": len(parts)}
        return {**given, "type": "array", "items": _json_type(parts[0], name, {}), **count}
    if origin is dict and parts[0] is str:
        limits = {word: limit for word, limit in given.items() if word != "description"}
        return {
            "description": given.get("description", ""),
            "type": "object",
            "additionalProperties": _json_type(parts[1], name, limits),
        }
    if _is_model(hint):
        return {**given, **_section(hint, {})}
    raise Error(
        f"its key {name!r} must be a float, int, bool or str, or a tuple of one of those, "
        "or a dict of them by name"
    )
