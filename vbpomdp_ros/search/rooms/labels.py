"""A room's number for each pixel, once the doors are shut."""

import heapq
from collections import Counter, defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask

Labels: TypeAlias = NDArray[np.int32]
Openings: TypeAlias = defaultdict[int, dict[int, float]]  # metres of border between two labels

SMALLEST_ROOM = 2.0  # square metres: a smaller space is a nook of the next room
_SMALLEST_SEALED = 5.0  # square metres: a smaller space with no door is the inside of furniture


def label_rooms(free: Mask, shut: Mask, pixel: float) -> Labels:
    """0 is no room. Not every number is used."""
    labels: Labels = ndimage.label(shut)[0]
    for _ in range(2):  # where two doors meet, their line is two pixels thick
        labels = np.where(free & (labels == 0), ndimage.maximum_filter(labels, 3), labels)
    areas = np.bincount(labels.ravel()).astype(np.float64) * pixel**2
    openings = _openings(labels, pixel)
    owners = _absorb_nooks(areas, openings)
    kept = areas >= _SMALLEST_SEALED
    kept[[label for label, others in openings.items() if others]] = True
    return np.asarray((owners * kept[owners])[labels])


def _absorb_nooks(areas: Array, openings: Openings) -> Labels:
    """The label that each ends up in. `areas` and `openings` are brought up to date.

    A nook is too small for a room, or is shallower than its widest opening, by which it is joined.
    """
    owners = np.arange(len(areas), dtype=np.int32)
    queue = sorted((areas[label], label) for label in openings)
    while queue:
        area, label = heapq.heappop(queue)
        if area != areas[label] or not (own := openings[label]):
            continue
        other = max(own, key=own.__getitem__)
        if area < max(SMALLEST_ROOM, own[other] ** 2):
            for third, width in openings.pop(label).items():
                del openings[third][label]
                if third != other:
                    width += openings[other].get(third, 0.0)
                    openings[third][other] = openings[other][third] = width
            owners[label], areas[other] = other, areas[other] + area
            heapq.heappush(queue, (areas[other], other))
    while (owners != owners[owners]).any():
        owners = owners[owners]
    return owners


def _openings(labels: Labels, pixel: float) -> Openings:
    steps = []
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        meet = (one != other) & (one > 0) & (other > 0)
        steps.append(Counter(map(tuple, np.sort([one[meet], other[meet]], axis=0).T.tolist())))
    openings: Openings = defaultdict(dict)
    for a, b in steps[0] | steps[1]:
        openings[a][b] = openings[b][a] = pixel * np.hypot(steps[0][a, b], steps[1][a, b])
    return openings
