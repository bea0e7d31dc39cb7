"""The node graph, described once for the launch file and for `vbpomdp run`. It imports no ROS."""

import re
from dataclasses import dataclass
from pathlib import Path

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.bundled import installed, locate

SIMULATORS = ("builtin", "none")
SIMULATION_NAMESPACE = "vbpomdp_sim"


@dataclass(frozen=True)
class NodeSpec:
    """Later files override earlier ones, and `parameters` override them all."""

    executable: str
    namespace: str
    files: tuple[Path, ...]
    parameters: dict[str, str | bool | int | float]


@dataclass(frozen=True)
class Graph:
    """None means the default for that `sim`, or else whatever the parameter files say."""

    mission: str = "demo"
    policy: str = ""
    sim: str = "builtin"
    start: bool | None = None
    namespace: str = ""
    use_sim_time: bool | None = None
    params_file: str = ""
    seed: int | None = None
    fusion: str | None = None
    tracks: str = ""
    track: str = ""
    real_time_factor: float | None = None
    exit_when_done: bool = False

    def __post_init__(self) -> None:
        if self.simulated and self.use_sim_time is False:
            raise Error("the built-in simulator makes the clock, so use_sim_time cannot be false")
        if bool(self.tracks) != bool(self.track):
            raise Error("a recorded target needs both a file of tracks and a track's id")
        if self.tracks and not self.simulated:
            raise Error("only the built-in simulator can play a recorded track")
        if self.params_file and not Path(self.params_file).expanduser().is_file():
            raise Error(f"{self.params_file}: no such parameter file")
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", self.namespace, re.ASCII):
            raise Error(f"the namespace {quoted(self.namespace)} must be names joined by '/'")

    @property
    def simulated(self) -> bool:
        return pick(self.sim, SIMULATORS, "simulator") == "builtin"

    @property
    def full_namespace(self) -> str:
        """A simulation is never in the root namespace, where a robot may be listening."""
        return "/" + (self.namespace.strip("/") or (SIMULATION_NAMESPACE if self.simulated else ""))

    def nodes(self) -> list[NodeSpec]:
        files = [installed("config/search.yaml")]
        files += [installed("config/simulation.yaml")] if self.simulated else []
        files += [Path(_absolute(self.params_file))] if self.params_file else []
        shared = {
            "mission": _absolute(locate(self.mission, "mission")),
            "use_sim_time": self.simulated or self.use_sim_time,
        }
        own: dict[str, dict[str, str | bool | int | float | None]] = {
            "motion_node": {},
            # Always set here, so that no parameter file can start a robot.
            "planner_node": {
                "policy": _absolute(self.policy) or None,
                "start": self.simulated if self.start is None else self.start,
            },
            "belief_node": {"seed": self.seed, "fusion": self.fusion},
        }
        if self.simulated:
            own["sim_node"] = {
                "seed": self.seed,
                "tracks": _absolute(self.tracks) or None,
                "track": self.track or None,
                "real_time_factor": self.real_time_factor,
                "exit_when_done": self.exit_when_done,
            }
        return [
            NodeSpec(
                name,
                self.full_namespace,
                tuple(files),
                {key: value for key, value in (shared | values).items() if value is not None},
            )
            for name, values in own.items()
        ]


def _absolute(path: str | Path) -> str:
    return str(Path(path).expanduser().absolute()) if path else ""
