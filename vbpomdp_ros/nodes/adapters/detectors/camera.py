"""From a box in an image to a bearing, with a rough range from the box's size."""

import math
from typing import Any, NamedTuple

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.detectors.readers import Box, Point

# Standard deviations, as shares of the range. People differ in height, and some sit.
_BY_HEIGHT, _BY_WIDTH = 0.2, 0.35
_SLENDERNESS = 0.3  # a person's width for their height
_EDGE = 0.01  # of the image: a box that comes so near its edge is cut off there


class Camera(NamedTuple):
    """A pinhole, in the pixels of the published image. Distortion is ignored."""

    frame: str
    width: float
    height: float
    fx: float
    fy: float
    cx: float
    cy: float

    @classmethod
    def of(cls, info: Any) -> "Camera":
        """From a CameraInfo."""
        k, p, roi = info.k, info.p, info.roi
        fx, fy, cx, cy = (k[0], k[4], k[2], k[5]) if k[0] else (p[0], p[5], p[2], p[6])
        sizes = roi.width or info.width, roi.height or info.height, fx, fy
        if not (min(sizes) > 0 and math.isfinite(fx + fy + cx + cy)):
            raise Error("it has no size or no focal length; calibrate the camera")
        bins = (info.binning_x or 1, info.binning_y or 1) * 3
        values = *sizes, cx - roi.x_offset, cy - roi.y_offset
        return cls(info.header.frame_id, *(float(v / b) for v, b in zip(values, bins, strict=True)))

    @property
    def fov_deg(self) -> float:
        return math.degrees(
            math.atan(self.cx / self.fx) + math.atan((self.width - self.cx) / self.fx)
        )

    def place(self, box: Box, tall: float) -> tuple[Point, float]:
        """Where someone `tall` metres high is, in the optical frame, and the error of that range.

        The error is a standard deviation, as a share of the range.
        """
        u, v, width, height = box
        if max(box) <= 1:  # in shares of the image
            u, v, width, height = (n * size for n, size in zip(box, self[1:3] * 2, strict=True))
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise Error("its box has no size")
        if not (0 <= u <= self.width and 0 <= v <= self.height):
            raise Error(
                f"its box at ({u:.0f}, {v:.0f}) is outside the {self.width:g} by {self.height:g} "
                "image of camera_info"
            )
        depth, range_error = self.fy * tall / height, _BY_HEIGHT
        # Someone who does not fit in the image is nearer than their box's height says.
        if abs(v - self.height / 2) + height / 2 >= (0.5 - _EDGE) * self.height:
            depth, range_error = min(depth, self.fx * _SLENDERNESS * tall / width), _BY_WIDTH
        return (
            depth * (u - self.cx) / self.fx,
            depth * (v - self.cy) / self.fy,
            depth,
        ), range_error
