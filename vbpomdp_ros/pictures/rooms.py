"""A map's rooms, with their names."""

import math
from collections.abc import Mapping

import numpy as np
import shapely
from matplotlib import path as paths
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pictures.drawing import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    check_plot,
    new_figure,
)
from vbpomdp_ros.pictures.plan_view import shape_of
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.language.regions import Landmark

_COLOURS = (SKY, ORANGE, GREEN, PURPLE, BLUE, RED)
_MOST_PIXELS_ALONG = 2000
_INCHES_PER_METRE = 0.3  # at which a name fits in an office
_LEAST_INCHES, _MOST_INCHES = 8, 24
_NEIGHBOURS = 0.5  # metres apart, or less


def plot_rooms(occupancy: Occupancy, rooms: Mapping[str, Landmark], path: PathLike) -> None:
    low, high = _extent(occupancy)
    width = float(np.clip(_INCHES_PER_METRE * max(high - low), _LEAST_INCHES, _MOST_INCHES))
    figure = new_figure(width, (width - 0.7) * shape_of(low, high) + 0.6)
    axes = figure.add_subplot(facecolor="0.8")
    _draw_map(axes, occupancy)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for (name, room), colour in zip(rooms.items(), _colours(rooms), strict=True):
        rings = (paths.Path([*ring, ring[0]], closed=True) for ring in (room.polygon, *room.holes))
        outline = paths.Path.make_compound_path(*rings)
        axes.add_patch(PathPatch(outline, facecolor=f"{colour}55", edgecolor=colour, lw=0.8))
        x, y = room.middle
        axes.text(x, y, name, size=8, ha="center", va="center", path_effects=halo)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    with replacing(path) as file:
        figure.savefig(file, format=check_plot(path))


def _extent(occupancy: Occupancy) -> tuple[Array, Array]:
    """Of the free space, with half a metre about it."""
    free = occupancy.free
    rows = np.flatnonzero(free.any(axis=1))
    first, last = free.argmax(axis=1), free.shape[1] - free[:, ::-1].argmax(axis=1)
    ends = np.column_stack([np.concatenate([first[rows], last[rows]]), np.tile(rows, 2) + 0.5])
    points = occupancy.placement.to_map(ends)
    return points.min(axis=0) - 0.5, points.max(axis=0) + 0.5


def _draw_map(axes: Axes, occupancy: Occupancy) -> None:
    """Walls are dark, and unknown space is grey."""
    shades = np.where(occupancy.free, np.uint8(255), np.uint8(204))
    shades[occupancy.occupied] = 45
    k = math.ceil(max(shades.shape) / _MOST_PIXELS_ALONG)
    for axis, size in enumerate(shades.shape):
        shades = np.minimum.reduceat(shades, np.arange(0, size, k), axis)
    (x, y, yaw), width = occupancy.placement.origin, occupancy.placement.resolution * k
    axes.imshow(
        shades,
        cmap="gray",
        vmin=0,
        vmax=255,
        origin="lower",
        extent=(0, shades.shape[1] * width, 0, shades.shape[0] * width),
        transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
    )


def _colours(rooms: Mapping[str, Landmark]) -> list[str]:
    """Each has the colour that fewest of its neighbours have."""
    tree = shapely.STRtree([room.shape for room in rooms.values()])
    chosen: list[str] = []
    for i, room in enumerate(rooms.values()):
        near = tree.query(room.shape.buffer(_NEIGHBOURS), "intersects")
        chosen.append(min(_COLOURS, key=[chosen[j] for j in near if j < i].count))
    return chosen
