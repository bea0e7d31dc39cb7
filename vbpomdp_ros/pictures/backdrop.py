"""What a mission's picture and a map's have in common: pixels in the map frame, and names."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pictures.drawing import plain
from vbpomdp_ros.search.ground.raster import Mask, Placement

WALL = (45, 45, 55, 255)


def shape_of(low: Array, high: Array) -> float:
    """The height of a panel, for a width of one."""
    width, height = high - low
    return float(np.clip(height / width, 0.3, 1.2))


def paint(
    axes: Axes, mask: Mask, placement: Placement, colour: tuple[int, ...], most_along: int = 900
) -> None:
    """In red, green, blue and alpha. A large mask is coarsened, and keeps its thin lines."""
    if not mask.any():
        return
    k = math.ceil(max(mask.shape) / most_along)
    for axis, size in enumerate(mask.shape):
        mask = np.logical_or.reduceat(mask, np.arange(0, size, k), axis)
    pixels = np.full((*mask.shape, 4), colour, dtype=np.uint8)
    pixels[~mask, 3] = 0
    (x, y, yaw), width = placement.origin, placement.resolution * k
    axes.imshow(
        pixels,
        origin="lower",
        extent=(0, mask.shape[1] * width, 0, mask.shape[0] * width),
        transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
        zorder=0.5,
    )


def write_name(axes: Axes, name: str, at: Array, colour: str, size: float) -> None:
    axes.text(
        at[0],
        at[1],
        plain(name),
        color=colour,
        size=size,
        ha="center",
        va="center",
        clip_on=True,
        zorder=1.5,  # below the people
        path_effects=[withStroke(linewidth=2.5, foreground="white")],
    )


def frame(axes: Axes, low: Array, high: Array) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
