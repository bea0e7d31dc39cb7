"""The map and the QR code, as a page takes them."""

import io
import math

import numpy as np

from vbpomdp_ros.search.ground.floor import Floor

_LONGEST_SIDE = 2400  # pixels, which any phone can hold
# Free space is clear, so that the belief shows through it and through nothing else.
_COLOURS = {
    "free": (0, 0, 0, 0),
    "keep-out": (124, 58, 237, 50),
    "see-through": (176, 190, 205, 255),
    "wall": (51, 65, 85, 255),
    "beyond": (226, 232, 240, 255),
}


def map_image(floor: Floor) -> bytes:
    """A PNG that covers the floor's corners, with its first row at the origin."""
    from PIL import Image
    from scipy import ndimage

    shrink = math.ceil(max(floor.sight.free.shape) / _LONGEST_SIDE)
    beside = ndimage.maximum_filter(floor.sight.free, 4 * shrink + 1)
    kinds = np.select([floor.allowed, floor.space.free, floor.sight.free, beside], range(4), 4)
    kinds = ndimage.maximum_filter(kinds.astype(np.uint8), shrink)[::shrink, ::shrink]
    file = io.BytesIO()
    Image.fromarray(np.array(list(_COLOURS.values()), np.uint8)[kinds]).save(file, "PNG")
    return file.getvalue()


def qr_image(text: str) -> bytes:
    """An SVG."""
    import segno

    file = io.BytesIO()
    segno.make_qr(text, error="m").save(file, kind="svg", scale=6, light="white")
    return file.getvalue()
