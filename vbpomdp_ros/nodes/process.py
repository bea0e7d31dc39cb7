"""A node's process, from its signals to its exit status."""

import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from vbpomdp_ros.errors import Error, plain_warnings
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.launching.graph import PARENT

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def spin(make: Callable[[], SearchNode]) -> None:
    """Runs a node until it is done, or until SIGINT or SIGTERM. Bad input exits with 2."""
    running: SearchNode | None = None

    def on_signal(number: int, frame: object) -> None:
        for each in _ENDINGS:
            signal.signal(each, signal.SIG_IGN)  # under launch, Ctrl-C arrives twice
        if running is None:
            raise SystemExit(0)
        running.done = True

    for number in _ENDINGS:
        signal.signal(number, on_signal)
    plain_warnings()
    try:
        # rclpy's own handlers would close the context before a last message could be sent.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        _refuse(str(error).split(", at ")[0])
    try:
        node = make()
        node.bring_up()
    except Error as error:
        _refuse(str(error))
    running, executor, parent = node, SingleThreadedExecutor(), os.environ.get(PARENT)
    executor.add_node(node)
    try:
        while not node.done and parent in (None, str(os.getppid())):
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()


def _refuse(cause: str) -> NoReturn:
    print(f"error: {' '.join(cause.split())}", file=sys.stderr)
    raise SystemExit(2)
