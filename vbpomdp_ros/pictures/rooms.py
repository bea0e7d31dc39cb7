"""A map's rooms, with their names."""

from collections.abc import Mapping

import numpy as np
import shapely
from matplotlib import path as paths
from matplotlib.patches import PathPatch

from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.pictures.backdrop import WALL, frame, paint, shape_of, write_name
from vbpomdp_ros.pictures.drawing import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    new_figure,
    save_plot,
)
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.language.regions import Landmark

_COLOURS = (SKY, ORANGE, GREEN, PURPLE, BLUE, RED)
_MOST_PIXELS_ALONG = 2000
_INCHES_PER_METRE = 0.3  # at which a name fits in an office
_LEAST_INCHES, _MOST_INCHES = 8, 24
_FLOOR = (255, 255, 255, 255)
_MARGIN = 0.5  # metres about the free space
_NEIGHBOURS = 0.5  # metres apart, or less


def plot_rooms(occupancy: Occupancy, rooms: Mapping[str, Landmark], path: PathLike) -> None:
    """Walls are dark, and unknown space is grey."""
    outline = occupancy.outline(occupancy.free)
    low, high = outline.min(axis=0) - _MARGIN, outline.max(axis=0) + _MARGIN
    width = float(np.clip(_INCHES_PER_METRE * max(high - low), _LEAST_INCHES, _MOST_INCHES))
    figure = new_figure(width, (width - 0.7) * shape_of(low, high) + 0.6)
    axes = figure.add_subplot(facecolor="0.8")
    for mask, shade in ((occupancy.free, _FLOOR), (occupancy.occupied, WALL)):
        paint(axes, mask, occupancy.placement, shade, _MOST_PIXELS_ALONG)
    for (name, room), colour in zip(rooms.items(), _colours(rooms), strict=True):
        rings = (paths.Path([*ring, ring[0]], closed=True) for ring in (room.polygon, *room.holes))
        path_of_room = paths.Path.make_compound_path(*rings)
        axes.add_patch(PathPatch(path_of_room, facecolor=f"{colour}55", edgecolor=colour, lw=0.8))
        write_name(axes, name, room.middle, "black", 8)
    frame(axes, low, high)
    save_plot(figure, path)


def _colours(rooms: Mapping[str, Landmark]) -> list[str]:
    """Each has the colour that fewest of its neighbours have."""
    tree = shapely.STRtree([room.shape for room in rooms.values()])
    chosen: list[str] = []
    for i, room in enumerate(rooms.values()):
        near = tree.query(room.shape.buffer(_NEIGHBOURS), "intersects")
        chosen.append(min(_COLOURS, key=[chosen[j] for j in near if j < i].count))
    return chosen
