"""A sector of sight, ahead of a sensor."""

import math
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.pose import Pose

_RAYS = 65  # of an outline
_HALVINGS = 9  # of each ray, which finds its wall to 0.2% of the range


@dataclass(frozen=True)
class View:
    """`range` is in metres. The chances are those of a detection in one step, in view and not."""

    range: float
    fov_deg: float
    detection: float = 1.0
    false_alarm: float = 0.0

    @property
    def area(self) -> float:
        return self.range**2 * math.radians(self.fov_deg) / 2

    def covers(self, pose: Pose, states: Array) -> Mask:
        """Whether each of (P, N) `states` is in the sector, whatever the walls."""
        return _kernels.in_cone(states, pose, self.range, math.radians(self.fov_deg) / 2)

    def shows(self, pose: Pose, states: Array, ground: Ground) -> Mask:
        """Whether each is in the sector, with no wall between."""
        shown = self.covers(pose, states)
        covered = np.flatnonzero(shown)
        shown[covered] = ground.sees(pose.position, states[covered, :2])
        return shown

    def outline(self, pose: Pose, ground: Ground) -> Array:
        """The corners (C, 2) of what it shows."""
        angles = pose.yaw + math.radians(self.fov_deg) * np.linspace(-0.5, 0.5, _RAYS)
        rays = self.range * np.column_stack([np.cos(angles), np.sin(angles)])
        shares = np.zeros((len(rays), 1))
        for bit in 0.5 ** np.arange(1, _HALVINGS + 1):
            shares[ground.sees(pose.position, pose.position + (shares + bit) * rays)] += bit
        arc: Array = pose.position + shares * rays
        return arc if self.fov_deg == 360 else np.vstack([pose.position, arc])
