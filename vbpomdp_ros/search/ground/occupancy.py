"""Maps, with the meaning that Nav2's map_server gives them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.files.document import read_document
from vbpomdp_ros.files.image import read_image
from vbpomdp_ros.files.paths import wherever_copied
from vbpomdp_ros.files.schema import Data, conform
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.grey import grey_read_as_free
from vbpomdp_ros.search.ground.raster import Mask, Placement
from vbpomdp_ros.search.pose import Pose

MOST_PIXELS = 80_000_000
UNKNOWN = -1
_MOST_FREE = 25  # map_saver's threshold
_SERVED = 0.99  # of a file's grey that is free on a topic which serves that file, edits allowed for


@dataclass(frozen=True, eq=False)
class Occupancy:
    """As in a nav_msgs/OccupancyGrid: 0 to 100 or unknown, with the first row at the origin."""

    cells: NDArray[np.int8]
    placement: Placement
    grey: Mask | None = None  # the free cells that are grey in its image, and so likely unknown

    @property
    def free(self) -> Mask:
        return (self.cells >= 0) & (self.cells <= _MOST_FREE)

    @property
    def occupied(self) -> Mask:
        return self.cells > _MOST_FREE

    @property
    def grey_area(self) -> float:
        """In square metres."""
        count = 0 if self.grey is None else np.count_nonzero(self.grey)
        return float(count * self.placement.resolution**2)

    def outline(self, mask: Mask) -> Array:
        """Points in the map frame whose convex hull is that of the cells in `mask`."""
        rows = np.flatnonzero(mask.any(axis=1))
        first, last = mask.argmax(axis=1), mask.shape[1] - mask[:, ::-1].argmax(axis=1)
        ends = np.column_stack([np.concatenate([first[rows], last[rows]]), np.tile(rows, 2) + 0.5])
        return self.placement.to_map(ends)

    def without(self, grey: Mask | None) -> "Occupancy":
        """With a file's `grey` unknown, if this is that file's map.

        A map from a topic is, when map_server serves the file. One that SLAM has since grown or
        filled in is not, and stays as it is.
        """
        if grey is None or grey.shape != self.cells.shape or self.free[grey].mean() < _SERVED:
            return self
        return Occupancy(np.where(grey & self.free, np.int8(UNKNOWN), self.cells), self.placement)


def load_occupancy(path: PathLike) -> Occupancy:
    document = read_document(path)
    spec = conform(document, "map")
    if spec["mode"] != "raw" and spec["free_thresh"] > spec["occupied_thresh"]:
        raise document.error(("free_thresh",), "cannot be more than occupied_thresh")
    with document.at("image"):
        shades, opaque = read_image(wherever_copied(path, spec["image"]), MOST_PIXELS)
    cells = _meanings(spec)[shades]
    if opaque is not None and spec["mode"] != "raw":
        cells[~opaque] = UNKNOWN
    loaded = Occupancy(cells[::-1], Placement(Pose(*spec["origin"]), spec["resolution"]))
    # A saver that writes grades of occupancy marks unknown space in another way than by grey.
    if spec["mode"] == "raw" or (spec["mode"] == "scale" and (cells == UNKNOWN).any()):
        return loaded
    light = (255 - shades if spec["negate"] else shades)[::-1]
    walls = loaded.cells == 100
    if opaque is not None:
        walls |= ~opaque[::-1]
    return replace(loaded, grey=grey_read_as_free(light, loaded.free, walls, spec["resolution"]))


def _meanings(spec: Data) -> NDArray[np.int8]:
    """The occupancy of each shade from 0 to 255."""
    shade = np.arange(256)
    if spec["mode"] == "raw":
        return np.where(shade <= 100, shade, UNKNOWN).astype(np.int8)
    chance = (shade if spec["negate"] else 255 - shade) / 255
    free, occupied = spec["free_thresh"], spec["occupied_thresh"]
    between: Array | int = UNKNOWN
    if spec["mode"] == "scale":
        between = np.rint(100 * (chance - free) / max(occupied - free, 1e-9))
    return np.select([chance <= free, chance >= occupied], [0, 100], between).astype(np.int8)
