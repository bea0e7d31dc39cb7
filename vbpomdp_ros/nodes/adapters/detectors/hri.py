"""ROS4HRI (REP 155): a list of ids, a tf frame for each, and topics that say who they are."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import Bool, Header, String

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.detectors.readers import Entry
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.topics import LATCHED, LATEST
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.likelihoods import MOST_POSITIONS

IDS = "hri_msgs/msg/IdsList"
_FRAMES = {"bodies": "body", "faces": "face"}  # by the list's folder; any other is of persons
_FRESH = 1.0  # seconds, after which a frame is only where someone was last seen
_NAME_WAIT = 2.0  # seconds for a newcomer's name to come, before their id is taken for it
_MOST_KNOWN = 2 * MOST_POSITIONS
_LOOKS = 4  # in a step, while a list is held


@dataclass
class _Person:
    met: float
    name: str = ""
    anonymous: bool = False
    subscriptions: list[Any] = field(default_factory=list)


class Humans:
    """It calls `on_entries(header, entries)` for each look.

    Some publishers send the list only when it changes, so the last list is used again for as long
    as its publisher is there. One that sends the same list repeatedly needs no such help, and its
    silence is no news.
    """

    def __init__(
        self,
        node: SearchNode,
        frames: Frames,
        topic: str,
        on_entries: Callable[[Header, list[Entry]], None],
    ) -> None:
        self._node, self._frames, self._topic, self._on_entries = node, frames, topic, on_entries
        self._folder = str(node.resolve_topic_name(topic)).rpartition("/")[0]
        self._prefix = _FRAMES.get(self._folder.rpartition("/")[2], "person")
        self._ids: list[str] | None = None
        self._known, self._repeats = dict[str, _Person](), 0

    def on_list(self, message: Any) -> None:
        if len(ids := list(message.ids)) > MOST_POSITIONS:
            raise Error(f"it has {len(ids)} ids, and the limit is {MOST_POSITIONS}")
        self._frames.check_time(self._node.time_of(message.header))
        if self._ids is None:
            self._node.every(self._node.mission.step / _LOOKS, self._look_again)
        self._repeats, self._ids = self._repeats + (ids == self._ids), ids
        self._look()

    def _look_again(self) -> None:
        if self._repeats < _LOOKS and self._node.topics.is_published(self._topic):
            self._look()

    def _look(self) -> None:
        now, entries = self._node.now(), []
        for own in self._ids or ():
            found = self._frames.transforms.latest(f"{self._prefix}_{own}")
            fresh = found is not None and (not found[1] or now - found[1] <= _FRESH)
            point = tuple(found[0][:3, 3].tolist()) if found and fresh else None
            name = self._name_of(own, now) if self._prefix == "person" else ""
            entries.append(Entry(point, track=own, name=name, frame=self._node.frame))
        self._on_entries(self._node.header(now), entries)

    def _name_of(self, own: str, now: float) -> str:
        person = self._known[own] = (
            self._known.pop(own) if own in self._known else self._meet(own, now)
        )
        if len(self._known) > _MOST_KNOWN:
            for subscription in self._known.pop(next(iter(self._known))).subscriptions:
                self._node.topics.unlisten(subscription)
        nameless = person.anonymous or own.startswith("anonymous")
        return person.name or ("" if nameless or abs(now - person.met) < _NAME_WAIT else own)

    def _meet(self, own: str, now: float) -> _Person:
        person = _Person(now)

        def note(key: str, message: Any) -> None:
            setattr(person, key, message.data)

        # The name may be latched, or be repeated.
        wanted = (String, "name", LATCHED), (String, "name", LATEST), (Bool, "anonymous", LATCHED)
        with contextlib.suppress(InvalidTopicNameException):  # as when the id begins with a digit
            for kind, key, qos in wanted:
                topic = f"{self._folder}/{own}/{key}"
                person.subscriptions.append(
                    self._node.topics.listen_quietly(kind, topic, partial(note, key), qos)
                )
        return person
