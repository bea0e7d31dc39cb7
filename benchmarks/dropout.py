"""Three robots' nodes in real time, of which one loses the network, and then another is killed.

All of it runs in network namespaces of its own, joined by virtual cables. r2 is alone in one.
The person stays away until the end, and then steps in front of r2 while that is cut off again.
It prints JSON. It needs Linux's `unshare`, `nsenter` and `ip`, and takes about three minutes.
"""

import itertools
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
import yaml

from vbpomdp_ros.files.bundled import locate

_INSIDE = "VBPOMDP_DROPOUT"
_ROBOTS = ("r0", "r1", "r2")
_SEARCHING, _CAPTURED = 1, 2
_PATIENCE = 240.0


class Site:
    def __init__(self, folder: Path, seed: int, staggered: bool) -> None:
        self.folder = folder
        self.processes: dict[str, list[subprocess.Popen[bytes]]] = {name: [] for name in _ROBOTS}
        self.holders: list[subprocess.Popen[bytes]] = []
        self.far, self.point = self._namespace(), self._namespace()
        # The bridge stands for an access point. Off it, packets are lost and no link is down.
        self.ip(self.point, "link add bridge0 type bridge", "link set bridge0 up")
        for number, (side, port) in enumerate([([], "near"), (self.far, "far")], 1):
            pair = f"link add wifi0 type veth peer name {port} netns {self.holders[1].pid}"
            address = f"address add 10.77.0.{number}/24 dev wifi0"
            self.ip(side, pair, address, "link set wifi0 up", "link set lo up")
            self.ip(self.point, f"link set {port} master bridge0 up")
        self._start(self._mission(), seed, staggered)

    def _namespace(self) -> list[str]:
        """The words before a command that run it there."""
        self.holders.append(subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE))
        apart = Path(f"/proc/{self.holders[-1].pid}/ns/net")
        self.until(lambda: apart.readlink() != Path("/proc/self/ns/net").readlink())
        return ["nsenter", f"--net={apart}"]

    def _mission(self) -> Path:
        """The bundled one, less its fixed sensors."""
        path = locate("team", "mission")
        keys = yaml.safe_load(path.read_text())
        keys |= {key: str(path.parent / keys[key]) for key in ("map", "see_through")}
        del keys["fixed_sensors"]
        (own := self.folder / "team.yaml").write_text(yaml.safe_dump(keys))
        return own

    def _start(self, mission: Path, seed: int, staggered: bool) -> None:
        zero, script = time.time(), Path(__file__).with_name("dropout_robot.py")
        for i, name in enumerate(_ROBOTS):
            phase = zero + staggered * i / len(_ROBOTS)
            commands = [[script, mission, name, self.folder, seed, phase]]
            for node in ("belief_node", "planner_node", "motion_node"):
                ros = ["--ros-args", "-r", f"__ns:=/{name}", "-p", f"mission:={mission}"]
                commands.append(["-m", f"vbpomdp_ros.nodes.{node}", *ros])
            for command in commands:
                words = [*self.far * (name == "r2"), sys.executable, *map(str, command)]
                self.processes[name].append(subprocess.Popen(words, stdout=sys.stderr))

    def ip(self, side: list[str], *commands: str) -> None:
        for command in commands:
            subprocess.run([*side, "ip", *command.split()], check=True)

    def connect(self, connected: bool) -> None:
        self.ip(self.point, "link set far " + ("master bridge0" if connected else "nomaster"))

    def order(self, name: str, order: str) -> None:
        with (self.folder / f"{name}.orders").open("a") as file:
            file.write(f"{order}\n")

    def state(self, name: str) -> dict[str, Any]:
        path = self.folder / f"{name}.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def disagreement(self) -> float:
        """The most total variation between two robots' last beliefs, over the floor's tiles."""
        masses = [np.array(self.state(name)["masses"]) for name in _ROBOTS]
        pairs = itertools.combinations(masses, 2)
        return round(max(float(np.abs(a - b).sum()) / 2 for a, b in pairs), 3)

    def each_second(self, count: int) -> list[float]:
        began, found = time.monotonic(), []
        for second in range(1, count + 1):
            time.sleep(max(began + second - time.monotonic(), 0.0))
            found.append(self.disagreement())
        return found

    def sent(self) -> int:
        """The bytes that r2 has put on the cable."""
        shown = subprocess.check_output(
            [*self.far, "ip", "-json", "-stats", "link", "show", "wifi0"]
        )
        return int(json.loads(shown)[0]["stats64"]["tx"]["bytes"])

    def until(self, condition: Callable[[], object]) -> float:
        began = time.monotonic()
        while not condition():
            if time.monotonic() > began + _PATIENCE:
                raise TimeoutError("the robots did not get that far")
            time.sleep(0.05)
        return round(time.monotonic() - began, 1)

    def kill(self, name: str) -> None:
        for process in self.processes.pop(name):
            process.kill()
            process.wait()

    def close(self) -> None:
        for name in list(self.processes):
            self.kill(name)
        for holder in self.holders:
            holder.communicate()


def _play(site: Site, cut: int, after: int) -> dict[str, object]:
    site.until(lambda: all(site.state(name).get("ready") for name in _ROBOTS))
    site.order("r0", "find")
    site.until(lambda: all(site.state(name)["state"] == _SEARCHING for name in _ROBOTS))
    site.each_second(5)
    sent = site.sent()
    seen: dict[str, object] = {"before": site.each_second(10)}
    seen["bytes_a_second"] = (site.sent() - sent) // 10
    site.connect(False)
    site.order("r2", "she is not in the library")
    seen["cut_off"], seen["searched_on"] = site.each_second(cut), site.state("r2")["state"]
    site.connect(True)
    seen["back"] = site.each_second(after)
    site.kill("r1")
    site.connect(False)
    site.order("r2", "meet")
    site.until(lambda: site.state("r2")["state"] == _CAPTURED)
    seen["unaware"] = site.state("r0")["state"] == _SEARCHING
    site.connect(True)
    seen["seconds_to_hear_of_the_find"] = site.until(lambda: "found" in site.state("r0"))
    return seen | {key: site.state("r0")[key] for key in ("found", "message")}


@click.command(help=__doc__)
@click.option("--cut", default=60, show_default=True, help="Seconds with no network.")
@click.option("--after", default=20, show_default=True, help="Seconds that it then watches.")
@click.option("--seed", default=0, show_default=True)
@click.option("--staggered", is_flag=True, help="The cameras look a third of a step apart.")
def main(cut: int, after: int, seed: int, staggered: bool) -> None:
    if _INSIDE not in os.environ:
        env = {k: v for k, v in os.environ.items() if not k.startswith(("ROS_STATIC", "ROS_DISC"))}
        env |= {
            _INSIDE: "1",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
            "OPENBLAS_NUM_THREADS": "1",
        }
        os.execvpe(
            "unshare", ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv], env
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder), seed, staggered)
        try:
            click.echo(json.dumps(_play(site, cut, after)))
        finally:
            site.close()


if __name__ == "__main__":
    main()
