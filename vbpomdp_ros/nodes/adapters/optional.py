"""ROS packages that only some uses need."""

import importlib
from typing import Any

from vbpomdp_ros.errors import Error


def installed_module(name: str) -> Any | None:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def required_module(name: str, use: str) -> Any:
    if (module := installed_module(name)) is None:
        package = name.split(".")[0]
        raise Error(
            f"{use} needs the ROS package {package}, which is not installed; "
            f"try: apt install ros-jazzy-{package.replace('_', '-')}"
        )
    return module
