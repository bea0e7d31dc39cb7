"""Where a sensor's frame is in the map frame. A transform is a (4, 4) matrix, in metres."""

import math

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.transform_tree import TransformTree
from vbpomdp_ros.search.pose import Pose, rotation

FROM_OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # optical axes to x ahead and z up
_DOWN = -0.7  # the z of an axis that is within about 45° of straight down


def is_optical(frame: str, matrix: Array) -> bool:
    """Whether a frame with that transform looks along z, with y down (REP 103)."""
    return "optical" in frame or bool(matrix[2, 1] < _DOWN)


def planar(matrix: Array, axis: int = 0) -> Pose:
    """The pose on the floor of a frame that looks along that axis: 0 for x, and 2 for z."""
    x, y = matrix[:2, axis]
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(y, x))


def _matrix_of(pose: Pose) -> Array:
    matrix = np.eye(4)
    matrix[:2, :2], matrix[:2, 3] = rotation(pose.yaw), pose.position
    return matrix


class Transforms:
    """Looks frames up in `tree`, which is empty unless the node `uses_tf`.

    A tree keeps only a few seconds. So for a late report the caller gives the base's pose then.
    """

    def __init__(self, tree: TransformTree, map_frame: str, base_frame: str, uses_tf: bool) -> None:
        self._tree, self._map, self._base, self._uses_tf = tree, map_frame, base_frame, uses_tf
        self.odom_child = base_frame  # odom's child_frame_id, which is the base by another name

    def to_map(self, frame: str, time: float, base: Pose | None) -> Array:
        """The transform of `frame` at that time, when the base had the pose `base`."""
        if (frame := frame.lstrip("/")) == self._map:
            return np.eye(4)
        is_base = frame in (self._base, self.odom_child, "")
        if is_base and base is not None:
            return _matrix_of(base)
        # Only a mount or a frame that is fixed to the world may be taken from another time.
        steady_in = self._map if self._is_above_base(frame) else self._base
        tries = (self._map, time), (self._base, time), (steady_in, None)
        for parent, then in () if is_base else tries:
            if (found := self._tree.lookup(parent, frame, then)) is None:
                continue
            if parent == self._map:
                return found[0]
            if base is not None:
                return _matrix_of(base) @ found[0]
        advice = "" if self._uses_tf or is_base else "; tf is not in use"
        raise Error(f"missing transform from {self._map} to {quoted(frame)}{advice}")

    def fixed_to_map(self, frame: str, time: float, place: Pose) -> Array:
        """The transform of a fixed sensor's frame. If tf lacks it, it is level at `place`."""
        if (frame := frame.lstrip("/")) == self._map:
            return np.eye(4)
        # Its frame may have the name of one on this robot, as when both have the same driver.
        if self._base not in self._tree.ancestry(frame):
            for then in (time, None):
                if found := self._tree.lookup(self._map, frame, then):
                    return found[0]
        matrix = _matrix_of(place)
        if "optical" in frame:
            matrix[:3, :3] = matrix[:3, :3] @ FROM_OPTICAL
        return matrix

    def latest(self, frame: str) -> tuple[Array, float] | None:
        """The newest transform of a frame that moves by itself, and its time."""
        return self._tree.lookup(self._map, frame, None)

    def viewpoint(self, frame: str, time: float, base: Pose) -> Pose:
        """The pose of a sensor whose messages are in `frame`. In map or odom, it is the base's."""
        if (name := frame.lstrip("/")) == self._map or self._is_above_base(name):
            return base
        matrix = self.to_map(frame, time, base)
        return planar(matrix, 2 if is_optical(name, matrix) else 0)

    def _is_above_base(self, frame: str) -> bool:
        return frame in self._tree.ancestry(self._base)[1:]
