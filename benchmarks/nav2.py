"""Searches for a person under Nav2 itself, on its map `depot` with two keep-out zones.

Start Nav2's loopback simulation of that map first. Each search runs in real time. The seeker, the
camera and the people are those of the bundled mission `office`, with no routine.
"""

import json
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
import rclpy
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped
from PIL import Image

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.statistics import estimate
from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.nodes.adapters.frames import TRANSFORMS
from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.nodes.adapters.optional import installed_message
from vbpomdp_ros.nodes.adapters.transform_tree import TransformTree
from vbpomdp_ros.nodes.adapters.transforms import planar
from vbpomdp_ros.search.ground.occupancy import load_occupancy

# West, south, east and north, in metres from the map's corner. Each lies across the shortest ways.
ZONES = ((10.0, 0.0, 11.5, 10.5), (17.0, 8.5, 23.0, 9.8))
START = np.array([2.0, 2.0])


def write_mission(depot: Path, folder: Path) -> Path:
    walls = load_occupancy(depot)
    mask, placement = np.full(walls.cells.shape, 254, np.uint8), walls.placement
    for west, south, east, north in np.round(np.array(ZONES) / placement.resolution).astype(int):
        mask[south:north, west:east] = 0
    Image.fromarray(mask[::-1]).save(folder / "zones.pgm")
    zones = yaml.safe_load(depot.read_text()) | {"image": "zones.pgm"}
    (folder / "zones.yaml").write_text(yaml.safe_dump(zones))
    office = yaml.safe_load(locate("office", "mission").read_text())
    mission = {key: office[key] for key in ("time_limit", "seeker", "others", "sensors")}
    mission |= {"map": str(depot.absolute()), "keep_out": "zones.yaml"}
    mission["target"] = {"motion": "person", "radius": 0.3}
    mission["seeker"]["start"] = (placement.origin.position + START).tolist()
    (path := folder / "depot.yaml").write_text(yaml.safe_dump(mission))
    return path


class Watcher:
    """Places the simulated robot, and follows it on tf."""

    def __init__(self) -> None:
        rclpy.init(args=[])
        self._node, self._tree = rclpy.create_node("nav2_benchmark"), TransformTree(5.0)
        self._placer = self._node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self._node.create_subscription(installed_message(TRANSFORMS), "tf", self._on_tf, 2)
        self.trail: list[vb.Pose] = []
        if not self.wait(lambda: "loopback_simulator" in self._node.get_node_names(), 10.0):
            raise click.ClickException("Nav2's loopback simulator is not running")

    def place(self, pose: vb.Pose) -> None:
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.pose = "map", pose_message(pose)
        self.wait(lambda: False, 2.0)  # for the base to come to rest
        while not (self.trail and math.dist(self.trail[-1], pose) < 0.01):
            self._placer.publish(message)
            self.wait(lambda: False, 1.0)
        self.trail = []

    def wait(self, condition: Callable[[], object], seconds: float = math.inf) -> bool:
        end = time.monotonic() + seconds
        while not condition() and time.monotonic() < end:
            time.sleep(0.05)  # so that it takes only the latest, and leaves the cores to Nav2
            for _ in range(2):
                rclpy.spin_once(self._node, timeout_sec=0.0)
        return bool(condition())

    def _on_tf(self, message: Any) -> None:
        for link in message.transforms:
            self._tree.add(link, static=False)
        if found := self._tree.lookup("map", "base_footprint", None):
            self.trail.append(planar(found[0]))


@click.command(help=__doc__)
@click.argument("depot", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--drive", type=click.Choice(("nav2", "cmd_vel")), default="nav2", show_default=True)
@click.option("--runs", default=10, show_default=True)
@click.option("--first-seed", default=0, show_default=True)
@click.option(
    "--pictures", type=click.Path(file_okay=False, path_type=Path), help="Draw each there."
)
def main(depot: Path, drive: str, runs: int, first_seed: int, pictures: Path | None) -> None:
    watcher, times = Watcher(), []
    with tempfile.TemporaryDirectory() as scratch:
        path, parameters = write_mission(depot, Path(scratch)), Path(scratch) / "robot.yaml"
        settings = {"use_sim_time": True, "drive": drive, "require_scan": True}
        parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": settings}}))
        mission = vb.load_mission(path)
        click.echo("| seed | found | seconds | metres | least gap from the body to a zone |")
        click.echo("|---|---|---|---|---|")
        for seed in range(first_seed, first_seed + runs):
            watcher.place(mission.seeker.start)
            command = ["vbpomdp", "run", str(path), "--sim", "people", "--start", "--json"]
            command += ["--params-file", str(parameters), "--seed", str(seed)]
            command += ["--record", str(pictures / f"{drive}-{seed}.png")] if pictures else []
            with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
                watcher.wait(lambda: run.poll() is not None)
                result = json.loads(run.communicate()[0])
            trail = np.array(watcher.trail)[:, :2]
            gap = mission.ground.floor.zone_gaps(trail).min() - mission.seeker.radius
            metres = np.hypot(*np.diff(trail, axis=0).T).sum()
            times.append(result["seconds"] if result["captured"] else mission.time_limit)
            click.echo(
                f"| {seed} | {result['captured']} | {times[-1]:.0f} | {metres:.1f} | {gap:.2f} |"
            )
    click.echo(f"mean seconds: {estimate(times):.0f}")


if __name__ == "__main__":
    main()
