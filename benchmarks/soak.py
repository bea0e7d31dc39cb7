"""Search after search in the bundled `office`, with hints, late reports and a console."""

import json
import tempfile
import time
import urllib.error
import urllib.request
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from graph import Probe, simulation
from std_msgs.msg import Header
from timing import Row, family, megabytes, ms
from vbpomdp_ros.msg import Sightings, SimulationState, Statement

from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.nodes.adapters.messages import seconds_of, time_message
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED

_WINDOW = 0.2  # of the steps: the first such part follows a tenth for warming up, and one is last
_FLAT = 0.1  # the growth that is allowed
_POLL = 0.25  # seconds between the console's requests, as by its page
_LATE_EVERY, _MOST_LATE = 10, 60  # steps
_HINT_EVERY = 50  # steps
_HINTS = ("she is not in the {}", "I think she is in the {}", "I saw her leave the {} a minute ago")
_NAMES = ("Ada", "Grace")  # who are sought in turn
_SEARCHES_FOR_A_NAME = 10  # in between, the belief is kept, so that its log grows to the limit
_PATIENCE = 60.0  # seconds for a step


def _write_mission(folder: Path, steps: int) -> list[str]:
    """Returns its landmarks."""
    office = locate("office", "mission")
    mission = yaml.safe_load(office.read_text()) | {"time_limit": 2 * steps}
    for key in ("map", "see_through"):
        mission[key] = str(office.parent / mission[key])
    (folder / "mission.yaml").write_text(yaml.safe_dump(mission))
    (folder / "fast.yaml").write_text("/**/sim_node: {ros__parameters: {real_time_factor: 0.0}}")
    return list(mission["landmarks"])


class _Staff:
    """They watch the console, give hints, and begin the next search. A camera reports late."""

    def __init__(self, probe: Probe, address: str, rooms: list[str]) -> None:
        self._address, self._rooms, self._rng = address, rooms, np.random.default_rng(0)
        self.step, self.counts = 0, Counter[str]()
        probe.node.create_subscription(SimulationState, "simulation", self._on_step, LATCHED)
        self._sightings = probe.node.create_publisher(Sightings, "sightings", BACKLOG)
        self._statements = probe.node.create_publisher(Statement, "stamped_statements", BACKLOG)

    def watch(self) -> None:
        state = self._ask("state")
        if state.get("status") == "found":
            self.counts["finds"] += 1
            if self.counts["finds"] % _SEARCHES_FOR_A_NAME:
                self._ask("hints", text="wrong person", question="")
            else:
                self._ask("confirm")
                turn = self.counts["finds"] // _SEARCHES_FOR_A_NAME
                self._ask("start", name=_NAMES[turn % len(_NAMES)])
        elif state.get("status") == "idle":
            self._ask("start", name=state["sought"])
        elif self.step > _HINT_EVERY * self.counts["hints"]:
            self.counts["hints"] += 1
            text = self._rng.choice(_HINTS).format(self._rng.choice(self._rooms))
            self._ask("hints", text=text, question="")

    def _ask(self, path: str, **body: str) -> Any:
        data = None if path == "state" else json.dumps(body).encode()
        address = self._address.replace("/?", f"/{path}?")
        request = urllib.request.Request(address, data, {"Content-Type": "application/json"})
        self.counts["requests"] += 1
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request
            ) as reply:
                return json.load(reply)
        except urllib.error.HTTPError as error:
            self.counts[f"answers of {error.code}"] += 1
            return {}

    def _on_step(self, message: SimulationState) -> None:
        self.step = round(seconds_of(message.elapsed))
        if self.step > _MOST_LATE + _LATE_EVERY * self.counts["late reports"]:
            self.counts["late reports"] += 1
            then = seconds_of(message.header.stamp) - self._rng.uniform(2, _MOST_LATE)
            header = Header(stamp=time_message(then), frame_id="map")
            self._sightings.publish(Sightings(header=header, sensor="camera"))


def _usage(runner: int) -> dict[str, tuple[float, float]]:
    """By process, its resident megabytes, and the processor seconds of all its threads."""
    usage = {}
    for pid in family(runner):
        title = Path(f"/proc/{pid}/cmdline").read_text()
        name = "vbpomdp run" if pid == runner else title.split()[2].rpartition(".")[2]
        threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
        seconds = sum(int(own.read_text().split()[0]) for own in threads) / 1e9
        usage[name] = megabytes(pid, "Rss"), seconds
    return usage


def soak(steps: int) -> Iterator[Row]:
    marks = []
    with tempfile.TemporaryDirectory() as scratch:
        rooms = _write_mission(folder := Path(scratch), steps)
        arguments = folder / "mission.yaml", "--params-file", folder / "fast.yaml", "--console", 0
        with simulation(folder, *arguments) as (run, probe):
            assert run.stdout is not None
            staff = _Staff(probe, run.stdout.readline().split()[-1], rooms)
            for share in (0.1, 0.1 + _WINDOW, 1 - _WINDOW, 1.0):
                last = staff.step, time.monotonic()
                while staff.step < share * steps:
                    staff.watch()
                    probe.spin(_POLL)
                    if staff.step > last[0]:
                        last = staff.step, time.monotonic()
                    elif time.monotonic() > last[1] + _PATIENCE:
                        raise TimeoutError(
                            f"stuck at step {staff.step}: {(folder / 'log').read_text()}"
                        )
                marks.append((staff.step, _usage(run.pid)))
    yield Row(
        f"a soak of {steps:,} steps", ", ".join(f"{n:,} {k}" for k, n in staff.counts.items())
    )
    (a, first), (b, second), (c, third), (d, last_usage) = marks
    for name, (memory, seconds) in last_usage.items():
        early, late = (
            (second[name][1] - first[name][1]) / (b - a),
            (seconds - third[name][1]) / (d - c),
        )
        text = f"{second[name][0]:.0f} → {memory:.0f} MB; {ms(early)} → {ms(late)} for a step"
        flat = max(memory / second[name][0], late / early) <= 1 + _FLAT
        yield Row(f"`{name}`, early and late", text, f"{_FLAT:.0%} more at most", flat)
