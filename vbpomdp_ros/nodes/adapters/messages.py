"""Between ROS messages and the library's objects. What comes in is checked; what goes out is cast.

An int or a NumPy scalar in a float field would be corrupted on the wire, with no error.
"""

import array
import math
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs import msg as geometry
from nav_msgs.msg import OccupancyGrid
from numpy.typing import ArrayLike, NDArray
from std_msgs.msg import Header

from vbpomdp_ros.errors import Error, finite_array, number_between, quoted
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.mixture.algebra import as_density
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.msg import GaussianMixture, Histogram
from vbpomdp_ros.nodes.adapters.quaternions import quaternion_of, yaw_of
from vbpomdp_ros.search.estimation.belief import Particles
from vbpomdp_ros.search.ground.occupancy import MOST_PIXELS, UNKNOWN, Occupancy
from vbpomdp_ros.search.ground.raster import Placement
from vbpomdp_ros.search.pose import Pose, Velocity, as_pose, as_positions

MOST_MIXANDS = 10_000
MOST_BINS = 200_000  # of a histogram, which is more than a filter has particles
UNDERSTOOD, REFUSED = "understood", "refused"  # how a reply to a person begins


def seconds_of(stamp: Time | Duration) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def time_message(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def duration_message(seconds: float) -> Duration:
    time = time_message(seconds)
    return Duration(sec=time.sec, nanosec=time.nanosec)


def check_frame(header: Header, frame: str) -> None:
    if header.frame_id.lstrip("/") != frame:
        raise Error(f"it is in the frame {quoted(header.frame_id)}, and map_frame is {frame!r}")


def point_message(position: Array | Sequence[float], height: float = 0.0) -> geometry.Point:
    return geometry.Point(x=float(position[0]), y=float(position[1]), z=height)


def pose_message(pose: Pose) -> geometry.Pose:
    x, y, z, w = quaternion_of(pose.yaw)
    return geometry.Pose(
        position=point_message(pose), orientation=geometry.Quaternion(x=x, y=y, z=z, w=w)
    )


def pose_from(message: geometry.Pose) -> Pose:
    q = message.orientation
    if not abs(math.hypot(q.x, q.y, q.z, q.w) - 1.0) < 0.1:
        raise Error("its orientation is not a unit quaternion")
    return as_pose((message.position.x, message.position.y, yaw_of((q.x, q.y, q.z, q.w))))


def placed(matrix: Array, points: ArrayLike) -> Array:
    """(P, 3) points of a frame whose transform is `matrix`, as (P, 2) positions in the map."""
    return as_positions(finite_array(points, "its points") @ matrix[:2, :3].T + matrix[:2, 3])


def occupancy_from(message: OccupancyGrid, most_free: int) -> Occupancy:
    """Cells from 0 to `most_free` are free."""
    info = message.info
    if len(message.data) != info.width * info.height or not 0 < len(message.data) <= MOST_PIXELS:
        raise Error(f"it has {len(message.data)} cells for {info.width} by {info.height}")
    # A float32 of 0.05 is a little more, which would add up across the map.
    resolution = number_between(float(f"{info.resolution:.7g}"), "its resolution", 1e-4, 1e3)
    cells = np.array(message.data, dtype=np.int8).reshape(info.height, info.width)
    if not (free := (cells >= 0) & (cells <= most_free)).any():
        least = (
            f"its least cell is {cells[cells >= 0].min()}" if cells.max() >= 0 else "all is unknown"
        )
        raise Error(f"it has no free space: {least}, and map_free_threshold is {most_free}")
    cells = np.select([free, cells < 0], [0, UNKNOWN], 100).astype(np.int8)
    return Occupancy(cells, Placement(pose_from(info.origin), resolution))


def grid_message(cells: NDArray[np.int8], placement: Placement, header: Header) -> OccupancyGrid:
    grid = OccupancyGrid(header=header, data=array.array("b", cells.tobytes()))
    grid.info.resolution = float(placement.resolution)
    grid.info.origin = pose_message(placement.origin)
    grid.info.height, grid.info.width = cells.shape
    return grid


def twist_message(velocity: Velocity) -> geometry.Twist:
    forward, left, turn = map(float, velocity)
    return geometry.Twist(
        linear=geometry.Vector3(x=forward, y=left), angular=geometry.Vector3(z=turn)
    )


def velocity_from(message: geometry.Twist) -> Velocity:
    values = finite_array([message.linear.x, message.linear.y, message.angular.z], "a velocity")
    return Velocity(*values.tolist())


def mixture_message(mixture: Mixture, axes: Sequence[str], header: Header) -> GaussianMixture:
    return GaussianMixture(
        header=header,
        dimension=mixture.dimension,
        axes=list(axes),
        weights=mixture.weights.tolist(),
        means=mixture.means.ravel().tolist(),
        covariances=mixture.covariances.ravel().tolist(),
    )


def belief_from(message: GaussianMixture, axes: Sequence[str]) -> Mixture:
    k, n = len(message.weights), len(axes)
    if message.dimension != n or list(message.axes) != list(axes):
        raise Error(f"it must have {n} axes, {', '.join(axes)}, not {quoted(list(message.axes))}")
    if not 0 < k <= MOST_MIXANDS:
        raise Error(f"it has {k} mixands, and must have from 1 to {MOST_MIXANDS}")
    if (len(message.means), len(message.covariances)) != (k * n, k * n * n):
        raise Error(f"{k} weights need {k * n} means and {k * n * n} covariances")
    means = np.reshape(message.means, (k, n))
    covariances = np.reshape(message.covariances, (k, n, n))
    if not max(np.abs(means).max(), np.sqrt(np.abs(covariances).max())) <= LARGEST_NUMBER:
        raise Error(f"it has NaN, or reaches beyond the limit of ±{LARGEST_NUMBER:g}")
    return as_density(Mixture(message.weights, means, covariances), n)


def histogram_message(
    histogram: Particles | None, axes: Sequence[str], header: Header
) -> Histogram:
    message = Histogram(header=header, axes=list(axes))
    if histogram is not None:
        message.states = array.array("d", histogram.states.tobytes())
        message.masses = array.array("d", histogram.weights.tobytes())
    return message


def histogram_from(message: Histogram, axes: Sequence[str]) -> Particles | None:
    count, n = len(message.masses), len(axes)
    if list(message.axes) != list(axes) or len(message.states) != count * n or count > MOST_BINS:
        raise Error(f"it must have {', '.join(axes)} for each mass, and {MOST_BINS:,} at most")
    if not count:
        return None
    states, masses = np.array(message.states).reshape(count, n), np.array(message.masses)
    if not np.abs(states).max() <= LARGEST_NUMBER:
        raise Error(f"it has NaN, or reaches beyond the limit of ±{LARGEST_NUMBER:g}")
    if not (0 <= masses.min() <= masses.max() <= 2 and abs(masses.sum() - 1) < 1e-6):
        raise Error("its masses must not be negative, and must sum to one")
    return Particles(states, masses)
