"""Runs the graph's nodes, where `ros2 launch` is absent, and follows the search."""

import os
import random
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING

from rclpy.executors import SingleThreadedExecutor

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.joining import new_context
from vbpomdp_ros.nodes.launching.monitor import Monitor
from vbpomdp_ros.nodes.launching.processes import end_nodes, running_nodes
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.workers.pool import Progress

if TYPE_CHECKING:
    from vbpomdp_ros.pictures.recording import Recording

# The highest domains, whose ports are clear of Linux's ephemeral ones. Robots seldom use them.
_PRIVATE_DOMAINS = range(221, 233)


@dataclass(frozen=True)
class Result:
    captured: bool
    seconds: float
    failure: str | None = None  # how a node died, if one did
    wrong: bool = False  # whether the seeker stopped at the wrong person, in simulation


def isolate() -> str:
    """Keeps this process and its children on this host, in a domain other than the caller's."""
    domains = [str(d) for d in _PRIVATE_DOMAINS if str(d) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ.update(
        ROS_DOMAIN_ID=random.choice(domains), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST"
    )
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    return os.environ["ROS_DOMAIN_ID"]


def run_graph(
    graph: Graph,
    mission: Mission,
    recording: "Recording | None",
    stop: Callable[[], bool],
    progress: Progress,
    addresses_to: int = 1,
) -> Result:
    """Runs until the search ends, a node dies or `stop()` is true. No node outlives the call.

    The console prints its addresses to the file descriptor `addresses_to`.
    """
    if graph.has_own_base:
        print(
            f"simulating in {graph.full_namespace}, with ROS_DOMAIN_ID={isolate()}", file=sys.stderr
        )
    specs = replace(graph, start=False).nodes()  # the monitor starts the search
    with running_nodes(specs, graph.has_own_base, addresses_to) as nodes, ExitStack() as stack:
        context = new_context()
        stack.callback(context.shutdown)
        monitor = Monitor(context, graph, mission, recording)
        stack.callback(monitor.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(monitor)
        failure, lost = None, set[str]()
        while not (monitor.ended or stop() or (failure := _failure(nodes, lost))):
            executor.spin_once(timeout_sec=0.1)
            if monitor.begun:
                progress("searching", int(monitor.seconds), None, "")
        end_nodes(nodes.values())  # before anything slow, so that the robot stops at once
        monitor.record()
    return Result(monitor.captured, monitor.seconds, failure, monitor.wrong)


def _failure(processes: dict[str, BaseProcess], lost: set[str]) -> str | None:
    """A team goes on while it has a robot. `lost` keeps those that it has not."""
    robots = {name.rpartition("/")[0] for name in processes if name.endswith("motion_node")}
    for name, process in processes.items():
        if (status := process.exitcode) == 2:
            raise Error(f"{name} refused its parameters, as it says above")
        if status is None or (robot := name.rpartition("/")[0]) in lost:
            continue
        cause = f"{name} ended early, with the status {status}"
        if not robot or name.endswith("console_node") or lost | {robot} == robots:
            return cause
        lost.add(robot)
        print(f"{cause}; the other robots go on", file=sys.stderr)
    return None
