"""Starts the graph's nodes as processes, where `ros2 launch` is absent, and follows the search."""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import yaml
from rclpy.executors import SingleThreadedExecutor

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.launching.graph import PARENT, Graph, NodeSpec
from vbpomdp_ros.nodes.launching.joining import new_context
from vbpomdp_ros.nodes.launching.monitor import Monitor
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.workers.pool import Progress

if TYPE_CHECKING:
    from vbpomdp_ros.pictures.recording import Recording

# The highest domains, whose ports are clear of Linux's ephemeral ones. Robots seldom use them.
_PRIVATE_DOMAINS = range(221, 233)
_GRACE = 5.0  # seconds for a node to end by itself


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
    context = new_context()
    monitor = Monitor(context, graph, mission, recording)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(monitor)
    processes: dict[str, subprocess.Popen[bytes]] = {}
    with tempfile.TemporaryDirectory(prefix="vbpomdp-") as folder:
        try:
            for spec in replace(graph, start=False).nodes():  # the monitor starts the search
                output = addresses_to if spec.executable == "console_node" else 2
                processes[spec.name] = start_node(spec, Path(folder), graph.has_own_base, output)
            failure, lost = None, set[str]()
            while not (monitor.ended or stop() or (failure := _failure(processes, lost))):
                executor.spin_once(timeout_sec=0.1)
                progress("searching", int(monitor.seconds), None, "")
            monitor.record()
        finally:
            end_nodes(list(processes.values()))
            executor.shutdown()
            monitor.destroy_node()
            context.shutdown()
    return Result(monitor.captured, monitor.seconds, failure, monitor.wrong)


def start_node(
    spec: NodeSpec, folder: Path, simulated: bool, output: int = 2
) -> "subprocess.Popen[bytes]":
    overrides = folder / f"{spec.name.replace('/', '.')}.yaml"
    # ROS reads an unquoted string as whatever it looks like.
    lines = [f"    {_scalar(key)}: {_scalar(value)}\n" for key, value in spec.parameters.items()]
    overrides.write_text(f"/**/{spec.executable}:\n  ros__parameters:\n{''.join(lines)}", "utf-8")
    command = [sys.executable, "-m", f"vbpomdp_ros.nodes.{spec.executable}", "--ros-args"]
    command += ["-r", f"__ns:={spec.namespace}"]
    if simulated:  # two runs may have drawn the same domain
        command += ["-r", f"/clock:={spec.root}/clock", "--log-level", "warn"]
    for old, new in spec.remappings:
        command += ["-r", f"{old}:={new}"]
    command += ["--params-file", str(overrides)]
    # The processes share the cores, and each one's matrices are small.
    env = {
        "OPENBLAS_NUM_THREADS": "1",
        **os.environ,
        PARENT: str(os.getpid()),
        "PYTHONSAFEPATH": "1",
    }
    # In a session of its own, so that Ctrl-C reaches this process alone, which ends them in order.
    return subprocess.Popen(
        command, env=env, stdin=subprocess.DEVNULL, stdout=output, start_new_session=True
    )


def _scalar(value: str | bool | int | float) -> str:
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=1e9, allow_unicode=True).splitlines()[0]


def _failure(processes: "dict[str, subprocess.Popen[bytes]]", lost: set[str]) -> str | None:
    """A team goes on while it has a robot. `lost` keeps those that it has not."""
    robots = {name.rpartition("/")[0] for name in processes if name.endswith("motion_node")}
    for name, process in processes.items():
        if process.poll() == 2:
            raise Error(f"{name} refused its parameters, as it says above")
        if process.returncode is None or (robot := name.rpartition("/")[0]) in lost:
            continue
        cause = f"{name} ended early, with the status {process.returncode}"
        if not robot or name.endswith("console_node") or lost | {robot} == robots:
            return cause
        lost.add(robot)
        print(f"{cause}; the other robots go on", file=sys.stderr)
    return None


def end_nodes(processes: "list[subprocess.Popen[bytes]]") -> None:
    for process in processes:  # motion_node is first
        process.send_signal(signal.SIGTERM)
    deadline = time.monotonic() + _GRACE
    for process in processes:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
