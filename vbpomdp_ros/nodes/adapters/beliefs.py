"""A belief on its two topics: the mixture on `belief`, and the histogram beside it."""

import math
import time
from collections.abc import Callable

from std_msgs.msg import Header

from vbpomdp_ros.msg import GaussianMixture, Histogram
from vbpomdp_ros.nodes.adapters.messages import (
    belief_from,
    check_frame,
    histogram_from,
    histogram_message,
    mixture_message,
    seconds_of,
)
from vbpomdp_ros.nodes.base import LATCHED, RELIABLE, SearchNode
from vbpomdp_ros.search.estimation.belief import Belief, Particles

_PATIENCE = 0.25  # steps that a mixture waits for its histogram, before it must do alone


def _histogram_topic(node: SearchNode) -> str:
    """It follows `belief` through any remapping."""
    return f"{node.resolve_topic_name('belief')}/histogram"


class BeliefPublisher:
    def __init__(self, node: SearchNode) -> None:
        self._node = node
        self._histogram = node.announce(Histogram, _histogram_topic(node), LATCHED)
        self._mixture = node.announce(GaussianMixture, "belief", LATCHED)

    def publish(self, belief: Belief, header: Header) -> None:
        axes = self._node.mission.target.axes
        mixture = mixture_message(belief.mixture, axes, header)
        self._histogram.publish(histogram_message(belief.histogram, axes, header))
        self._mixture.publish(mixture)


class BeliefListener:
    """It calls `on_belief(time, belief)` once for each. A mixture may come with no histogram."""

    def __init__(self, node: SearchNode, on_belief: Callable[[float, Belief], None]) -> None:
        self._node, self._on_belief, self._topic = node, on_belief, _histogram_topic(node)
        self._last: GaussianMixture | None = None
        self._waiting: tuple[float, Belief] | None = None
        self._deadline = 0.0
        self._histogram: tuple[float, Particles | None] = math.nan, None
        node.listen(Histogram, self._topic, self._on_histogram, RELIABLE)
        node.listen(GaussianMixture, "belief", self._on_mixture, RELIABLE)
        node.every(_PATIENCE * node.mission.step / 2, self._deliver)

    def forget(self) -> None:
        self._last = self._waiting = None

    def _on_histogram(self, message: Histogram) -> None:
        check_frame(message.header, self._node.frame)
        histogram = histogram_from(message, self._node.mission.target.axes)
        self._histogram = seconds_of(message.header.stamp), histogram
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
        (then, belief), (stamp, histogram) = self._waiting, self._histogram
        if stamp == then or time.monotonic() >= self._deadline:
            self._waiting = None
            self._on_belief(then, Belief(belief.mixture, histogram) if stamp == then else belief)
