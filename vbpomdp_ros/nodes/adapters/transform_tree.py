"""The transforms of /tf and /tf_static, with tf2's meaning.

It stands in for tf2's buffer, which the wheels of ROS lack, so that a bag can be replayed where ROS
is not installed. A newer tf2 would also drop the static transforms when a clock jumps back.
"""

import bisect
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.messages import seconds_of
from vbpomdp_ros.nodes.adapters.quaternions import matrix_of

MOST_FRAMES = 2000  # past it the stalest goes, since a tracker makes a frame for each person
_MOST_SAMPLES = 20_000  # of one frame
_ROUNDING = 1e-6  # seconds, of a stamp as a float


@dataclass
class _Link:
    """Each sample is x, y, z and a quaternion. A static link has one, and no times."""

    parent: str
    times: list[float] = field(default_factory=list)
    samples: list[Array] = field(default_factory=list)

    def at(self, time: float) -> Array | None:
        """The (4, 4) transform, or None outside the times that are kept."""
        times, sample = self.times, self.samples[0]
        if times and not times[0] - _ROUNDING <= time <= times[-1] + _ROUNDING:
            return None
        if len(times) > 1:
            i = min(max(bisect.bisect(times, time), 1), len(times) - 1)
            sample, after = self.samples[i - 1], self.samples[i].copy()
            after[3:] *= math.copysign(1.0, after[3:] @ sample[3:])  # the short way round
            share = min(max((time - times[i - 1]) / (times[i] - times[i - 1]), 0.0), 1.0)
            sample = sample + share * (after - sample)
        matrix = matrix_of(sample[3:].tolist())
        matrix[:3, 3] = sample[:3]
        return matrix


class TransformTree:
    """Moving frames are kept for `span` seconds."""

    def __init__(self, span: float) -> None:
        self._span, self._links = span, dict[str, _Link]()

    def add(self, message: Any, static: bool) -> None:
        """Of a TransformStamped."""
        parent, child = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
        q, t = message.transform.rotation, message.transform.translation
        sound = math.hypot(t.x, t.y, t.z) <= LARGEST_NUMBER and parent and child not in ("", parent)
        if not (sound and abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < 0.01):
            raise Error(f"the transform to {quoted(child)} is not a valid one")
        sample, link = np.array([t.x, t.y, t.z, q.x, q.y, q.z, q.w]), self._links.pop(child, None)
        if static or link is None or link.parent != parent or not link.times:
            link = _Link(parent, samples=[sample] * static)
        self._links[child] = link  # last, as the freshest
        if not static:
            self._insert(link, seconds_of(message.header.stamp), sample)
        if len(self._links) > MOST_FRAMES:
            moving = (name for name, own in self._links.items() if own.times)
            del self._links[next(moving, child)]

    def forget_moving(self) -> None:
        """Static transforms are sent only once, and hold at any time."""
        self._links = {name: link for name, link in self._links.items() if not link.times}

    @property
    def frames(self) -> set[str]:
        return {*self._links, *(link.parent for link in self._links.values())}

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        chain = {frame: None}
        while (link := self._links.get(frame)) and (frame := link.parent) not in chain:
            chain[frame] = None
        return list(chain)

    def lookup(self, parent: str, frame: str, time: float | None) -> tuple[Array, float] | None:
        """The (4, 4) pose of `frame` in `parent`, and its time, which is 0 if it never changes.

        With no time given, it is the latest that all links between them have.
        """
        ups = self.ancestry(parent), self.ancestry(frame)
        if (top := next((name for name in ups[1] if name in ups[0]), None)) is None:
            return None
        sides = [[self._links[name] for name in up[: up.index(top)]] for up in ups]
        if time is None:
            time = min((own.times[-1] for side in sides for own in side if own.times), default=0.0)
        poses = [np.eye(4), np.eye(4)]
        for k, side in enumerate(sides):
            for link in side:
                if (matrix := link.at(time)) is None:
                    return None
                poses[k] = matrix @ poses[k]
        return np.linalg.inv(poses[0]) @ poses[1] if sides[0] else poses[1], time

    def _insert(self, link: _Link, time: float, sample: Array) -> None:
        i = bisect.bisect_left(link.times, time)
        end = i + (link.times[i : i + 1] == [time])
        link.times[i:end], link.samples[i:end] = [time], [sample]
        expired = bisect.bisect(link.times, link.times[-1] - self._span)
        if (surplus := max(expired, len(link.times) - _MOST_SAMPLES)) > 0:
            del link.times[:surplus], link.samples[:surplus]
