"""Pixels that are placed in the map frame."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.pose import Pose, rotation

Mask: TypeAlias = NDArray[np.bool_]

_NEIGHBOURS = 6  # that are tried for a free line; the farther ones are behind those


@dataclass(frozen=True)
class Placement:
    """Pixel (row, column) covers [column, column + 1) × [row, row + 1), from `origin`."""

    origin: Pose
    resolution: float  # metres

    def to_map(self, pixels: Array) -> Array:
        positions: Array = self.resolution * pixels @ rotation(self.origin.yaw).T
        return positions + self.origin.position

    def to_pixels(self, positions: Array) -> Array:
        pixels: Array = (positions - self.origin.position) @ rotation(self.origin.yaw)
        return pixels / self.resolution

    def moved(self, column: float, row: float, resolution: float) -> "Placement":
        x, y = self.to_map(np.array([column, row], dtype=np.float64)).tolist()
        return Placement(Pose(x, y, self.origin.yaw), resolution)


@dataclass(frozen=True, eq=False)
class Raster:
    """Free pixels. All that is outside them is blocked."""

    free: Mask
    placement: Placement

    @cached_property
    def arrays(self) -> tuple[NDArray[np.uint8], tuple[float, ...]]:
        """As the kernels take it."""
        from scipy.ndimage import distance_transform_cdt  # slow to import

        room = distance_transform_cdt(np.pad(self.free, 1))[1:-1, 1:-1]
        (x, y, yaw), width = self.placement.origin, self.placement.resolution
        frame = x, y, math.cos(yaw) / width, math.sin(yaw) / width
        return np.minimum(room, 255).astype(np.uint8), frame

    def pixels(self, positions: Array) -> Indices:
        """The flat index of the pixel under each of (P, 2) `positions`, or −1."""
        return _kernels.pixels(self.arrays, positions)

    def centres(self, pixels: Indices) -> Array:
        rows, columns = np.divmod(pixels, self.free.shape[1])
        # A little off centre, so that no line between two of them grazes a pixel's corner.
        return self.placement.to_map(np.column_stack([columns + 0.5013, rows + 0.4993]))

    def holds(self, positions: Array) -> Mask:
        pixels = self.pixels(positions)
        return (pixels >= 0) & self.free.ravel()[pixels]

    def room(self, positions: Array) -> Array:
        """A lower bound on the metres from each position to a blocked pixel."""
        pixels = self.pixels(positions)
        gaps = np.where(pixels < 0, 0.0, self.arrays[0].ravel()[pixels] - 1.0)
        return self.placement.resolution * np.maximum(gaps, 0.0)

    def nearest_in_line(self, tree: Any, positions: Array, reach: float) -> tuple[Indices, Mask]:
        """For each position, the nearest point of a KD-tree with a free line to it, within reach.

        And whether there is one. Where there is not, it gives the nearest of all.
        """
        gaps, near = tree.query(positions, range(1, min(_NEIGHBOURS, tree.n) + 1))
        free = self.clear(np.repeat(positions, near.shape[1], axis=0), tree.data[near.ravel()])
        free = free.reshape(near.shape) & (gaps <= reach)
        return near[np.arange(len(near)), free.argmax(axis=1)], free.any(axis=1)

    def clear(self, starts: Array, ends: Array) -> Mask:
        """Whether the line to each of (P, 2) `ends` is free, from one start or from P."""
        return _kernels.clear_lines(self.arrays, starts.reshape(-1, 2), ends)

    def detour(self, start: Array, end: Array, margin: float) -> Array:
        """The corners (C, 2) of a short free way to `end`, which is the last. None, if blocked."""
        reach = math.ceil(margin / self.placement.resolution)
        columns, rows = _kernels.detour(self.arrays, start, end, reach).reshape(-1, 2).T.astype(int)
        if not len(rows):
            return np.empty((0, 2))
        path = np.vstack([self.centres(rows * self.free.shape[1] + columns), end])
        corners = [start]
        while len(path):
            farthest = np.flatnonzero(self.clear(corners[-1], path)).max(initial=0)
            corners.append(path[farthest])
            path = path[farthest + 1 :]
        return np.array(corners[1:])

    def nearby(self, position: Array, radius: float) -> Array:
        """The centres of the free pixels within `radius`, the nearest first."""
        centre, reach = self.placement.to_pixels(position), radius / self.placement.resolution
        size = self.free.shape[::-1]
        (west, south), (east, north) = np.clip([centre - reach, centre + reach + 1], 0, size)
        rows, columns = np.nonzero(self.free[int(south) : int(north), int(west) : int(east)])
        found = self.centres((rows + int(south)) * size[0] + columns + int(west))
        distances = np.hypot(*(found - position).T)
        return found[np.argsort(distances, kind="stable")[: (distances <= radius).sum()]]
