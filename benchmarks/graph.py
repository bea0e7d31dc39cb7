"""The four nodes as processes, in a ROS domain of their own on this host."""

import contextlib
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from timing import Row, ms
from vbpomdp_ros.msg import SemanticObservation

import vbpomdp_ros as vb
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.runner import end_nodes, isolate, start_node

_ENDLESS = """\
map: {map}
time_limit: 20000
seeker: {{start: [1.5, 1.5], speed: 1.0, capture_radius: 1.0}}
target: {{motion: random_walk, sigma: 0.3}}
sensors: {{camera: {{type: view_cone, range: 4.0, fov_deg: 90}}}}
landmarks: {{lab: {{polygon: [[7, 8], [15, 8], [15, 14], [7, 14]]}}}}
"""


@contextlib.contextmanager
def _endless(name: str) -> Iterator[tuple[dict[str, int], dict[str, list[float]], Any]]:
    """A search for a target that leaves the map at once: the nodes' ids, and when messages left."""
    mission = vb.load_mission(name)
    isolate()
    rclpy.init(args=[])
    probe, sent = rclpy.create_node("probe", namespace="benchmark"), defaultdict(list)
    for kind, topic in ((SemanticObservation, "observations"), (Twist, "cmd_vel")):

        def note(message: object, info: dict[str, int], topic: str = topic) -> None:
            sent[topic].append(info["source_timestamp"] / 1e9)

        probe.create_subscription(kind, topic, note, 1000, raw=True)
    processes: dict[str, subprocess.Popen[bytes]] = {}
    with tempfile.TemporaryDirectory() as folder:
        x, y = mission.ground.draw(9, np.random.default_rng(0))[-1]
        (track := Path(folder) / "track.csv").write_text(
            f"id,t,x,y\n1,0,{x},{y}\n1,0.01,1e9,0\n1,1e6,1e9,0"
        )
        graph = Graph(name, namespace="benchmark", tracks=str(track), track="1")
        try:
            for spec in graph.nodes():
                processes[spec.executable] = start_node(spec, Path(folder), simulated=True)

            def run_to(steps: int) -> None:
                deadline = time.monotonic() + 60 + steps
                while len(sent["observations"]) < steps * len(mission.sensors):
                    if time.monotonic() > deadline:
                        raise TimeoutError("the simulation has stopped")
                    rclpy.spin_once(probe, timeout_sec=0.1)

            yield {node: process.pid for node, process in processes.items()}, sent, run_to
        finally:
            end_nodes(list(processes.values()))
            probe.destroy_node()
            rclpy.shutdown()


def _megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def _cpu_seconds(pid: int) -> float:
    """Of the thread that runs the callbacks."""
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def delay_and_memory(name: str) -> Iterator[Row]:
    with _endless(name) as (pids, sent, run_to):
        run_to(400)
        memory = sum(map(_megabytes, pids.values()))
    # The simulator holds its clock, so the first velocity after an observation is its answer.
    heard, commands = np.array(sent["observations"][:-2]), np.array(sent["cmd_vel"])
    heard = heard[heard > commands[0]]  # one topic may be discovered before the other
    median, tail = np.percentile(commands[np.searchsorted(commands, heard)] - heard, [50, 99])
    yield Row(
        "from an observation to its `cmd_vel`", f"median {ms(median)}, 99th percentile {ms(tail)}"
    )
    yield Row("the four nodes' resident memory", f"{memory:.0f} MB", "600 MB", memory <= 600)


def soak() -> Iterator[Row]:
    marks = {}
    with tempfile.TemporaryDirectory() as folder:
        mission = Path(folder) / "endless.yaml"
        mission.write_text(_ENDLESS.format(map=installed("resource/maps/building.yaml")))
        with _endless(str(mission)) as (pids, _, run_to):
            for step in (1000, 2000, 9000, 10_000):
                run_to(step)
                marks[step] = {node: (_megabytes(p), _cpu_seconds(p)) for node, p in pids.items()}
    for node in pids:
        (memory, a), (_, b), (_, c), (later, d) = (marks[step][node] for step in marks)
        growth = later / memory - 1, (d - c) / (b - a) - 1
        text = f"memory {growth[0]:+.1%}, time for a step {growth[1]:+.1%}"
        yield Row(f"`{node}`, from step 1,000 to 10,000", text, "10% at most", max(growth) <= 0.1)
