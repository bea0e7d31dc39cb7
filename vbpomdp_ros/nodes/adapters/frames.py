"""Where the seeker and its sensors are: by tf2, or by odom that is in the map frame."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.time import Time

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.messages import matrix_from, pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.optional import installed_module, required_module
from vbpomdp_ros.nodes.base import BACKLOG, FROM_ANY, SearchNode
from vbpomdp_ros.search.pose import Pose, rotation

_MAX_AGE = 2.0  # seconds; a pose that is older is of no use to drive by
_MOST_AHEAD = 5.0  # seconds; a localiser dates its transform ahead, but not by this much
_JUMP = 0.1  # seconds that the clock must go back to count as a jump
_DOWN = -0.7  # the z of an axis that is within about 45° of straight down


class Frames:
    """It calls `on_pose(time, pose)` for each new pose of the base, in order of time."""

    def __init__(self, node: SearchNode, on_pose: Callable[[float, Pose], None]) -> None:
        self._node, self._on_pose = node, on_pose
        self._source = node.setting(
            "pose_source",
            "auto",
            "auto takes odom if that is in the map frame, and else tf2.",
            choices=("auto", "tf", "odom"),
        )
        age = node.setting(
            "max_age", _MAX_AGE, "Seconds that a stamp may be off; 2 steps at least."
        )
        self.max_age, self.max_age_changed = max(age, 2 * node.mission.step), age != _MAX_AGE
        self.pose: Pose | None = None
        self.time = self._clock = self._odom_came = -math.inf
        self._lack = "no odom has come"
        self._bases, self._parents = {node.base_frame}, dict[str, str]()
        self._tf: Any = None
        if self._source != "tf":
            node.listen(Odometry, "odom", self._on_odometry, FROM_ANY)
        if self._source == "tf":
            required_module("tf2_ros", "pose_source: tf")
        if self._source != "odom" and (tf2 := installed_module("tf2_ros")):
            self._tf = tf2.Buffer(Duration(seconds=self.max_age + 2 * _MOST_AHEAD))
            self._failure = tf2.TransformException
            self._lack = f"missing transform from {node.frame} to {node.base_frame}"
            kind = required_module("tf2_msgs.msg", "tf2").TFMessage
            node.listen(kind, "/tf", self._on_transforms, FROM_ANY)
            node.listen(kind, "/tf_static", self._on_static_transforms, BACKLOG, always=True)

    def trouble(self, patience: float) -> list[str]:
        if self.pose is None:
            return [f"no pose: {self._lack}"]
        if (age := self._node.now() - self.time) > patience:
            return [f"the pose is {age:.1f} s old: {self._lack}"]
        return []

    def check_time(self, time: float, max_delay: float | None = None) -> None:
        """A stamp may be `max_age` from the clock, or else `max_delay` behind it."""
        if not -(max_delay or self.max_age) <= (offset := time - self._node.now()) <= self.max_age:
            side = "ahead of" if offset > 0 else "behind"
            raise Error(
                f"its stamp is {abs(offset):.1f} s {side} this node's clock; "
                "check use_sim_time, and that the clocks are synchronised"
            )

    def to_map(self, frame: str, time: float, base: Pose | None) -> Array:
        """The (4, 4) transform of `frame` at that time, when the base was at `base`."""
        frame, node = frame.lstrip("/"), self._node
        if frame == node.frame:
            return np.eye(4)
        on_base = frame in self._bases or not frame
        # Only a mount or a frame that is fixed to the world may be taken from another time.
        tries = [(node.frame, time), (node.base_frame, time)] if self._tf and not on_base else []
        tries += [(node.frame if self._carries_base(frame) else node.base_frame, 0.0)] * bool(tries)
        if base is not None:
            placed = np.eye(4)
            placed[:2, :2], placed[:2, 3] = rotation(base.yaw), base.position
            if on_base:
                return placed
        for parent, then in tries:
            if parent == node.frame or base is not None:
                with contextlib.suppress(self._failure):
                    found = self._tf.lookup_transform_core(parent, frame, Time(seconds=then))
                    matrix = matrix_from(found.transform)
                    return matrix if parent == node.frame else placed @ matrix
        advice = "" if self._tf or on_base else "; tf2 is not in use"
        raise Error(f"missing transform from {node.frame} to {quoted(frame)}{advice}")

    def viewpoint(self, frame: str, time: float, base: Pose) -> Pose:
        """Of a sensor whose messages are in `frame`. That is the base's, unless it is a mount."""
        if (name := frame.lstrip("/")) == self._node.frame or self._carries_base(name):
            return base
        matrix = self.to_map(frame, time, base)
        # An optical frame looks along z, with y down (REP 103).
        x, y = matrix[:2, 2 if "optical" in name or matrix[2, 1] < _DOWN else 0]
        return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(y, x))

    def _carries_base(self, frame: str) -> bool:
        chain = [self._node.base_frame]
        while (parent := self._parents.get(chain[-1])) and parent not in chain:
            chain.append(parent)
        return frame in chain[1:]

    def _now(self) -> float:
        """The time, after forgetting what a jump back has put in the future."""
        if (now := self._node.now()) < self._clock - _JUMP:
            self.pose, self.time, self._odom_came = None, -math.inf, -math.inf
            if self._tf is not None:
                self._tf.clear()
        self._clock = now
        return now

    def _offer(self, time: float, pose: Pose) -> None:
        self.check_time(time)
        # One pose from the future must not hold back all that follow it.
        if time > self.time or self.time > self._clock + 0.25 * self.max_age > time:
            self.time, self.pose = time, pose
            self._on_pose(time, pose)

    def _on_odometry(self, message: Odometry) -> None:
        node, frame = self._node, message.header.frame_id.lstrip("/")
        if frame != node.frame:
            if self._tf is not None:
                return  # as on most robots, where tf2 places it
            advice = "tf2_ros is not installed" if self._source == "auto" else "pose_source is odom"
            self._lack = f"missing transform from {node.frame} to {quoted(frame)}, and {advice}"
            raise Error(f"it is in the frame {quoted(frame)}, not {node.frame!r}, and {advice}")
        pose = pose_from(message.pose.pose)
        if now := self._now():  # simulated time is zero until the first /clock
            self._bases = {node.base_frame, message.child_frame_id.lstrip("/")}
            self._offer(node.time_of(message.header), pose)
            self._odom_came, self._lack = now, "no odom has come"

    def _on_static_transforms(self, message: Any) -> None:
        for link in message.transforms:
            self._note_link(link)
            self._tf.set_transform_static(link, "tf_static")

    def _on_transforms(self, message: Any) -> None:
        node, now = self._node, self._now()
        for link in message.transforms if now else ():
            if abs(seconds_of(link.header.stamp) - now) > _MOST_AHEAD + self.max_age:
                self.check_time(seconds_of(link.header.stamp))
            self._note_link(link)
            self._tf.set_transform(link, "tf")
        if not now or now - self._odom_came <= self.max_age:
            return
        self._lack = f"missing transform from {node.frame} to {node.base_frame}"
        try:
            found = self._tf.lookup_transform_core(node.frame, node.base_frame, Time())
        except self._failure:
            return
        if (time := seconds_of(found.header.stamp) or now) != self.time:
            matrix = matrix_from(found.transform)
            yaw = math.atan2(matrix[1, 0], matrix[0, 0])
            self._offer(time, Pose(float(matrix[0, 3]), float(matrix[1, 3]), yaw))

    def _note_link(self, link: Any) -> None:
        q, t = link.transform.rotation, link.transform.translation
        if not (math.isfinite(t.x + t.y + t.z) and abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < 0.01):
            raise Error(f"the transform to {quoted(link.child_frame_id)} is not a valid one")
        self._parents[link.child_frame_id.lstrip("/")] = link.header.frame_id.lstrip("/")
