"""What every node shares: the mission, its map, and topics that drop bad messages."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.live_map import MOST_FREE, LiveMap
from vbpomdp_ros.nodes.adapters.messages import seconds_of, time_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED, Callback, Topics
from vbpomdp_ros.nodes.launching.namespaces import seeker_in, team_prefix
from vbpomdp_ros.nodes.lifecycle import ManagedNode
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.mission import BASES, Mission
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.search.routine.dates import as_local, read_time

_DATED = 1e9  # seconds; a clock that reads more is a Unix time, and not a simulator's
_GRAPH_PERIOD = 0.25  # seconds between looks for a publisher whose type is to be followed


class SearchNode(ManagedNode):
    """It `works` while it is active and has its map.

    Subscriptions and timers call back only while it works, unless they are made with `always`.

    `team` is the whole mission, and `mission` is this robot's part of it. They are the same for a
    lone robot, and for a node that `serves_team`, as the simulator does.
    """

    serves_team = False

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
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
        self.every(1.0, self._report, always=True)
        self.every(_GRAPH_PERIOD, self.topics.update, always=True)

    @property
    def mission(self) -> Mission:
        return self.team.members[self._seeker] if self._seeker else self.team

    def team_topic(self, name: str) -> str:
        """The name of a topic that the whole team shares. A lone robot's is in its namespace."""
        return self._team_prefix + name

    def report_topics(self, name: str) -> set[str]:
        """The robot's topic of that name, and also the team's if fixed sensors report there."""
        shared = self.team_topic(name)
        apart = self.resolve_topic_name(shared) != self.resolve_topic_name(name)
        return {name, shared} if self.team.fixed and apart else {name}

    @property
    def works(self) -> bool:
        return self._active and self._has_map

    @property
    def can_prepare(self) -> bool:
        return self._has_map

    def troubles(self) -> tuple[list[str], list[str]]:
        """The errors and the warnings that hold while it works."""
        return [], []

    def is_needed(self) -> bool:
        """Whether a search is under way that cannot go on without it."""
        return False

    def whereabouts(self) -> Array | None:
        """The seeker's position (2,) in the map frame. It picks the part of a new map to search."""
        return None

    def diagnosis(self) -> tuple[list[str], list[str]]:
        """All the errors and the warnings that hold now."""
        errors, warnings = self.troubles() if self.works else ([], [])
        if not self._has_map:
            errors.append("no map has come; it must be reliable and transient-local")
        if not self.now():
            errors.append("use_sim_time is true, and no /clock has come")
        if not self._active and self.is_needed():
            errors.append(f"a search is under way, and this node is {self.state_name}")
        return errors, [*warnings, *self.topics.troubles()]

    def now(self) -> float:
        """Seconds on the ROS clock. With use_sim_time, it is 0 until the first /clock."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def local_time_setting(self) -> Callable[[], datetime]:
        """Declares the parameter `now`. Returns a function that gives a routine's local time."""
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
        """Makes a publisher, whose mismatches of QoS are reported in the diagnostics."""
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
        """Subscribes in whichever type is published. `callbacks` are by the type's name.

        Those types need not be installed. Until a publisher is seen, the type is `first`.
        """
        guarded = {name: partial(self._take, topic, own, always) for name, own in callbacks.items()}
        self.topics.follow(topic, guarded, qos, first)

    def every(self, seconds: float, callback: Callable[[], None], *, always: bool = False) -> None:
        """A timer on wall time, which runs even when simulated time does not."""

        def gated() -> None:
            if always or self.works:
                callback()

        self.create_timer(seconds, gated, clock=Clock(clock_type=ClockType.STEADY_TIME))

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
        self.health.publish(self.state_name, *self.diagnosis())
