"""Follows the base's pose: by tf, or by odom where that is in the map frame."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.nodes.adapters.messages import pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.optional import not_installed
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY
from vbpomdp_ros.nodes.adapters.transform_tree import TransformTree
from vbpomdp_ros.nodes.adapters.transforms import Transforms, planar
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.pose import Pose

TRANSFORMS = "tf2_msgs/msg/TFMessage"
_MAX_AGE = 2.0  # seconds; a pose that is older is of no use to drive by
_MOST_AHEAD = 5.0  # seconds; a localiser dates its transform ahead, but not by this much
_TF_PERIOD = 0.05  # seconds between poses from tf, which is as often as Nav2 steers
_JUMP = 0.1  # seconds that the clock must go back to count as a jump


class Frames:
    """It calls `on_pose(time, pose)` for each new pose of the base, in order of time.

    `pose` and `time` are the latest, and `transforms` places the robot's other frames. With a
    `namespace`, such as "r1/", it follows that robot and not the node's own.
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
        self._cause = "no odom has come"  # why there may be no fresh pose
        self._by_tf = self._tf_has_come = False
        self._tree = TransformTree(self.max_age + 2 * _MOST_AHEAD)
        self._uses_tf = self._source != "odom" and node.topics.can_read(TRANSFORMS)
        self.transforms = Transforms(self._tree, node.frame, node.base_frame, self._uses_tf)
        if self._source != "tf":
            self._odometry = node.listen(Odometry, f"{namespace}odom", self._on_odometry, FROM_ANY)
        elif not self._uses_tf:
            raise Error(not_installed(TRANSFORMS, "pose_source: tf"))
        if self._uses_tf:
            self._cause = f"missing transform from {node.frame} to {node.base_frame}"
            static = {TRANSFORMS: partial(self._add_transforms, 0.0)}
            topic = f"{namespace or '/'}tf"
            node.follow(f"{topic}_static", static, BACKLOG, TRANSFORMS, always=True)
            self._take_moving = node.topics.batch(TRANSFORMS, topic, self._on_moving, FROM_ANY)
            node.every(min(_TF_PERIOD, node.mission.step / 5), self._take_pose_from_tf)

    def trouble(self, patience: float) -> list[str]:
        """What to report if there is no pose, or it is more than `patience` seconds old."""
        now = self._now()
        if self.pose is None:
            return [f"no pose: {self._cause}"]
        if (age := now - self.time) > patience:
            return [f"the pose is {age:.1f} s old: {self._cause}"]
        return []

    def check_time(self, time: float, max_delay: float | None = None) -> None:
        """Refuses a stamp over `max_age` from the clock. `max_delay` is another limit behind it."""
        if not -(max_delay or self.max_age) <= (offset := time - self._node.now()) <= self.max_age:
            side = "ahead of" if offset > 0 else "behind"
            raise Error(
                f"its stamp is {abs(offset):.1f} s {side} this node's clock; "
                "check use_sim_time, and that the clocks are synchronised"
            )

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
            self._cause = f"missing transform from {node.frame} to {quoted(frame)}, and {advice}"
            raise Error(f"it is in the frame {quoted(frame)}, not {node.frame!r}, and {advice}")
        pose = pose_from(message.pose.pose)
        if now := self._now():  # simulated time is zero until the first /clock
            self.transforms.odom_child = message.child_frame_id.lstrip("/")
            self._offer(node.time_of(message.header), pose)
            self._odom_came, self._cause = now, "no odom has come"

    def _add_transforms(self, now: float, message: Any) -> None:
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
            self._add_transforms(now, message)
            self._tf_has_come = True

    def _take_pose_from_tf(self) -> None:
        self._take_moving()
        node, now = self._node, self._now()
        has_news, self._tf_has_come = self._tf_has_come, False
        if not has_news or now - self._odom_came <= self.max_age:
            return
        self._cause = f"missing transform from {node.frame} to {node.base_frame}"
        found = self.transforms.latest(node.base_frame)
        if found is not None and (time := found[1] or now) != self.time:
            try:
                self._offer(time, planar(found[0]))
            except Error as error:
                node.health.drop("/tf", str(error), "pose")
            self._by_tf = math.isinf(self._odom_came)
