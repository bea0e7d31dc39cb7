"""What the four nodes share: parameters, the lifecycle, the mission's map, and bad messages."""

import math
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, number_between, pick, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.health import Health
from vbpomdp_ros.nodes.adapters.messages import (
    check_frame,
    occupancy_from,
    seconds_of,
    time_message,
)
from vbpomdp_ros.search.mission import BASES
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.search.routine.dates import as_local, read_time

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BACKLOG = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A best-effort subscription matches reliable and best-effort publishers alike.
FROM_ANY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

_DATED = 1e9  # seconds on a clock, past which it tells the date
_MAP_PERIOD = 5.0  # the least seconds between changes of the map

_Value = TypeVar("_Value", str, bool, int, float)


class SearchNode(LifecycleNode):  # type: ignore[misc]
    """It `works` while it is active and has its map. Otherwise it takes in and sends nothing."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.done = self._configured = self._active = False
        self.health = Health(self)
        mission = self.setting("mission", "demo", "A mission file, or a bundled mission's name.")
        base = self.setting(
            "default_base", "differential", "The base, unless the mission says.", choices=BASES
        )
        self.mission = load_mission(mission).with_default_base(base)
        self.frame = self.setting("map_frame", "map", "The mission's frame.").lstrip("/")
        self.base_frame = self.setting("base_frame", "base_link", "The robot's frame.").lstrip("/")
        self._autostart = self.setting(
            "autostart", True, "Whether to configure and activate itself."
        )
        source = self.setting(
            "map_source", "mission", "Where the map comes from.", choices=("mission", "topic")
        )
        self._has_map, self._map_changed = source == "mission", -math.inf
        self._map: OccupancyGrid | None = None
        self._new_map: OccupancyGrid | None = None
        if source == "topic":
            self.listen(OccupancyGrid, "map", self._on_map, LATCHED, always=True)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_refusing_what_is_invalid, service.callback)
        self.every(1.0, self._report, always=True)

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

    def whereabouts(self) -> Array | None:
        """The seeker's position, which picks out the part of a new map to search."""
        return None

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

    def on_configure(self, state: object) -> TransitionCallbackReturn:
        try:
            self._configure()
        except Error as error:
            self.health.note("configure", f"cannot be configured: {error}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: object) -> TransitionCallbackReturn:
        self._active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: object) -> TransitionCallbackReturn:
        self._active = False
        self.halt()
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
        value: Any = self.declare_parameter(name, default, descriptor).value
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind:
            raise Error(f"the parameter {name} must be like {default!r}, not {quoted(value)}")
        if kind in (int, float):
            number_between(value, f"the parameter {name}", least, most)
        checked: Any = pick(value, choices, name) if choices else value
        result: _Value = checked
        return result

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
        events = PublisherEventCallbacks(incompatible_qos=partial(self.health.mismatch, topic))
        return self.create_publisher(kind, topic, qos, event_callbacks=events)

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        *,
        always: bool = False,
    ) -> Any:
        """Subscribes. A message that the callback refuses is dropped, counted and reported."""

        def guarded(message: object) -> None:
            try:
                if always or self.works:
                    callback(message)
            except Error as error:
                self.health.drop(topic, str(error))

        events = SubscriptionEventCallbacks(incompatible_qos=partial(self.health.mismatch, topic))
        return self.create_subscription(kind, topic, guarded, qos, event_callbacks=events)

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

    def _on_map(self, message: OccupancyGrid) -> None:
        check_frame(message.header, self.frame)
        old = self._map
        if old is None or (old.data, old.info.origin) != (message.data, message.info.origin):
            self._new_map = message
            self._adopt_map()

    def _adopt_map(self) -> None:
        if self._new_map is None or time.monotonic() < self._map_changed + _MAP_PERIOD:
            return
        message, self._new_map = self._new_map, None
        try:
            self.mission = self.mission.on(occupancy_from(message), self.whereabouts())
            if self._configured:
                self.prepare()
        except Error as error:
            self.health.drop("map", str(error))
            return
        self._map, self._has_map, self._map_changed = message, True, time.monotonic()

    def _report(self) -> None:
        self._adopt_map()
        errors, warnings = self.troubles() if self.works else ([], [])
        if not self._has_map:
            errors.append("no map has come; it must be reliable and transient-local")
        if not self.now():
            errors.append("use_sim_time is true, and no /clock has come")
        state = "active" if self._active else "inactive" if self._configured else "unconfigured"
        self.health.publish(state, errors, warnings)


def _refusing_what_is_invalid(
    change: Callable[[Any, Any], Any], request: Any, response: Any
) -> Any:
    """rclpy raises on a transition that the present state lacks, which would end the node."""
    try:
        return change(request, response)
    except RuntimeError:
        response.success = False
        return response
