"""An image as shades of grey, from any common format."""

import io
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.text import read_bytes

MOST_BYTES = 256 << 20
_LFS_POINTER = b"version https://git-lfs"
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP", "TGA")


def read_image(path: Path, most_pixels: int) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """Each pixel's shade from 0 to 255, and whether it is opaque, if any may not be."""
    from PIL import Image, UnidentifiedImageError

    data = read_bytes(path, MOST_BYTES)
    if not data or data.startswith(_LFS_POINTER):
        cause = "is a Git LFS pointer, not the image; run 'git lfs pull'" if data else "is empty"
        raise Error(f"{path}: {cause}")
    too_large = Error(f"{path}: has more than the limit of {most_pixels:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > most_pixels:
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
