"""ROS packages that only some uses need."""

import functools
import importlib
import os
from typing import Any

from vbpomdp_ros.errors import Error

# Those that have no binary package, and come with their detector's source.
_FROM_SOURCE = ("yolo_msgs", "yolov8_msgs", "leg_detector_msgs", "zed_interfaces")


@functools.cache
def installed_module(name: str) -> Any | None:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def installed_message(name: str) -> Any | None:
    """The class of a type such as std_msgs/msg/Bool."""
    module, _, kind = name.rpartition("/")
    return getattr(installed_module(module.replace("/", ".")), kind, None)


def not_installed(name: str, use: str) -> str:
    """`name` is that of a module or of a type."""
    package = name.replace("/", ".").partition(".")[0]
    binary = f"ros-{os.environ.get('ROS_DISTRO', 'jazzy')}-{package.replace('_', '-')}"
    advice = "source its workspace" if package in _FROM_SOURCE else f"try: apt install {binary}"
    return f"{use} needs the ROS package {package}, which is not installed; {advice}"


def required_module(name: str, use: str) -> Any:
    if (module := installed_module(name)) is None:
        raise Error(not_installed(name, use))
    return module
