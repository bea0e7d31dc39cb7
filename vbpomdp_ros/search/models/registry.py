"""Finds models by their entry points. The built-in ones are in `resource/entry_points.txt`."""

import inspect
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib.metadata import EntryPoints, entry_points
from typing import Any, Generic, TypeVar

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.schema import Data
from vbpomdp_ros.search.models.model import Model, built, schema_of
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.models.target import TargetModel

_Model = TypeVar("_Model", bound=Model)


class Registry(Mapping[str, Data], Generic[_Model]):
    """The schema of each installed model, by the name that a mission gives under `tag`.

    A model is imported only when it is asked for, so a broken one harms no other mission.
    """

    def __init__(self, group: str, tag: str, base: Any) -> None:
        self.tag, self._group, self._base = tag, group, base

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._entries.names))

    def __len__(self) -> int:
        return len(self._entries.names)

    def __getitem__(self, kind: str) -> Data:
        model = self._load(kind)
        try:
            return schema_of(model, self.tag, kind)
        except (Error, NameError) as error:  # a NameError is of an annotation
            raise Error(f"the model {kind!r} cannot be used: {error}") from None

    @property
    def built_in(self) -> list[str]:
        return sorted({e.name for e in self._entries if e.module.startswith("vbpomdp_ros.")})

    def build(self, section: Data) -> _Model:
        """From a mission's section that has been read by its schema."""
        keys = {name: value for name, value in section.items() if name != self.tag}
        return built(self._load(section[self.tag]), keys, section[self.tag])

    @cached_property
    def _entries(self) -> EntryPoints:
        return entry_points(group=self._group)

    def _load(self, kind: str) -> type[_Model]:
        entries = {entry.value: entry for entry in self._entries.select(name=kind)}
        if not entries:
            raise KeyError(kind)
        if len(entries) > 1:
            raise Error(f"{' and '.join(sorted(entries))} are both installed as {kind!r}")
        ((place, entry),) = entries.items()
        try:
            model: type[_Model] = entry.load()
        except Exception as error:  # it is another package's code
            raise Error(f"{place} cannot be loaded: {type(error).__name__}: {error}") from None
        if not (inspect.isclass(model) and issubclass(model, self._base)):
            raise Error(f"{place} must be a subclass of vbpomdp_ros.{self._base.__name__}")
        if lacking := sorted(getattr(model, "__abstractmethods__", ())):
            raise Error(f"{place} must define {' and '.join(lacking)}")
        return model


SENSORS = Registry[SensorModel]("vbpomdp_ros.sensors", "type", SensorModel)
TARGETS = Registry[TargetModel]("vbpomdp_ros.targets", "motion", TargetModel)
