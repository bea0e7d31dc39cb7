"""The grey that a map saver paints unknown space in, where a map's thresholds read it as free.

Nav2's saver writes 254 for free, 205 for unknown and 0 for occupied. Many of its versions also
write `free_thresh: 0.25`, by which 205 is free.
"""

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.search.ground.raster import Mask

_WHITE = 230  # the darkest shade that is nearer to the saver's white than to its grey
_LEAST_AREA = 0.5  # square metres; less is a stray mark, in which nobody could be
_PAPER = 0.9  # of the edge of a drawing, which is white
_LEAST_DRAWN = 10.0  # square metres of rooms in one; less is a rack on an open floor
_MOST_COUNTED = 4_000_000  # pixels, which are enough to find the commonest shade


def grey_read_as_free(
    shades: NDArray[np.uint8], free: Mask, occupied: Mask, resolution: float
) -> Mask | None:
    """Those of the `free` pixels that are grey. Light `shades` are free.

    The grey is the commonest shade between wall and white, since an editor or JPEG may have moved
    it. It is None if the map has next to none, or has no white floor to tell it from.
    """
    between = shades[(shades < _WHITE) & ~occupied]
    if not between.size:
        return None
    commonest = np.bincount(between[:: between.size // _MOST_COUNTED + 1]).argmax()
    grey = free & (shades < (int(commonest) + 255) // 2)
    least = _LEAST_AREA / resolution**2
    return grey if _solid(grey) >= least and _solid(free & ~grey) >= least else None


def is_shaded_floor(grey: Mask, free: Mask, area: float) -> bool:
    """Whether it is a drawing, with grey rooms on white paper. `area` is the grey's."""
    white, walls = free & ~grey, ~free
    if edge_share(white) < _PAPER or area < _LEAST_DRAWN or not walls.any():
        return False
    rows, columns = np.flatnonzero(walls.any(axis=1)), np.flatnonzero(walls.any(axis=0))
    building = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return bool(np.count_nonzero(grey[building]) > 2 * np.count_nonzero(white[building]))


def edge_share(mask: Mask) -> float:
    """How much of the image's edge it covers."""
    return float(np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]]).mean())


def _solid(mask: Mask) -> int:
    """The pixels whose neighbours are all in it too. The blur along a wall has none."""
    rows = mask[:-2] & mask[1:-1] & mask[2:]
    return int(np.count_nonzero(rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:]))
