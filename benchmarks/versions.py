"""Today's package beside a release, on the same inputs and in turns."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist
from graph import Probe
from mixtures import sample
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from timing import Row, family, megabytes, ms, one_core
from vbpomdp_ros.msg import SemanticObservation

import vbpomdp_ros as vb
from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.nodes.launching.runner import isolate
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.simulation.building import world_for

_PROBE = Path(__file__).with_name("probe.py")
_TODAY = Path(vb.__file__).parents[4]  # the prefix that colcon installed to
_TURNS = 4  # of each version, of which the fastest counts
_RUNS, _STEPS = 8, 60  # of the searches that are replayed
_STEPS_FOR_MEMORY = 15
_NODES = ("belief_node", "planner_node", "motion_node")

_Look = tuple[str, str, Pose]  # a sensor, its label, and the pose


@dataclass(frozen=True)
class Version:
    prefix: Path
    policy: str = ""  # the release needs one, even for a map

    @property
    def environment(self) -> dict[str, str]:
        return {
            key: text.replace(str(_TODAY), str(self.prefix)) for key, text in os.environ.items()
        }

    def output(self, *words: object) -> bytes:
        return subprocess.check_output(list(map(str, words)), env=self.environment)

    def probe(self, work: str, *inputs: object) -> dict[str, float]:
        policy = [self.policy] if work == "step" else []
        return dict(
            json.loads(self.output(sys.executable, "-Wignore", _PROBE, work, *inputs, *policy))
        )

    @contextlib.contextmanager
    def running(self, commands: Sequence[Sequence[object]]) -> Iterator[list[int]]:
        with contextlib.ExitStack() as stack:
            ids, quiet = [], subprocess.DEVNULL
            for words in commands:
                process = subprocess.Popen(
                    list(map(str, words)), env=self.environment, stdout=quiet, stderr=quiet
                )
                stack.callback(stack.enter_context(process).terminate)
                ids.append(process.pid)
            yield ids


class _Recording(vb.Searcher):
    def __init__(self, mission: vb.Mission) -> None:
        super().__init__(mission)
        self.looks: list[_Look] = []

    def add(self, observation: vb.Observation) -> None:
        super().add(observation)
        if observation.kind == "reading" and observation.pose is not None:
            self.looks.append((observation.source, str(observation.value), observation.pose))


def _searches(mission: vb.Mission) -> list[list[_Look]]:
    short = replace(mission, time_limit=_STEPS * mission.step, simulated_person=None)
    searchers = [_Recording(short) for _ in range(_RUNS)]
    for run, searcher in enumerate(searchers):
        world_for(short, 0, run).play(searcher)
    return [searcher.looks for searcher in searchers]


def _saved(mixtures: list[vb.Mixture], path: Path) -> Path:
    parts: dict[str, Any] = {
        name: [getattr(own, name) for own in mixtures]
        for name in ("weights", "means", "covariances")
    }
    np.savez(path, **parts)
    return path


def _race(versions: Sequence[Version], work: str, *inputs: object) -> list[dict[str, float]]:
    with one_core():
        turns = [[own.probe(work, *inputs) for own in versions] for _ in range(_TURNS)]
    return [min(own, key=lambda found: found["seconds"]) for own in zip(*turns, strict=True)]


def _faster(work: str, old: dict[str, float], new: dict[str, float], more: str = "") -> Row:
    ratio = old["seconds"] / new["seconds"]
    text = f"{ms(new['seconds'])}: {ratio:.2f} times as fast as the release's {ms(old['seconds'])}"
    return Row(work, text + more, "2", ratio >= 2)


def _memory(version: Version, commands: Sequence[Sequence[object]], looks: list[_Look]) -> float:
    """Of the commands and their children, once they have answered a stand-in for a robot."""
    isolate()
    with contextlib.closing(Probe("benchmark")) as probe, version.running(commands) as ids:
        robot = probe.node
        odometry = robot.create_publisher(Odometry, "odom", 10)
        labels = robot.create_publisher(SemanticObservation, "observations", 10)
        velocities: list[Twist] = []
        robot.create_subscription(Twist, "cmd_vel", velocities.append, 10)
        step, deadline = 0, time.monotonic() + 120
        while step < _STEPS_FOR_MEMORY:
            if time.monotonic() > deadline:
                raise TimeoutError("the nodes do not drive")
            sensor, label, pose = looks[step]
            for _ in range(10):
                header = Header(stamp=robot.get_clock().now().to_msg(), frame_id="map")
                message = Odometry(header=header, child_frame_id="base_link")
                message.pose.pose = pose_message(pose)
                odometry.publish(message)
                probe.spin(0.1)
            labels.publish(SemanticObservation(sensor=sensor, label=label))
            step += any(own != Twist() for own in velocities)
        return sum(megabytes(own, "Pss") for pid in ids for own in family(pid))


def _through_run(version: Version, mission: Path) -> list[list[object]]:
    words = ["vbpomdp", "run", mission, "--sim", "none", "--start", "--namespace", "benchmark"]
    return [[*words, *["--policy", version.policy] * bool(version.policy)]]


def _apart(version: Version, mission: Path) -> list[list[object]]:
    words = ["--ros-args", "-r", "__ns:=/benchmark", "-p", f"mission:={mission}"]
    words += ["-p", "start:=true", *["-p", f"policy:={version.policy}"] * bool(version.policy)]
    return [[version.prefix / "lib/vbpomdp_ros" / node, *words] for node in _NODES]


def beside_release(install: Path, name: str) -> Iterator[Row]:
    """`install` is the folder that colcon installed the release to."""
    mission, path = vb.load_mission(name), locate(name, "mission").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release = Version(install.resolve() / "vbpomdp_ros", str(folder / "policy.npz"))
        versions = release, Version(_TODAY)

        old, new = _race(versions, "inner", _saved(sample(1000, 10, 2), folder / "pair.npz"))
        same = f", and equal to {abs(new['value'] / old['value'] - 1):.0e}"
        yield _faster("`inner`, 1,000 × 1,000 in 10-D", old, new, same)

        old, new = _race(versions, "condense", _saved(sample(400, 10, 20), folder / "many.npz"))
        error = new["nisd"] / old["nisd"]
        row = _faster("`condense`, 400 → 20 in 10-D", old, new, f", at {error:.3f} of its NISD")
        yield row._replace(met=row.met and round(error, 3) <= 1)

        release.output("vbpomdp", "solve", path, "-o", release.policy)
        (recorded := folder / "looks.json").write_text(json.dumps(searches := _searches(mission)))
        old, new = _race(versions, "step", path, recorded, "goal")
        yield _faster(f"filter and decide on `{mission.name}`", old, new)
        old, new = _race(versions, "step", path, recorded, "all")
        row = _faster("the same, with the mixture and the route that the nodes publish", old, new)
        yield Row(row.work, row.measured)

        for work, commands in (
            ("the three nodes and `vbpomdp run`", _through_run),
            ("the three nodes started apart, as by `ros2 launch`", _apart),
        ):
            looks = max(searches, key=len)
            before, now = (_memory(own, commands(own, path), looks) for own in versions)
            text = f"{now:.0f} MB: {before / now:.2f} times less than the release's {before:.0f} MB"
            row = Row(f"proportional set size of {work}", text)
            yield (
                row._replace(aim="1.3", met=before >= 1.3 * now)
                if commands is _through_run
                else row
            )
