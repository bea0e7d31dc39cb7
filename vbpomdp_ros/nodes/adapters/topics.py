"""A node's topics: their QoS, their types, and the peers that do not fit them."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.health import Health
from vbpomdp_ros.nodes.adapters.optional import installed_message, not_installed

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BACKLOG = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A best-effort subscription matches reliable and best-effort publishers alike.
FROM_ANY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

CLOCK, ODOMETRY = "rosgraph_msgs/msg/Clock", "nav_msgs/msg/Odometry"

Callback: TypeAlias = Callable[[Any], None]


def type_name(kind: type) -> str:
    """As the graph has it, such as std_msgs/msg/Bool."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def short(name: str) -> str:
    return name.replace("/msg/", "/")


def node_of(endpoint: Any) -> str:
    """The full name of the node that a publisher or a subscriber belongs to."""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


@dataclass
class _Followed:
    topic: str
    callbacks: Mapping[str, Callback]
    qos: QoSProfile
    subscription: Any = None
    missing_type: str = ""  # a type that is published, and not installed


class _NeverExecuted(ReentrantCallbackGroup):  # type: ignore[misc]
    """Keeps the executor off a subscription, whose messages are taken by hand."""

    def can_execute(self, entity: object) -> bool:
        return False


class Topics:
    """Makes publishers and subscriptions, and finds the peers that do not fit them.

    DDS raises no event for a peer of another type, so the graph is read for those.
    """

    def __init__(self, node: Node, health: Health) -> None:
        self._node, self._health = node, health
        self._followed: list[_Followed] = []
        # By topic and by whether this node publishes it: our QoS, and what to report.
        self._mismatches: dict[tuple[str, bool], tuple[QoSProfile, str]] = {}

    def announce(self, kind: type, topic: str, qos: QoSProfile) -> Any:
        on_mismatch = partial(self._on_mismatch, topic, qos, True)
        events = PublisherEventCallbacks(incompatible_qos=on_mismatch, use_default_callbacks=False)
        return self._node.create_publisher(kind, topic, qos, event_callbacks=events)

    def listen(self, kind: type, topic: str, callback: Callback, qos: QoSProfile) -> Any:
        # An event handler slows every wake of the executor, and best effort cannot mismatch.
        reports_mismatch = qos.reliability != ReliabilityPolicy.BEST_EFFORT
        return self._subscribe(kind, topic, callback, qos, reports_mismatch)

    def batch(
        self, name: str, topic: str, callback: Callback, qos: QoSProfile
    ) -> Callable[[], None]:
        """Subscribes, and returns a function that passes the waiting messages to `callback`.

        It is for a fast topic such as /tf, since rclpy spends over a millisecond on each wake.
        """
        kind: Any = installed_message(name)
        subscription = self._subscribe(kind, topic, callback, qos, False, _NeverExecuted())

        def take() -> None:
            with subscription.handle:
                for _ in range(qos.depth):
                    if not (taken := subscription.handle.take_message(kind, False)):
                        break
                    callback(taken[0])

        return take

    def listen_quietly(self, kind: type, topic: str, callback: Callback, qos: QoSProfile) -> Any:
        """Reports no mismatch of QoS, for a topic that is listened to with several."""
        return self._subscribe(kind, topic, callback, qos, False)

    def unlisten(self, subscription: Any) -> None:
        self._node.destroy_subscription(subscription)

    def follow(
        self, topic: str, callbacks: Mapping[str, Callback], qos: QoSProfile, first: str = ""
    ) -> None:
        """Listens in whichever of those types is published, and until then in the `first`."""
        self._followed.append(followed := _Followed(topic, callbacks, qos))
        if kind := first and installed_message(first):
            followed.subscription = self.listen(kind, topic, callbacks[first], qos)

    def can_read(self, name: str) -> bool:
        return installed_message(name) is not None

    def is_published(self, topic: str) -> bool:
        return bool(self._node.count_publishers(self._node.resolve_topic_name(topic)))

    def update(self) -> None:
        """Gives each followed topic a subscription in the type that is now published."""
        for own in self._followed:
            peers = self._node.get_publishers_info_by_topic(
                self._node.resolve_topic_name(own.topic)
            )
            offered = {peer.topic_type for peer in peers}
            known = [name for name in own.callbacks if name in offered]
            usable = [name for name in known if self.can_read(name)]
            own.missing_type = known[0] if known and not usable else ""
            if own.subscription is None and (kind := usable and installed_message(usable[0])):
                with contextlib.suppress(Error):  # until the old type has gone
                    callback = own.callbacks[usable[0]]
                    own.subscription = self.listen(kind, own.topic, callback, own.qos)
            elif usable and type_name(own.subscription.msg_type) not in usable:
                # A process can use a topic in only one type, so the next update subscribes anew.
                self.unlisten(own.subscription)
                own.subscription = None

    def troubles(self) -> list[str]:
        found = [
            not_installed(own.missing_type, own.topic) for own in self._followed if own.missing_type
        ]
        followed = {self._node.resolve_topic_name(own.topic): own for own in self._followed}
        taken = {own.topic_name: [type_name(own.msg_type)] for own in self._node.subscriptions}
        taken |= {topic: list(own.callbacks) for topic, own in followed.items()}
        sent = {own.topic_name: [type_name(own.msg_type)] for own in self._node.publishers}
        everywhere = dict(self._node.get_topic_names_and_types())
        for ours, publishers in ((taken, True), (sent, False)):
            for topic, names in ours.items():
                if set(everywhere.get(topic, ())) <= set(names):
                    continue
                peers = self._node.get_publishers_info_by_topic
                peers = peers if publishers else self._node.get_subscriptions_info_by_topic
                odd = [peer for peer in peers(topic) if peer.topic_type not in names]
                found += [wrong_type(topic, peer, names, publishers) for peer in odd[:1]]
        return found + self._lasting_mismatches()

    def _on_mismatch(self, topic: str, qos: QoSProfile, publishes: bool, event: Any) -> None:
        policy = event.last_policy_kind.name.removeprefix("RMW_QOS_POLICY_").lower()
        text = f"mismatched QoS on {topic}: a peer's {policy} is incompatible"
        self._mismatches[self._node.resolve_topic_name(topic), publishes] = qos, text
        self._node.get_logger().warning(text)

    def _lasting_mismatches(self) -> list[str]:
        """DDS raises no event when such a peer has gone, so the graph is read for that too."""
        node, found = self._node, []
        for (topic, publishes), (ours, text) in self._mismatches.items():
            if publishes:
                pairs = [(ours, p.qos_profile) for p in node.get_subscriptions_info_by_topic(topic)]
            else:
                pairs = [(p.qos_profile, ours) for p in node.get_publishers_info_by_topic(topic)]
            if any(qos_check_compatible(*pair)[0] == QoSCompatibility.ERROR for pair in pairs):
                found.append(text)
        return found

    def _subscribe(
        self,
        kind: type,
        topic: str,
        callback: Callback,
        qos: QoSProfile,
        reports_mismatch: bool,
        group: Any = None,
    ) -> Any:
        on_mismatch = partial(self._on_mismatch, topic, qos, False) if reports_mismatch else None
        events = SubscriptionEventCallbacks(
            incompatible_qos=on_mismatch, use_default_callbacks=False
        )
        try:
            return self._node.create_subscription(
                kind, topic, callback, qos, callback_group=group, event_callbacks=events
            )
        except RuntimeError:
            raise Error(f"the topic {topic} is given two uses, of different types") from None


def wrong_type(topic: str, peer: Any, ours: list[str], publishes: bool) -> str:
    verb, own = ("publishes", "takes") if publishes else ("takes", "sends")
    wanted = short(ours[0]) if len(ours) == 1 else "a detector's type"
    theirs = f"{node_of(peer)} {verb} {short(peer.topic_type)}"
    return f"wrong type on {topic}: {theirs}, and the search {own} {wanted}"
