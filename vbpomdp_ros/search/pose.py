"""Poses in the plane."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vbpomdp_ros.errors import Error, finite_array, quoted
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.mixture.mixture import Array


class Pose(NamedTuple):
    """Metres in the map frame, and radians anticlockwise from its x axis."""

    x: float
    y: float
    yaw: float

    @property
    def position(self) -> Array:
        return np.array([self.x, self.y])


class Velocity(NamedTuple):
    """In the seeker's own frame: m/s ahead and to the left, and rad/s anticlockwise."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


def as_pose(pose: ArrayLike) -> Pose:
    values = finite_array(pose, "a pose")
    if values.shape != (3,):
        raise Error(f"a pose is (x, y, yaw), not {quoted(pose)}")
    if np.abs(values).max() > LARGEST_NUMBER:
        raise Error(f"the pose {quoted(pose)} is beyond the limit of ±{LARGEST_NUMBER:g}")
    return Pose(*values.tolist())


def as_positions(positions: ArrayLike) -> Array:
    values = finite_array(positions, "positions")
    if values.size == 0 and values.shape[:1] == (0,):
        return np.empty((0, 2))
    if values.ndim != 2 or values.shape[1] != 2 or np.abs(values).max() > LARGEST_NUMBER:
        raise Error(f"each position must be (x, y), within ±{LARGEST_NUMBER:g}")
    return values


def wrap(angle: float) -> float:
    """The same angle, from −π to π."""
    return math.remainder(angle, math.tau)


def rotation(yaw: float) -> Array:
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])


def between(a: Pose, b: Pose, share: float) -> Pose:
    turned = wrap(a.yaw + share * wrap(b.yaw - a.yaw))
    return Pose(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), turned)


def drive(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Where a steady velocity leads, along its arc."""
    half = velocity.turn * seconds / 2
    chord = seconds * float(np.sinc(half / math.pi)) * np.array(velocity[:2])
    x, y = (pose.position + rotation(pose.yaw + half) @ chord).tolist()
    return Pose(x, y, wrap(pose.yaw + 2 * half))
