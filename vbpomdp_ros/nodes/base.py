"""What the four nodes share: parameters, the lifecycle, the mission's map, and bad messages."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, number_between, pick, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.bond import Bond
from vbpomdp_ros.nodes.adapters.health import Health
from vbpomdp_ros.nodes.adapters.live_map import MOST_FREE, LiveMap
from vbpomdp_ros.nodes.adapters.messages import seconds_of, time_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED, Callback, Topics
from vbpomdp_ros.nodes.launching.graph import seeker_in, team_prefix
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.mission import BASES, Mission
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.search.routine.dates import as_local, read_time

_DATED = 1e9  # seconds on a clock, past which it tells the date
_GRAPH_PERIOD = 0.25  # seconds between looks for a publisher whose type is to be followed

_Value = TypeVar("_Value", str, bool, int, float)


class SearchNode(LifecycleNode):  # type: ignore[misc]
    """It `works` while it is active and has its map. Otherwise it takes in and sends nothing.

    `team` is the whole mission, and `mission` that of this robot. For a lone robot, and for a node
    that `serves_team`, they are the same.
    """

    serves_team = False

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.done = self._configured = self._active = False
        self.health = Health(self, self.steady)
        self.topics = self._make_topics()
        self.mission_file = self.setting(
            "mission", "demo", "A mission file, or a bundled mission's name."
        )
        base = self.setting(
            "default_base", "differential", "The base, unless the mission says.", choices=BASES
        )
        self.team = load_mission(self.mission_file).with_default_base(base)
        seeker = self.setting("seeker", "", "Which of the seekers it is; empty is its namespace.")
        shared = self.setting("team_namespace", "", "Of a team's topics; empty is the one above.")
        self._seeker, self._team_prefix = "", ""
        if self.team.seekers and not self.serves_team:
            self._seeker = seeker_in(self.team, seeker, self.get_namespace())
            self._team_prefix = team_prefix(self.get_namespace(), shared)
        self.frame = self.setting("map_frame", "map", "The mission's frame.").lstrip("/")
        self.base_frame = self.setting("base_frame", "base_link", "The robot's frame.").lstrip("/")
        self._autostart = self.setting(
            "autostart", True, "Whether to configure and activate itself."
        )
        source = self.setting(
            "map_source", "mission", "Where the map comes from.", choices=("mission", "topic")
        )
        most_free = self.setting(
            "map_free_threshold", MOST_FREE, "The highest free cell of a live map.", most=99
        )
        self._has_map = source == "mission"
        self._live_map = LiveMap(self.frame, most_free, self._adopt)
        if source == "topic":
            self.listen(OccupancyGrid, "map", self._on_map, LATCHED, always=True)
        self._bond = None if self._autostart else Bond(self)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_refusing_what_is_invalid, service.callback)
        self.every(1.0, self._report, always=True)
        self.every(_GRAPH_PERIOD, self.topics.update, always=True)

    @property
    def mission(self) -> Mission:
        return self.team.members[self._seeker] if self._seeker else self.team

    def team_topic(self, name: str) -> str:
        """For what is the whole team's. A lone robot has that in its own namespace."""
        return self._team_prefix + name

    def report_topics(self, name: str) -> set[str]:
        """The robot's topic of that name, and the team's if there are fixed sensors to use it."""
        shared = self.team_topic(name)
        apart = self.resolve_topic_name(shared) != self.resolve_topic_name(name)
        return {name, shared} if self.team.fixed and apart else {name}

    @property
    def works(self) -> bool:
        return self._active and self._has_map

    def prepare(self) -> None:
        """Makes what depends on the mission: when it is configured, and when its map changes."""

    def forget(self) -> None:
        """Drops what a search has left, on clean-up."""

    def halt(self) -> None:
        """Stops whatever it has set in motion. It is deactivated, or its process is ending."""

    def troubles(self) -> tuple[list[str], list[str]]:
        """The errors and the warnings that hold while it works."""
        return [], []

    def is_needed(self) -> bool:
        """Whether a search is under way that cannot go on without it."""
        return False

    def whereabouts(self) -> Array | None:
        """The seeker's position, which picks out the part of a new map to search."""
        return None

    def diagnosis(self) -> tuple[list[str], list[str]]:
        """All the errors and the warnings that hold now."""
        errors, warnings = self.troubles() if self.works else ([], [])
        if not self._has_map:
            errors.append("no map has come; it must be reliable and transient-local")
        if not self.now():
            errors.append("use_sim_time is true, and no /clock has come")
        if not self._active and self.is_needed():
            errors.append(f"a search is under way, and this node is {self._state_name}")
        return errors, [*warnings, *self.topics.troubles()]

    def bring_up(self) -> None:
        if self._autostart:
            self._configure()  # here, so that bad input ends the process with its cause
            self.trigger_configure()
            self.trigger_activate()

    def close(self) -> None:
        """The last thing that runs while the node can still publish."""
        self._active = False
        self.halt()
        self.health.close()
        if self._bond:
            self._bond.end()

    def on_configure(self, state: object) -> TransitionCallbackReturn:
        try:
            self._configure()
        except Error as error:
            self.health.note("configure", f"cannot be configured: {error}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: object) -> TransitionCallbackReturn:
        self._active = True
        if self._bond:
            self._bond.make()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: object) -> TransitionCallbackReturn:
        self._active = False
        self.halt()
        if self._bond:
            self._bond.end()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        self._configured = False
        self.forget()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def setting(
        self,
        name: str,
        default: _Value,
        description: str,
        *,
        choices: Sequence[str] = (),
        least: float = 0.0,
        most: float = math.inf,
        fixed: bool = True,
    ) -> _Value:
        """Declares a parameter, and returns its checked value. An integer does for a float."""
        kind = type(default)
        span = f"{least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=span if kind in (int, float) else ", ".join(choices),
            read_only=fixed,
            dynamic_typing=True,
        )
        if not self.has_parameter(name):
            self.declare_parameter(name, default, descriptor)
        value: Any = self.get_parameter(name).value
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind:
            raise Error(f"the parameter {name} must be like {default!r}, not {quoted(value)}")
        if kind in (int, float):
            number_between(value, f"the parameter {name}", least, most)
        checked: Any = pick(value, choices, name) if choices else value
        result: _Value = checked
        return result

    def given(self, prefix: str) -> list[str]:
        """The names that begin so, of the parameters that the user has set."""
        return [name for name in self._parameter_overrides if name.startswith(prefix)]

    def steady(self) -> float:
        """Seconds on a clock that never pauses or jumps."""
        return time.monotonic()

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def local_time_setting(self) -> Callable[[], datetime]:
        """Declares the parameter `now`, and returns what tells the local time for a routine."""
        text = self.setting(
            "now", "", "The local time at which a search starts; empty is the clock's."
        )
        given = read_time(text) if text else None
        # A simulator's clock starts at zero, and a recording's has its own date.
        return lambda: (
            given or as_local(datetime.fromtimestamp(self.now()) if self.now() > _DATED else None)
        )

    def time_of(self, header: Header) -> float:
        """A message's time. A stamp of zero means now."""
        return seconds_of(header.stamp) or self.now()

    def header(self, seconds: float) -> Header:
        return Header(stamp=time_message(seconds), frame_id=self.frame)

    def announce(self, kind: type, topic: str, qos: QoSProfile) -> Any:
        return self.topics.announce(kind, topic, qos)

    def listen(
        self, kind: type, topic: str, callback: Callback, qos: QoSProfile, *, always: bool = False
    ) -> Any:
        """Subscribes. A message that the callback refuses is dropped, counted and reported."""
        return self.topics.listen(kind, topic, partial(self._take, topic, callback, always), qos)

    def follow(
        self,
        topic: str,
        callbacks: Mapping[str, Callback],
        qos: QoSProfile,
        first: str = "",
        *,
        always: bool = False,
    ) -> None:
        """The same, for types that are given by name, and need not be installed."""
        guarded = {name: partial(self._take, topic, own, always) for name, own in callbacks.items()}
        self.topics.follow(topic, guarded, qos, first)

    def every(self, seconds: float, callback: Callable[[], None], *, always: bool = False) -> None:
        """A timer on wall time, which runs even when simulated time does not."""

        def gated() -> None:
            if always or self.works:
                callback()

        self.create_timer(seconds, gated, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def wait_for(self, condition: Callable[[], bool], seconds: float) -> None:
        """Lets callbacks run a while, as the process ends."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.02)

    def _configure(self) -> None:
        if self._has_map and not self._configured:
            self.prepare()
        self._configured = True

    def _make_topics(self) -> Topics:
        return Topics(self, self.health)

    def _take(self, topic: str, callback: Callback, always: bool, message: object) -> None:
        try:
            if always or self.works:
                callback(message)
        except Error as error:
            self.health.drop(topic, str(error))

    def _on_map(self, message: OccupancyGrid) -> None:
        self._live_map.offer(message)
        self._adopt_map_if_due()

    def _adopt_map_if_due(self) -> None:
        try:
            self._live_map.adopt_if_due(self.steady)
        except Error as error:
            self.health.drop("map", str(error))

    def _adopt(self, walls: Occupancy) -> None:
        self.team = self.team.on(walls, self.whereabouts())
        if self._configured:
            self.prepare()
        self._has_map = True

    def _report(self) -> None:
        self._adopt_map_if_due()
        self.health.publish(self._state_name, *self.diagnosis())

    @property
    def _state_name(self) -> str:
        return "active" if self._active else "inactive" if self._configured else "unconfigured"


def _refusing_what_is_invalid(
    change: Callable[[Any, Any], Any], request: Any, response: Any
) -> Any:
    """rclpy raises on a transition that the present state lacks, which would end the node."""
    try:
        return change(request, response)
    except RuntimeError:
        response.success = False
        return response
