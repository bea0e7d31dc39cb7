"""Where the seeker and its sensors are: by tf, or by odom that is in the map frame."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.messages import pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.optional import not_installed
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY
from vbpomdp_ros.nodes.adapters.transform_tree import TransformTree
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.pose import Pose, rotation

TRANSFORMS = "tf2_msgs/msg/TFMessage"
FROM_OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
_MAX_AGE = 2.0  # seconds; a pose that is older is of no use to drive by
_MOST_AHEAD = 5.0  # seconds; a localiser dates its transform ahead, but not by this much
_TF_PERIOD = 0.05  # seconds between poses from tf, which is as often as Nav2 steers
_JUMP = 0.1  # seconds that the clock must go back to count as a jump
_DOWN = -0.7  # the z of an axis that is within about 45° of straight down


def is_optical(frame: str, matrix: Array) -> bool:
    """Whether a frame with that pose looks along z, with y down (REP 103)."""
    return "optical" in frame or bool(matrix[2, 1] < _DOWN)


def planar(matrix: Array, axis: int = 0) -> Pose:
    """The pose of a frame that looks along that axis."""
    x, y = matrix[:2, axis]
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(y, x))


def _matrix_of(pose: Pose) -> Array:
    matrix = np.eye(4)
    matrix[:2, :2], matrix[:2, 3] = rotation(pose.yaw), pose.position
    return matrix


class Frames:
    """It calls `on_pose(time, pose)` for each new pose of the base, in order of time.

    With a `namespace`, such as "r1/", it follows that robot and not the node's own.
    """

    def __init__(
        self, node: SearchNode, on_pose: Callable[[float, Pose], None], namespace: str = ""
    ) -> None:
        self._node, self._on_pose = node, on_pose
        self._source = node.setting(
            "pose_source",
            "auto",
            "auto takes odom if that is in the map frame, and else tf.",
            choices=("auto", "tf", "odom"),
        )
        age = node.setting(
            "max_age", _MAX_AGE, "Seconds that a stamp may be off; 2 steps at least."
        )
        self.max_age, self.max_age_changed = max(age, 2 * node.mission.step), age != _MAX_AGE
        self.pose: Pose | None = None
        self.time = self._clock = self._odom_came = -math.inf
        self._lack = "no odom has come"
        self._bases, self._by_tf, self._has_news = {node.base_frame}, False, False
        self._tree = TransformTree(self.max_age + 2 * _MOST_AHEAD)
        self._uses_tf = self._source != "odom" and node.topics.can_read(TRANSFORMS)
        if self._source != "tf":
            self._odometry = node.listen(Odometry, f"{namespace}odom", self._on_odometry, FROM_ANY)
        elif not self._uses_tf:
            raise Error(not_installed(TRANSFORMS, "pose_source: tf"))
        if self._uses_tf:
            self._lack = f"missing transform from {node.frame} to {node.base_frame}"
            static = {TRANSFORMS: partial(self._add, 0.0)}
            topic = f"{namespace or '/'}tf"
            node.follow(f"{topic}_static", static, BACKLOG, TRANSFORMS, always=True)
            self._take_moving = node.topics.batch(TRANSFORMS, topic, self._on_moving, FROM_ANY)
            node.every(min(_TF_PERIOD, node.mission.step / 5), self._locate)

    def trouble(self, patience: float) -> list[str]:
        now = self._now()
        if self.pose is None:
            return [f"no pose: {self._lack}"]
        if (age := now - self.time) > patience:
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
        tries: list[tuple[str, float | None]] = [(node.frame, time), (node.base_frame, time)]
        tries += [(node.frame if self._carries_base(frame) else node.base_frame, None)]
        if base is not None:
            placed = _matrix_of(base)
            if on_base:
                return placed
        for parent, then in () if on_base else tries:
            if found := (parent == node.frame or base) and self._tree.lookup(parent, frame, then):
                return found[0] if parent == node.frame else placed @ found[0]
        advice = "" if self._uses_tf or on_base else "; tf is not in use"
        raise Error(f"missing transform from {node.frame} to {quoted(frame)}{advice}")

    def fixed_to_map(self, frame: str, time: float, place: Pose) -> Array:
        """The same for the frame of a sensor at that place. Unless tf has it, it is level there."""
        name, own = frame.lstrip("/"), self._node.frame
        if name == own:
            return np.eye(4)
        # Its frame may have the name of one on this robot, as when both have the same driver.
        if self._node.base_frame not in self._tree.ancestry(name):
            for then in (time, None):
                if found := self._tree.lookup(own, name, then):
                    return found[0]
        matrix = _matrix_of(place)
        if "optical" in name:
            matrix[:3, :3] = matrix[:3, :3] @ FROM_OPTICAL
        return matrix

    def latest(self, frame: str) -> tuple[Array, float] | None:
        """The newest transform of a frame that moves by itself, and its time."""
        return self._tree.lookup(self._node.frame, frame, None)

    def viewpoint(self, frame: str, time: float, base: Pose) -> Pose:
        """Of a sensor whose messages are in `frame`. That is the base's, unless it is a mount."""
        if (name := frame.lstrip("/")) == self._node.frame or self._carries_base(name):
            return base
        matrix = self.to_map(frame, time, base)
        return planar(matrix, 2 if is_optical(name, matrix) else 0)

    def _carries_base(self, frame: str) -> bool:
        return frame in self._tree.ancestry(self._node.base_frame)[1:]

    def _now(self) -> float:
        """The time, after forgetting what a jump back has put in the future."""
        if (now := self._node.now()) < self._clock - _JUMP:
            self.pose, self.time, self._odom_came = None, -math.inf, -math.inf
            self._tree.forget_moving()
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
            if self._uses_tf:
                if self._by_tf and self._odometry:
                    node.topics.unlisten(self._odometry)  # each message costs about a millisecond
                    self._odometry = None
                return  # as on most robots, where tf places it
            advice = (
                "tf2_msgs is not installed" if self._source == "auto" else "pose_source is odom"
            )
            self._lack = f"missing transform from {node.frame} to {quoted(frame)}, and {advice}"
            raise Error(f"it is in the frame {quoted(frame)}, not {node.frame!r}, and {advice}")
        pose = pose_from(message.pose.pose)
        if now := self._now():  # simulated time is zero until the first /clock
            self._bases = {node.base_frame, message.child_frame_id.lstrip("/")}
            self._offer(node.time_of(message.header), pose)
            self._odom_came, self._lack = now, "no odom has come"

    def _add(self, now: float, message: Any) -> None:
        """Static transforms come with a `now` of zero."""
        for link in message.transforms:
            try:
                stamp = seconds_of(link.header.stamp)
                if now and abs(stamp - now) > _MOST_AHEAD + self.max_age:
                    self.check_time(stamp)
                self._tree.add(link, static=not now)
            except Error as error:
                self._node.health.drop("/tf" if now else "/tf_static", str(error), "transform")

    def _on_moving(self, message: Any) -> None:
        if now := self._now():
            self._add(now, message)
            self._has_news = True

    def _locate(self) -> None:
        self._take_moving()
        node, now, has_news, self._has_news = self._node, self._now(), self._has_news, False
        if not has_news or now - self._odom_came <= self.max_age:
            return
        self._lack = f"missing transform from {node.frame} to {node.base_frame}"
        found = self.latest(node.base_frame)
        if found is not None and (time := found[1] or now) != self.time:
            try:
                self._offer(time, planar(found[0]))
            except Error as error:
                node.health.drop("/tf", str(error), "pose")
            self._by_tf = math.isinf(self._odom_came)
