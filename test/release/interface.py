"""Prints, as JSON, what a program can be written against: run it under a release to record that."""

import inspect
import json
import re
from pathlib import Path

import yaml
from ament_index_python import get_package_share_directory

import vbpomdp_ros as vb
from vbpomdp_ros.cli import _vbpomdp

SHARE = Path(get_package_share_directory("vbpomdp_ros"))


def arguments(function):
    """Each as its kind, name and default."""
    return [
        [
            own.kind.name,
            own.name,
            None if own.default is own.empty else re.sub(" at 0x.*", "", repr(own.default)),
        ]
        for own in inspect.signature(function).parameters.values()
    ]


def python():
    found = {}
    for name in vb.__all__:
        if inspect.isfunction(value := getattr(vb, name)):
            found[name] = arguments(value)
        elif name in ("Agent", "Mixture", "Searcher", "Softmax"):
            for own, method in inspect.getmembers(value, inspect.isfunction):
                if own == "__init__" or not own.startswith("_"):
                    found[f"{name}.{own}"] = arguments(method)
    return found


def flags():
    return sorted(
        " ".join([name, flag, choice]).strip()
        for name, command in _vbpomdp.commands.items()
        for option in command.params
        for flag in option.opts
        for choice in getattr(option.type, "choices", [""])
    )


def messages():
    return {
        path.name: [
            " ".join(words)
            for line in path.read_text().splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for path in sorted([*SHARE.glob("msg/*.msg"), *SHARE.glob("action/*.action")])
    }


def parameters():
    sections = yaml.safe_load((SHARE / "config/search.yaml").read_text())
    return sorted(
        f"{node} {name} {default!r}"
        for node, section in sections.items()
        for name, default in section["ros__parameters"].items()
    )


if __name__ == "__main__":
    parts = python, flags, messages, parameters
    print(json.dumps({part.__name__: part() for part in parts}))
