"""Maps, with the meaning that Nav2's map_server gives them."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.document import read_document
from vbpomdp_ros.files.schema import Data, conform
from vbpomdp_ros.files.text import PathLike, beside, read_bytes
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask, Placement
from vbpomdp_ros.search.pose import Pose

MOST_PIXELS = 80_000_000
MOST_BYTES = 256 << 20
UNKNOWN = -1
_MOST_FREE = 25  # map_saver's threshold
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP", "TGA")


@dataclass(frozen=True, eq=False)
class Occupancy:
    """As in a nav_msgs/OccupancyGrid: 0 to 100 or unknown, with the first row at the origin."""

    cells: NDArray[np.int8]
    placement: Placement

    @property
    def free(self) -> Mask:
        return (self.cells >= 0) & (self.cells <= _MOST_FREE)

    @property
    def occupied(self) -> Mask:
        return self.cells > _MOST_FREE


def load_occupancy(path: PathLike) -> Occupancy:
    document = read_document(path)
    spec = conform(document, "map")
    if spec["mode"] != "raw" and spec["free_thresh"] > spec["occupied_thresh"]:
        raise document.error(("free_thresh",), "cannot be more than occupied_thresh")
    with document.at("image"):
        grey, opaque = _read_image(beside(path, spec["image"]))
    cells = _meanings(spec)[grey]
    if opaque is not None and spec["mode"] != "raw":
        cells[~opaque] = UNKNOWN
    return Occupancy(cells[::-1], Placement(Pose(*spec["origin"]), spec["resolution"]))


def _meanings(spec: Data) -> NDArray[np.int8]:
    """The occupancy of each grey from 0 to 255."""
    grey = np.arange(256)
    if spec["mode"] == "raw":
        return np.where(grey <= 100, grey, UNKNOWN).astype(np.int8)
    chance = (grey if spec["negate"] else 255 - grey) / 255
    free, occupied = spec["free_thresh"], spec["occupied_thresh"]
    between: Array | int = UNKNOWN
    if spec["mode"] == "scale":
        between = np.rint(100 * (chance - free) / max(occupied - free, 1e-9))
    return np.select([chance <= free, chance >= occupied], [0, 100], between).astype(np.int8)


def _read_image(path: Path) -> tuple[NDArray[np.uint8], Mask | None]:
    """Each pixel's grey, and whether it is opaque, if any may not be."""
    from PIL import Image, UnidentifiedImageError

    data = read_bytes(path, MOST_BYTES)
    too_large = Error(f"{path}: has more than the limit of {MOST_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > MOST_PIXELS:
                raise too_large
            image.load()
    except Error:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise Error(f"{path}: is not a PGM, PNG, BMP or other common image") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise Error(f"{path}: is cut off or damaged ({error})") from None
    if image.mode == "F":
        raise Error(f"{path}: has floating-point pixels; save it with 8 or 16 bits")
    if image.mode.startswith("I"):  # Pillow would clip these to 255, not scale them
        deep, hole = np.asarray(image), image.info.get("transparency")
        grey = (np.clip(deep, 0, 65535).astype(np.int32) + 128) // 257
        return grey.astype(np.uint8), None if hole is None else deep != hole
    if not image.has_transparency_data:
        return np.asarray(image.convert("L")), None
    shades = np.asarray(image.convert("RGBA").convert("LA"))
    return shades[..., 0], shades[..., 1] == 255
