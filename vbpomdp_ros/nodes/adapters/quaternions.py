"""Quaternions (x, y, z, w), converted by tf_transformations, or by SciPy without it."""

from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.mixture.mixture import Array

try:
    import tf_transformations

    # With Ubuntu's transforms3d it fails on NumPy 2, so it is tried before it is trusted.
    tf_transformations.euler_from_quaternion(tf_transformations.quaternion_from_euler(0, 0, 1))
except (ImportError, AttributeError, ValueError):
    from scipy.spatial.transform import Rotation

    tf_transformations = None


def yaw_of(quaternion: Sequence[float]) -> float:
    if tf_transformations is not None:
        return float(tf_transformations.euler_from_quaternion(quaternion)[2])
    return float(Rotation.from_quat(quaternion).as_euler("ZYX")[0])


def matrix_of(quaternion: Sequence[float]) -> Array:
    """The (4, 4) transform that only turns."""
    if tf_transformations is not None:
        return np.array(tf_transformations.quaternion_matrix(quaternion), dtype=np.float64)
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    return matrix


def quaternion_of(yaw: float) -> list[float]:
    if tf_transformations is not None:
        return [float(x) for x in tf_transformations.quaternion_from_euler(0.0, 0.0, yaw)]
    return [float(x) for x in Rotation.from_rotvec([0.0, 0.0, yaw]).as_quat()]
