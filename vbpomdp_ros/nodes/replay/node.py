"""`belief_node` itself, on a bag's messages and a bag's time."""

import math
import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from std_msgs.msg import Header, String

from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.msg import GaussianMixture, SeekerAction, SimulatedPeople, SimulationState
from vbpomdp_ros.nodes.adapters.frames import TRANSFORMS
from vbpomdp_ros.nodes.adapters.messages import belief_from, pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.stopwatch import Stopwatch
from vbpomdp_ros.nodes.adapters.topics import CLOCK, ODOMETRY, RELIABLE, Topics
from vbpomdp_ros.nodes.belief_node import BeliefNode
from vbpomdp_ros.nodes.replay.bag import Bag, Record
from vbpomdp_ros.nodes.replay.bag_topics import BagTopics
from vbpomdp_ros.pictures.recording import Recording
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.pose import Pose

_OTHER_CLOCK = 60.0  # seconds from the poses' stamps, at which the recorder's clock was not theirs
_SETTLING = 2.0  # steps, for which the first pose and the first reports may be awaited
_MOST_TROUBLES = 100
_RECENT = 8  # of our beliefs, one of which has the time of the bag's last


@dataclass
class _Timer:
    period: float
    callback: Callable[[], None]
    last: float = -math.inf


class ReplayNode(BeliefNode):
    """Its clock is the bag's /clock if it has one, and otherwise the recorder's.

    If the poses are stamped by yet another clock, their stamps are the time.
    """

    topics: BagTopics

    def __init__(self, bag: Bag, **options: Any) -> None:
        self._bag, self._bag_timers = bag, list[_Timer]()
        self._recorded, self._stamp = bag.start, 0.0
        kinds = {topic.type for topic in bag.topics.values()}
        self._clock_kinds: tuple[str, ...] | None = (CLOCK,) if CLOCK in kinds else None
        super().__init__(**options)
        self.recording: Recording | None = None
        self.captured = False
        self.past_troubles: dict[
            str, tuple[float, str]
        ] = {}  # troubles, by their words, with a first time
        self._stopwatch = Stopwatch(self.mission.step)
        self._recent = deque[tuple[float, Mixture]](maxlen=_RECENT)
        self._live: tuple[float, Mixture] | None = None  # the bag's latest, and its time
        self._match: tuple[float, Mixture] | None = (
            None  # the gap to ours nearest in time, and that
        )
        self._route: list[Pose] = []
        self._target: Array | None = None
        self._others: Array = np.empty((0, 2))
        self.listen(GaussianMixture, "belief", self._on_belief, RELIABLE)
        self.listen(SeekerAction, "action", self._on_action, RELIABLE)
        self.listen(String, "questions", self._on_question, RELIABLE)
        self.listen(SimulationState, self.team_topic("simulation"), self._on_truth, RELIABLE)
        self.listen(
            SimulatedPeople, self.team_topic("simulation/people"), self._on_people, RELIABLE
        )
        self.every(1.0, self._look_for_troubles, always=True)

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds

    @property
    def has_belief(self) -> bool:
        return bool(self._recent)

    @property
    def belief(self) -> Mixture:
        return self._recent[-1][1]

    def play(self, record: Record) -> None:
        self._set_clock(record)
        for timer in list(self._bag_timers):
            if abs(record.time - timer.last) >= timer.period:
                timer.last = record.time
                timer.callback()
        self.topics.deliver(record)

    def finish(self) -> list[str]:
        """The errors that hold at the end."""
        self._note(self.health.recent())
        return self.diagnosis()[0]

    def distance_from_live(self) -> float | None:
        """In total variation over the floor's tiles, from the last belief that the bag has."""
        if not (self._live and self._match) or self._match[0] > _SETTLING * self.mission.step:
            return None
        masses = self.mission.tiles.masses
        return float(np.abs(masses(self._match[1]) - masses(self._live[1])).sum() / 2)

    def now(self) -> float:
        return self._stamp if self._clock_kinds else self._recorded

    def steady(self) -> float:
        return self._recorded

    def every(self, seconds: float, callback: Callable[[], None], *, always: bool = False) -> None:
        self._bag_timers.append(
            _Timer(seconds, lambda: callback() if always or self.works else None)
        )

    def ask(self) -> None:
        """An answer is to the question that was really asked, which the bag has."""

    def show(self, belief: Belief, header: Header, pose: Pose | None) -> None:
        self._tracker.timeline.catch_up(math.inf)
        belief, then = self._tracker.belief, seconds_of(header.stamp)
        self._recent.append((then, belief.mixture))
        self._pair(then, belief.mixture)
        seconds = self._stopwatch.read(then)
        if self.recording is not None and (pose := pose or self._frames.pose):
            tracked = belief.crowd.people.present if belief.crowd else np.empty((0, 3))
            self.recording.add(
                *(seconds, pose, belief.mixture, self._target, {}, self._route),
                *(self._conversation.shown, self._others, tracked, self._intents.others),
            )

    def _make_topics(self) -> Topics:
        return BagTopics(self, self.health, self._bag)

    def _set_clock(self, record: Record) -> None:
        self._recorded, kind = record.time, record.topic.type
        if kind not in ((ODOMETRY, TRANSFORMS) if self._clock_kinds is None else self._clock_kinds):
            return
        if record.topic.name.endswith("tf_static") or not (message := self.topics.decode(record)):
            return
        if kind == CLOCK:
            self._stamp = seconds_of(message.clock)
            return
        parts = message.transforms if kind == TRANSFORMS else [message]
        # A localiser dates its own transform ahead.
        stamps = [
            seconds_of(own.header.stamp)
            for own in parts
            if kind == ODOMETRY or own.header.frame_id.lstrip("/") != self.frame
        ]
        if not (stamp := max(stamps, default=0.0)):
            return
        if self._clock_kinds is None:
            self._clock_kinds = (kind,) * (abs(stamp - record.time) > _OTHER_CLOCK)
        self._stamp = stamp

    def _look_for_troubles(self) -> None:
        if self.seconds > _SETTLING * self.mission.step:
            errors, warnings = self.diagnosis()
            self._note([*errors, *warnings, *self.health.recent()])

    def _note(self, troubles: list[str]) -> None:
        for text in troubles:
            key = re.sub(r"-?[\d.]+", "", text)  # one trouble, whatever its numbers
            if key in self.past_troubles or len(self.past_troubles) < _MOST_TROUBLES:
                self.past_troubles[key] = self.past_troubles.get(key, (self.seconds,))[0], text

    def _on_belief(self, message: GaussianMixture) -> None:
        if list(message.axes) == list(axes := self.mission.target.axes):
            self._live = seconds_of(message.header.stamp), belief_from(message, axes)
            self._match = None
            for own in self._recent:
                self._pair(*own)

    def _pair(self, time: float, belief: Mixture) -> None:
        if self._live and (not self._match or abs(time - self._live[0]) < self._match[0]):
            self._match = abs(time - self._live[0]), belief

    def _on_action(self, message: SeekerAction) -> None:
        self._route = [pose_from(pose) for pose in message.route]
        if message.state != SeekerAction.IDLE:
            self.captured = message.state == SeekerAction.CAPTURED

    def _on_question(self, message: String) -> None:
        self._tracker.dialogue.open(message.data, self._tracker.now)

    def _on_truth(self, message: SimulationState) -> None:
        self._target = np.array([message.target.x, message.target.y])

    def _on_people(self, message: SimulatedPeople) -> None:
        self._others = np.array([[point.x, point.y] for point in message.others]).reshape(-1, 2)
