"""The node graph, described once for the launch file and for `vbpomdp run`. It imports no ROS."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.bundled import installed, locate
from vbpomdp_ros.nodes.launching.namespaces import NAME, check_namespace
from vbpomdp_ros.nodes.launching.parameter_file import Value, read_parameters
from vbpomdp_ros.search.mission_file import seeker_names

SIMULATORS = ("builtin", "gazebo", "people", "none")
SIMULATION_NAMESPACE = "vbpomdp_sim"
# Set by `vbpomdp run` to its own id. A node whose parent is gone ends itself.
PARENT = "VBPOMDP_PARENT"

_TOPIC = r"[/~]?[A-Za-z_][\w/]*"
Remapping: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class NodeSpec:
    """One node's process, ready to be started."""

    executable: str
    namespace: str
    parameters: dict[str, Value]
    remappings: tuple[Remapping, ...]
    seeker: str = ""  # its robot's name, if it is one of several that are started together

    @property
    def name(self) -> str:
        return f"{self.seeker}/{self.executable}".lstrip("/")

    @property
    def root(self) -> str:
        """The namespace of all that is started with it."""
        return self.namespace.removesuffix(f"/{self.seeker}" * bool(self.seeker)) or "/"


@dataclass(frozen=True)
class Graph:
    """The arguments of a search, from which `nodes` works out what to start.

    None means the default for that `sim`, or else whatever the parameter file says. A team's robots
    each get a namespace under `namespace`, by their names. If `namespace` is already one robot's,
    only that robot is started.
    """

    mission: str | None = None
    policy: str = ""
    sim: str = "builtin"
    start: bool | None = None
    namespace: str = ""
    use_sim_time: bool | None = None
    params_file: str = ""
    remappings: Sequence[str] = ()
    autostart: bool | None = None
    seed: int | None = None
    fusion: str | None = None
    person: float | None = None
    tracks: str = ""
    track: str = ""
    real_time_factor: float | None = None
    exit_when_done: bool = False
    now: str | None = None
    console: int | None = None  # its port, or None for no console
    console_host: str | None = None

    def __post_init__(self) -> None:
        if self.has_own_base and self.use_sim_time is False:
            raise Error("a simulator makes the clock, so use_sim_time cannot be false")
        if bool(self.tracks) != bool(self.track):
            raise Error("a recorded target needs both a file of tracks and a track's id")
        if (self.tracks or self.person is not None) and not self.simulated:
            raise Error("only a simulator can play a recorded track, or a person")
        if self.console is None and self.console_host is not None:
            raise Error("the console's host means nothing without its port")
        check_namespace(self.namespace)
        for rule in self.remappings:
            if not re.fullmatch(f"{_TOPIC}:={_TOPIC}", rule, re.ASCII):
                raise Error(f"the remapping {quoted(rule)} must be like odom:=odometry/filtered")

    @property
    def simulated(self) -> bool:
        return pick(self.sim, SIMULATORS, "simulator") != "none"

    @property
    def has_own_base(self) -> bool:
        """Whether the base and the clock are simulated here too, so that no robot can move."""
        return self.simulated and self.sim != "people"

    @property
    def full_namespace(self) -> str:
        """A simulation is never in the root namespace, where a robot may be listening."""
        return "/" + (self.namespace.strip("/") or SIMULATION_NAMESPACE * self.has_own_base)

    @property
    def rules(self) -> list[str]:
        """The remappings. As in Nav2, a robot in a namespace reads the tf topics within it.

        The user's own come first, since ROS uses the first rule that fits.
        """
        return [*self.remappings, "/tf:=tf", "/tf_static:=tf_static"]

    @cached_property
    def robots(self) -> dict[str, str]:
        """By name, the namespace of each that is started. One that is started alone has no name."""
        space, own = self.full_namespace, self.settings(strict=False)["belief_node"]
        names = seeker_names(str(own["mission"])) if "mission" in own else []
        alone = own.get("seeker") or space.rpartition("/")[2].casefold() in map(str.casefold, names)
        if names and alone and self.simulated:
            raise Error(
                "a simulation plays the whole team; give the team's namespace, and no seeker"
            )
        if odd := [name for name in names if not alone and not re.fullmatch(NAME, name, re.ASCII)]:
            raise Error(f"the seeker {quoted(odd[0])} needs a name like r1, to be a namespace")
        if alone or not names:
            return {"": space}
        return {name: f"{space.rstrip('/')}/{name}" for name in names}

    def settings(self, namespace: str = "", strict: bool = True) -> dict[str, dict[str, Value]]:
        """By node, what the files set in a namespace, and the mission's path if any is named."""
        files = [installed(f"config/{self.sim}.yaml")] if self.simulated else []
        files += [Path(self.params_file)] if self.params_file else []
        settings = read_parameters(files, namespace or self.full_namespace, strict)
        named = {str(own["mission"]) for own in settings.values() if "mission" in own}
        if self.mission is None and len(named) > 1:
            raise Error(f"{self.params_file}: gives the nodes different missions")
        if mission := self.mission or min(named, default="demo" * self.has_own_base):
            for own in settings.values():
                own["mission"] = _absolute(locate(mission, "mission"))
        return settings

    def nodes(self) -> list[NodeSpec]:
        """motion_node is first, so that it is the first to be told to end. sim_node is last."""
        spaces = {"": self.full_namespace} | self.robots
        from_files = {
            name: self.settings(space, len(spaces) == 1) for name, space in spaces.items()
        }
        if "mission" not in (common := from_files[""])["belief_node"]:
            raise Error("name the mission; only a simulation has one by default")
        self._check_file_is_used(spaces.values())
        if self.console is not None:  # someone is watching, and may say "wrong person"
            common["sim_node"] = {"real_time_factor": 1.0, "deniable": True} | common["sim_node"]
        # A team has one simulator, and one console, which is its first robot's.
        robots_with = {"sim_node": [""], "console_node": list(self.robots)[:1]}
        specs = []
        for executable, overrides in self._overrides().items():
            overrides["mission"] = common[executable]["mission"]
            for name in robots_with.get(executable, self.robots):
                parameters = from_files[name][executable] | overrides
                specs.append(
                    NodeSpec(executable, spaces[name], parameters, self._remappings(name), name)
                )
        return specs

    def _overrides(self) -> dict[str, dict[str, Value]]:
        """By node to start, the parameters that the arguments set. These win over any file."""
        shared = {
            "use_sim_time": self.has_own_base or self.use_sim_time,
            "autostart": self.autostart,
        }
        by_node: dict[str, dict[str, Value | None]] = {
            "motion_node": {},
            "planner_node": {
                "policy": _absolute(self.policy) or None,
                # Always set here, so that no parameter file can start a robot.
                "start": self.has_own_base if self.start is None else self.start,
            },
            "belief_node": {"seed": self.seed, "fusion": self.fusion, "now": self.now},
        }
        if self.console is not None:
            by_node["console_node"] = {
                "port": self.console,
                "host": self.console_host,
                "autostart": True,  # no lifecycle manager is told of it
            }
        if self.simulated:
            by_node["sim_node"] = {
                "seed": self.seed,
                "person": self.person,
                "now": self.now,
                "tracks": _absolute(self.tracks) or None,
                "track": self.track or None,
                "real_time_factor": self.real_time_factor,
                "exit_when_done": self.exit_when_done,
            }
        return {
            node: {name: value for name, value in (shared | values).items() if value is not None}
            for node, values in by_node.items()
        }

    def _check_file_is_used(self, namespaces: Iterable[str]) -> None:
        """A team's file need not have something for each robot, but must have for one."""
        files = [Path(self.params_file)]
        if self.params_file and not any(
            any(read_parameters(files, space, strict=False).values()) for space in namespaces
        ):
            read_parameters(files, self.full_namespace)  # which raises, and says why

    def _remappings(self, seeker: str) -> tuple[Remapping, ...]:
        """For a node that serves the whole team, a rule holds for each robot's topic too."""
        rules = [(old, new) for old, _, new in (rule.partition(":=") for rule in self.rules)]
        relative = [rule for rule in rules if not any(name[0] in "/~" for name in rule)]
        robots = [name for name in self.robots if name and not seeker]
        return (*rules, *((f"{r}/{old}", f"{r}/{new}") for r in robots for old, new in relative))


def _absolute(path: str | Path) -> str:
    return str(Path(path).expanduser().absolute()) if path else ""
