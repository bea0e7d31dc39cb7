"""The detectors that report positions, each on its topic and in whichever type it has."""

import zlib
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Bool, Header

from vbpomdp_ros.errors import Error, pick
from vbpomdp_ros.msg import Sightings
from vbpomdp_ros.nodes.adapters.detectors.camera import Camera
from vbpomdp_ros.nodes.adapters.detectors.classes import ClassFilter
from vbpomdp_ros.nodes.adapters.detectors.hri import IDS, Humans
from vbpomdp_ros.nodes.adapters.detectors.names import Names
from vbpomdp_ros.nodes.adapters.detectors.placing import Seen
from vbpomdp_ros.nodes.adapters.detectors.readers import (
    DETECTIONS_3D,
    POSES,
    READERS,
    Entry,
    read_sightings,
)
from vbpomdp_ros.nodes.adapters.detectors.settings import read_sources, sensors_that_locate
from vbpomdp_ros.nodes.adapters.detectors.source import Source
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, LATEST
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.likelihoods import MOST_POSITIONS
from vbpomdp_ros.search.models.view_cone import ViewCone

# It takes the topic, the sensor's name, a header with the sensor's frame, and what was seen.
OnLook: TypeAlias = Callable[[str, str, Header, list[Seen]], None]
_USUAL_TYPES = {"detections": DETECTIONS_3D, "detected_poses": POSES}


class Detectors:
    def __init__(
        self,
        node: SearchNode,
        frames: Frames,
        on_look: OnLook,
        on_signal: Callable[[str, str, Bool], None],
        sought: Callable[[], str],
    ) -> None:
        """`on_signal` takes the topic, the name and the message of a sensor with no positions."""
        self._node, names = node, Names(node, sought)
        self._all = []
        for sensor, source in read_sources(node):
            if node.mission.sensors[sensor].locates:
                self._all.append(detector := _Detector(node, sensor, source, names, on_look))
                detector.listen(frames)
            else:
                node.listen(Bool, source.topic, partial(on_signal, source.topic, sensor), FROM_ANY)
        self._sightings = {
            sensor: _Detector(node, sensor, Source("sightings"), names, on_look)
            for sensor in sensors_that_locate(node.mission)
        }
        for topic in node.report_topics("sightings"):
            node.listen(Sightings, topic, self._on_sightings, FROM_ANY)

    @property
    def troubles(self) -> list[str]:
        return [text for own in self._all if (text := own.trouble)]

    def _on_sightings(self, message: Sightings) -> None:
        entries = read_sightings(message)
        self._sightings[pick(message.sensor, self._sightings, "view cone")].take(
            message.header, entries
        )


class _Detector:
    """One sensor's messages: it filters them, names who is in them, and calls `on_look`."""

    def __init__(
        self, node: SearchNode, sensor: str, source: Source, names: Names, on_look: OnLook
    ) -> None:
        self._node, self._sensor, self._source = node, sensor, source
        self._names, self._on_look = names, on_look
        self._filter = ClassFilter(source.classes, source.min_score, names.is_sought)
        self._camera: Camera | None = None
        model = node.mission.sensors[sensor]
        self._recognises = isinstance(model, ViewCone) and model.recognition is not None

    @property
    def trouble(self) -> str | None:
        return self._filter.trouble(self._source.topic)

    def listen(self, frames: Frames) -> None:
        node, topic = self._node, self._source.topic
        callbacks = {name: partial(self._on_message, read) for name, read in READERS.items()}
        humans = Humans(node, frames, topic, self.take)
        node.follow(
            topic, {**callbacks, IDS: humans.on_list}, FROM_ANY, _USUAL_TYPES.get(topic, "")
        )
        node.listen(CameraInfo, self._source.camera_info, self._on_camera, LATEST, always=True)

    def take(self, header: Header, entries: list[Entry]) -> None:
        entries = [kept for entry in entries if (kept := self._filter.kept(entry)) is not None]
        if len(entries) > MOST_POSITIONS:
            raise Error(f"it has {len(entries)} positions, and the limit is {MOST_POSITIONS}")
        camera = self._camera.frame if self._camera else ""
        frame = header.frame_id or next((own.frame for own in entries if own.frame), camera)
        if not frame and any(own.point for own in entries):
            raise Error("it has no frame_id")
        # An id is a track only if it is unique and is no class: an OAK-D puts the class there.
        counts = Counter(own.track for own in entries)
        counts.update(label for own in entries for label, _ in own.labels or ())
        look = [self._seen(own, frame, counts[own.track] == 1) for own in entries]
        mount = Header(frame_id=self._source.frame or frame)
        mount.stamp.sec, mount.stamp.nanosec = header.stamp.sec, header.stamp.nanosec
        self._on_look(self._source.topic, self._sensor, mount, look)

    def _on_message(self, read: Callable[[Any], list[Entry]], message: Any) -> None:
        try:
            entries = read(message)
        except AttributeError as error:
            raise Error(f"it is of a version of its type that has no {error.name!r}") from None
        self.take(message.header, entries)

    def _on_camera(self, message: CameraInfo) -> None:
        if self._camera is not None or message.k[0] or message.p[0]:  # some need no calibration
            self._camera = Camera.of(message)

    def _seen(self, entry: Entry, frame: str, tracked: bool) -> Seen:
        name = self._names.name_of(entry, self._source.identity_field, self._filter)
        if entry.name and not self._recognises:
            cause = f"names are passed over: {self._sensor} has no 'recognition'"
            self._node.health.note("names", cause)
        verdict = self._names.verdict(name) if self._recognises else 0
        # Each robot's detector numbers its tracks from one, so the robot's name is hashed in.
        whose = "" if self._sensor in self._node.team.fixed else self._node.mission.member
        track = 1 + zlib.crc32((whose + entry.track).encode()) if tracked and entry.track else 0
        seen = Seen(entry.point, entry.frame or frame, verdict, track)
        if entry == Entry():
            return seen._replace(fault="its class or its score cannot be told")
        if entry.point or not entry.box:
            return seen
        try:
            if self._camera is None:
                topic = self._node.resolve_topic_name(self._source.camera_info)
                raise Error(f"its box needs a calibrated CameraInfo, and none has come on {topic}")
            point, range_error = self._camera.place(entry.box, self._source.height)
        except Error as error:
            return seen._replace(fault=str(error))
        return seen._replace(
            point=point, frame=self._camera.frame or frame, range_error=range_error
        )
