"""A node's topics, fed from a bag. Nothing is published."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vbpomdp_ros.nodes.adapters.health import Health
from vbpomdp_ros.nodes.adapters.optional import installed_message, not_installed
from vbpomdp_ros.nodes.adapters.topics import Callback, Topics, short, type_name
from vbpomdp_ros.nodes.replay.bag import Bag, Record, Topic


class _NullPublisher:
    def publish(self, message: object) -> None:
        pass

    def get_subscription_count(self) -> int:
        return 0


class BagTopics(Topics):
    """A type that is not installed is read by the definition that the bag has of it."""

    def __init__(self, node: Node, health: Health, bag: Bag) -> None:
        super().__init__(node, health)
        self._bag, self._latest = bag, dict[str, Record]()
        self._listeners = defaultdict[str, list[Mapping[str, Callback]]](list)
        self._decoders: dict[Topic, Callable[[bytes], Any]] = {}

    def announce(self, kind: type, topic: str, qos: QoSProfile) -> Any:
        return _NullPublisher()

    def listen(self, kind: type, topic: str, callback: Callback, qos: QoSProfile) -> Any:
        name, callbacks = self._node.resolve_topic_name(topic), {type_name(kind): callback}
        self._listeners[name].append(callbacks)
        if qos.durability == DurabilityPolicy.TRANSIENT_LOCAL and name in self._latest:
            self._give(self._latest[name], [callbacks])
        return name, callbacks

    listen_quietly = listen

    def unlisten(self, subscription: Any) -> None:
        self._listeners[subscription[0]].remove(subscription[1])

    def follow(
        self, topic: str, callbacks: Mapping[str, Callback], qos: QoSProfile, first: str = ""
    ) -> None:
        self._listeners[self._node.resolve_topic_name(topic)].append(callbacks)

    def batch(
        self, name: str, topic: str, callback: Callback, qos: QoSProfile
    ) -> Callable[[], None]:
        self.follow(topic, {name: callback}, qos)
        return lambda: None

    def can_read(self, name: str) -> bool:
        return True

    def is_published(self, topic: str) -> bool:
        return self._node.resolve_topic_name(topic) in self._bag.topics

    def troubles(self) -> list[str]:
        return [
            f"wrong type on {name}: the bag has {short(topic.type)}"
            for name, listeners in self._listeners.items()
            if (topic := self._bag.topics.get(name))
            and not all(topic.type in own for own in listeners)
        ]

    def deliver(self, record: Record) -> None:
        self._latest[record.topic.name] = record
        self._give(record, self._listeners.get(record.topic.name, []))

    def decode(self, record: Record) -> Any | None:
        """None if it cannot be read, which is reported."""
        topic = record.topic
        try:
            if topic not in self._decoders:
                self._decoders[topic] = self._decoder(topic)
            return self._decoders[topic](record.cdr)
        except Exception:  # each of the three libraries raises kinds of its own
            cause = "it is damaged, or of another version of its type"
            if topic not in self._decoders and not topic.definition:
                cause = not_installed(topic.type, "a bag with no definitions")
            self._health.drop(topic.name, cause)
            return None

    def _give(self, record: Record, listeners: list[Mapping[str, Callback]]) -> None:
        callbacks = [own[record.topic.type] for own in listeners if record.topic.type in own]
        if callbacks and (message := self.decode(record)) is not None:
            for callback in callbacks:
                callback(message)

    @cached_property
    def _usual_types(self) -> Any:
        return get_typestore(Stores.ROS2_JAZZY)

    def _decoder(self, topic: Topic) -> Callable[[bytes], Any]:
        if kind := installed_message(topic.type):
            return lambda data: deserialize_message(data, kind)
        store = get_typestore(Stores.EMPTY) if topic.definition else self._usual_types
        if topic.definition:
            store.register(get_types_from_msg(topic.definition, topic.type))
        store.get_msgdef(topic.type)
        return lambda data: store.deserialize_cdr(data, topic.type)
