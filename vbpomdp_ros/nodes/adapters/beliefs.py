"""A belief on its topics: the mixture on `belief`, and the histogram and the crowd beside it."""

import math
import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Header

from vbpomdp_ros.msg import Crowd, GaussianMixture, Histogram
from vbpomdp_ros.nodes.adapters.crowds import crowd_from, crowd_message
from vbpomdp_ros.nodes.adapters.messages import (
    belief_from,
    check_frame,
    histogram_from,
    histogram_message,
    mixture_message,
    seconds_of,
)
from vbpomdp_ros.nodes.adapters.topics import LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.belief import Belief

_PATIENCE = 0.25  # steps that a mixture waits for the crowd or the histogram


def _beside_belief(node: SearchNode, name: str) -> str:
    """It follows `belief` through any remapping."""
    return f"{node.resolve_topic_name('belief')}/{name}"


class BeliefPublisher:
    def __init__(self, node: SearchNode) -> None:
        self._node = node
        self._histogram = node.announce(Histogram, _beside_belief(node, "histogram"), LATCHED)
        self._crowd = node.announce(Crowd, _beside_belief(node, "crowd"), LATCHED)
        self._mixture = node.announce(GaussianMixture, "belief", LATCHED)

    def publish(self, belief: Belief, header: Header) -> None:
        axes = self._node.mission.target.axes
        mixture = mixture_message(belief.mixture, axes, header)
        self._histogram.publish(histogram_message(belief.histogram, axes, header))
        if belief.crowd is not None:
            self._crowd.publish(crowd_message(belief.crowd, header))
        self._mixture.publish(mixture)


class BeliefListener:
    """It calls `on_belief(time, belief)` once for each belief.

    A belief comes as two messages with one stamp: the mixture, and either the crowd (in a search
    for a person) or the histogram. If the second does not come in time, the mixture is used alone.
    """

    def __init__(self, node: SearchNode, on_belief: Callable[[float, Belief], None]) -> None:
        self._node, self._on_belief = node, on_belief
        self._topic = _beside_belief(node, "crowd" if node.mission.seeks_person else "histogram")
        self._last: GaussianMixture | None = None
        self._waiting: tuple[float, Belief] | None = None
        self._deadline = 0.0
        self._detail: tuple[float, dict[str, Any]] = (
            math.nan,
            {},
        )  # its stamp, and Belief's argument
        node.listen(
            Crowd if node.mission.seeks_person else Histogram,
            self._topic,
            self._on_detail,
            RELIABLE,
        )
        node.listen(GaussianMixture, "belief", self._on_mixture, RELIABLE)
        node.every(_PATIENCE * node.mission.step / 2, self._deliver)

    def forget(self) -> None:
        self._last = self._waiting = None

    def _on_detail(self, message: Histogram | Crowd) -> None:
        check_frame(message.header, self._node.frame)
        detail: dict[str, Any] = (
            {"crowd": crowd_from(message)}
            if isinstance(message, Crowd)
            else {"histogram": histogram_from(message, self._node.mission.target.axes)}
        )
        self._detail = seconds_of(message.header.stamp), detail
        self._deliver()

    def _on_mixture(self, message: GaussianMixture) -> None:
        node = self._node
        check_frame(message.header, node.frame)
        if seconds_of(message.header.stamp) and message == self._last:
            return
        mixture = belief_from(message, node.mission.target.axes)
        self._last, self._waiting = message, (node.time_of(message.header), Belief(mixture))
        patience = _PATIENCE * node.mission.step if node.count_publishers(self._topic) else 0.0
        self._deadline = time.monotonic() + patience
        self._deliver()

    def _deliver(self) -> None:
        if self._waiting is None:
            return
        (then, belief), (stamp, detail) = self._waiting, self._detail
        if stamp == then or time.monotonic() >= self._deadline:
            self._waiting = None
            self._on_belief(then, Belief(belief.mixture, **detail) if stamp == then else belief)
