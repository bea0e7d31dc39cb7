"""The nodes as processes, in a ROS domain of their own on this host."""

import contextlib
import os
import re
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
from rclpy.executors import SingleThreadedExecutor
from timing import Row, ms
from vbpomdp_ros.msg import SemanticObservation

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.launching.joining import new_context
from vbpomdp_ros.nodes.launching.runner import isolate

_STEPS = 400


class Probe:
    """A node of the benchmark's own."""

    def __init__(self, namespace: str) -> None:
        self._context = new_context()
        self.node: Any = rclpy.create_node("probe", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def spin(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()


@contextlib.contextmanager
def simulation(folder: Path, *arguments: object) -> Iterator[tuple[subprocess.Popen[str], Probe]]:
    """`vbpomdp run`, and a probe in its namespace. What it logs goes to the folder's `log`."""
    words, log = ["vbpomdp", "run", *map(str, arguments)], folder / "log"
    with (
        log.open("w") as errors,
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=errors, text=True) as run,
    ):
        try:
            while not (
                found := re.search(r"in (\S+), with ROS_DOMAIN_ID=(\d+)\n", log.read_text())
            ):
                if run.poll() is not None:
                    raise RuntimeError(log.read_text())
                time.sleep(0.1)
            isolate()
            os.environ["ROS_DOMAIN_ID"] = found[2]
            with contextlib.closing(Probe(found[1])) as probe:
                yield run, probe
        finally:
            run.terminate()


def delay(name: str) -> Iterator[Row]:
    """In a search for a target that leaves the map at once."""
    mission, sent = vb.load_mission(name), defaultdict[str, list[float]](list)
    x, y = mission.ground.draw(9, np.random.default_rng(0))[-1]
    with tempfile.TemporaryDirectory() as folder:
        (track := Path(folder) / "track.csv").write_text(
            f"id,t,x,y\n1,0,{x},{y}\n1,0.01,1e9,0\n1,1e6,1e9,0"
        )
        with simulation(Path(folder), name, "--tracks", track, "--track", 1) as (run, probe):
            for kind, topic in ((SemanticObservation, "observations"), (Twist, "cmd_vel")):

                def note(message: object, info: dict[str, int], topic: str = topic) -> None:
                    sent[topic].append(info["source_timestamp"] / 1e9)

                probe.node.create_subscription(kind, topic, note, 1000, raw=True)
            while len(sent["observations"]) < _STEPS and run.poll() is None:
                probe.spin(0.1)
    # The simulator holds its clock, so the first velocity after an observation is its answer.
    heard, commands = np.array(sent["observations"]), np.array(sent["cmd_vel"])
    heard = heard[(heard > commands[0]) & (heard < commands[-1])]
    median, tail = np.percentile(commands[np.searchsorted(commands, heard)] - heard, [50, 99])
    yield Row(
        "from an observation to its `cmd_vel`", f"median {ms(median)}, 99th percentile {ms(tail)}"
    )
