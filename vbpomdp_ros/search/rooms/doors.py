"""Which necks part one room from another. Each is shut by drawing a wall across it.

`ends` are a neck's two wall pixels, as (2, 2) rows and columns. `pixel` is in metres.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.rooms.necks import Necks, edge_of, find_necks

_WIDEST_GAP = 4.0  # metres: a wider gap in a wall is open plan
_THICKEST_JAMB = 0.45  # metres: a wall and its door frame; a cupboard is deeper
_SHORTEST_JAMB = 0.3  # metres: a shorter stub is noise
_SLENDER = 1.5  # a jamb's length over its thickness, at least; a pillar or a bin is stouter
_JAMB_SHARE = 0.25  # of a gap's width, since a wide gap needs more wall to show that it is one
_SKEW = 0.15  # radians: a neck may join opposite faces of its wall
_DOORWAY = 0.3  # of a door's width, before and behind it, where no other door can be
_WIDEST_NECK = 2.5  # metres: with no thin wall to show it, nothing wider parts two rooms
_NARROWING = 0.6  # of the width on either side; a cupboard narrows a room by less
_NARROWEST_CORRIDOR = 0.8  # metres
_SHORTEST_CORRIDOR = 3  # times its width
_EVEN = 1.2  # times its width at the mouth, which a corridor mostly keeps within
_HALL = 2.0  # times a corridor's width; where two corridors cross, it is √2
_NARROWEST_HALL = 4.0  # metres: anything narrower is a wider corridor
_BATCH = 20_000  # necks that are probed at once, which bounds memory


def shut_doors(free: Mask, pixel: float) -> Mask:
    shut, doors = free.copy(), []
    for _ in range(2):  # a wall may point at a door, and meets it only once that is shut
        for ends in _gaps_in_walls(shut, find_necks(shut), pixel):
            _draw(shut, [ends])
            doors.append(ends)
    # A wall that ends between two doors also points across the corridor that they open on.
    doors = [ends for ends in doors if _widens(shut, ends, pixel)]
    shut = free.copy()
    _draw(shut, doors)
    _draw(shut, _mouths(shut, find_necks(shut), pixel))
    _draw(shut, _bottlenecks(find_necks(shut), pixel))
    return shut


def _gaps_in_walls(free: Mask, necks: Necks, pixel: float) -> Iterator[Array]:
    """Necks in line with a thin wall, the plainest first. The caller shuts each in `free`."""
    narrow = necks.widths * pixel <= _WIDEST_GAP
    ends, widths = necks.ends[narrow], necks.widths[narrow] * pixel
    needed = np.maximum(_SHORTEST_JAMB, _JAMB_SHARE * widths)
    batches = np.array_split(ends, len(ends) // _BATCH + 1)
    jambs = np.concatenate([_jambs(free, batch, pixel) for batch in batches])
    gaps = np.flatnonzero(jambs >= needed)
    for i in gaps[np.argsort(widths[gaps] / jambs[gaps], kind="stable")]:
        middle, through = ends[i].mean(axis=0), _DOORWAY * _turned(ends[i, 1] - ends[i, 0])
        if (
            _is_clear(free, middle - through, middle + through)
            and _jambs(free, ends[[i]], pixel)[0] >= needed[i]
        ):
            yield ends[i]


def _jambs(free: Mask, ends: Array, pixel: float) -> Array:
    """For (N, 2, 2) `ends`, the metres of thin wall that go on in line with each, at both ends."""
    ends = np.concatenate([ends, ends[:, ::-1]])
    along = ends[:, 1] - ends[:, 0]
    along = along / np.linalg.norm(along, axis=1, keepdims=True)
    thickest = max(round(_THICKEST_JAMB / pixel), 1)
    offsets = np.arange(-thickest - 1, thickest + 2)
    lengths, thicknesses, going = np.zeros(len(ends)), np.zeros(len(ends)), np.arange(len(ends))
    # It starts short of the end, so that it cannot step over a wall that lies across its way.
    for step in range(-1, round(_JAMB_SHARE * _WIDEST_GAP / pixel) + 2):
        centres = ends[going, 1] + step * along[going]
        wall = ~_at(free, centres[:, None] + offsets[:, None] * _turned(along[going, None]))
        in_line = wall[:, np.abs(offsets) <= 1 + _SKEW * step].any(axis=1) | (step < 0)
        thin = (wall.sum(axis=1) <= thickest) & ~wall[:, np.abs(offsets) >= thickest].any(axis=1)
        if not len(going := going[kept := in_line & thin]):
            break
        lengths[going] = max(step, 0) * pixel
        thicknesses[going] = np.maximum(thicknesses[going], wall[kept].sum(axis=1) * pixel)
    lengths[lengths < _SLENDER * thicknesses] = 0.0
    return np.asarray(lengths.reshape(2, -1).sum(axis=0))


def _widens(free: Mask, ends: Array, pixel: float) -> bool:
    """Whether the floor on either side of a shut neck reaches past either of its ends."""
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    aside, past = _THICKEST_JAMB / pixel * _turned(along), _SHORTEST_JAMB / pixel * along
    return any(
        _is_clear(free, ends.mean(axis=0) + side, end + side)
        for side in (aside, -aside)
        for end in (ends[0] - past, ends[1] + past)
    )


def _mouths(free: Mask, necks: Necks, pixel: float) -> Array:
    """Necks with a hall on the left, and on the right a corridor that keeps their width."""
    ends = np.concatenate([necks.ends, necks.ends[:, ::-1]])
    widths, halls = np.tile(necks.widths, 2) * pixel, necks.peaks[necks.basins.T.ravel()] * pixel
    chosen = (widths > _NARROWEST_CORRIDOR) & (widths <= _WIDEST_NECK)
    chosen &= halls > np.maximum(_HALL * widths, _NARROWEST_HALL)
    ends, widths = ends[chosen], widths[chosen, None]
    steps = np.linspace(0.5, _SHORTEST_CORRIDOR, 2 * _SHORTEST_CORRIDOR)[:, None]
    probes = ends.mean(axis=1, keepdims=True) + steps * _turned(ends[:, 1:] - ends[:, :1])
    spans = 2 * pixel * KDTree(edge_of(free)).query(probes)[0] * _at(free, probes) / widths
    return np.asarray(ends[(spans.min(axis=1) > _NARROWING) & (np.median(spans, axis=1) < _EVEN)])


def _bottlenecks(necks: Necks, pixel: float) -> Iterator[Array]:
    """Basins are joined at their widest necks first, unless both are far wider than the neck."""
    widths, peaks = necks.widths * pixel, necks.peaks * pixel
    spaces = DisjointSet(np.unique(necks.basins).tolist())
    for i in np.argsort(-widths, kind="stable"):
        a, b = (spaces[basin] for basin in necks.basins[i].tolist())
        if a != b and widths[i] < min(_NARROWING * min(peaks[a], peaks[b]), _WIDEST_NECK):
            yield necks.ends[i]
        else:
            spaces.merge(a, b)
            peaks[spaces[a]] = max(peaks[a], peaks[b])


def _draw(free: Mask, lines: Iterable[Array]) -> None:
    for start, end in lines:
        points = np.linspace(start, end, int(np.abs(end - start).max()) + 1)
        free[tuple(np.rint(points).astype(int).T)] = False


def _is_clear(free: Mask, start: Array, end: Array) -> bool:
    """Each point is tried with the pixel beside it, or it could slip through a diagonal line."""
    points = np.linspace(start, end, int(np.abs(end - start).max()) + 2)
    return bool(_at(free, points[:, None] + [[0, -0.5], [0, 0.5]]).all())


def _at(free: Mask, points: Array) -> Mask:
    rows, columns = np.moveaxis((points + 0.5).astype(np.intp), -1, 0)
    return np.asarray(free.ravel()[np.ravel_multi_index((rows, columns), free.shape, mode="clip")])


def _turned(vectors: Array) -> Array:
    """By a right angle, to the right."""
    return np.asarray(vectors[..., ::-1] * [1, -1])
