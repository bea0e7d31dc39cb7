"""The findings, and the parameters that fit. Together they are a parameter file."""

import textwrap
from typing import Any, NamedTuple

import yaml

from vbpomdp_ros.nodes.adapters.detectors.source import PREFIX
from vbpomdp_ros.nodes.launching.parameter_file import Value, defaults

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
_SHARED = ("mission", "use_sim_time", "map_frame", "base_frame", "map_source", "map_free_threshold")
_NOT_IN_A_FILE = ("start",)


class Finding(NamedTuple):
    part: str
    level: str
    text: str


class Report:
    """It begins from the `given` parameters, by node, and keeps what it has no cause to change."""

    def __init__(self, given: dict[str, dict[str, Value]], remappings: list[str]) -> None:
        self.findings: list[Finding] = []
        self.given, self.remappings = given, remappings
        self._fitted = {node: dict(own) for node, own in given.items()}

    @property
    def problems(self) -> int:
        return sum(own.level == PROBLEM for own in self.findings)

    def say(self, part: str, level: str, text: str) -> None:
        self.findings.append(Finding(part, level, text))

    def value(self, name: str, node: str = "belief_node") -> Any:
        return self._fitted[node].get(name, defaults()[node].get(name))

    def set(self, name: str, value: Value, node: str = "belief_node") -> None:
        for own in self._fitted if name in _SHARED else [node]:
            self._fitted[own][name] = value

    def parameters(self) -> dict[str, Any]:
        sections: dict[str, dict[str, Any]] = {"/**": {}}
        for node, own in self._fitted.items():
            for name, value in own.items():
                if name in _NOT_IN_A_FILE:
                    continue
                shared = all(other.get(name) == value for other in self._fitted.values())
                section = sections.setdefault("/**" if shared else f"/**/{node}", {})
                if name.startswith(PREFIX):
                    sensor, _, name = name.removeprefix(PREFIX).rpartition(".")
                    section = section.setdefault("detectors", {}).setdefault(sensor, {})
                section[name] = value
        return {key: {"ros__parameters": own} for key, own in sections.items() if own}

    def text(self, namespace: str, file: str) -> str:
        lines, wrapper = [], textwrap.TextWrapper(100, subsequent_indent=f"#{'':19}")
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        for part, level, text in self.findings:
            plain = "".join(own if own.isprintable() else " " for own in text)
            wrapper.initial_indent = f"# {part:9}{level:9}"
            lines += wrapper.wrap(plain)
        launch = f"ros2 launch vbpomdp_ros search.launch.py sim:=none params_file:={file}"
        run = f"vbpomdp run --sim none --params-file {file}"
        if name := namespace.strip("/"):
            launch, run = f"{launch} namespace:={name}", f"{run} --namespace {name}"
        if self.remappings:
            launch += f' remappings:="{" ".join(self.remappings)}"'
            run += "".join(f" --remap {rule}" for rule in self.remappings)
        if self.problems:
            lines += ["#", "# Mend each PROBLEM, and run this again.", ""]
        else:
            lines += ["#", "# Start the nodes with either of these:", f"# {launch}", f"# {run}", ""]
        return "\n".join(lines) + yaml.safe_dump(
            self.parameters(), sort_keys=False, allow_unicode=True
        )
