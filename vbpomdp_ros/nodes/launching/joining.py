"""How a command joins ROS, to talk to the nodes or to a robot."""

from collections.abc import Iterable

import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions


def new_context() -> Context:
    """It leaves the command line and the signals to the command, which must shut it down."""
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    return context


def remapping_arguments(rules: Iterable[str]) -> list[str]:
    """A node's `cli_args`, for rules like OLD:=NEW."""
    return ["--ros-args", *(word for rule in rules for word in ("-r", rule))]
