"""A mixture for particles on a floor, whose mixands keep to their own side of each wall."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.algebra import normalise
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.filters import MOST_MIXANDS
from vbpomdp_ros.search.estimation.belief import Belief, Particles, typical
from vbpomdp_ros.search.ground.tiles import Tiles
from vbpomdp_ros.search.mission import Mission

_FOCUS_RADIUS = 2.0  # view scales from the seeker, at which a merge costs half as much
# A tile with less than this share, and out of view, starts merged with its neighbours. That saves
# most of the merges on a large floor. So does one with less than a few tiles' even share.
_LIGHT_TILE, _LIGHT_IN_TILES = 1 / 600, 3
_LARGE_FLOOR = 6 * MOST_MIXANDS  # tiles; with fewer, that would decide too much of the fit
_HEAVY_TILES = ((1 / 20, 4), (1 / 80, 2))  # one with that share is cut so many times each way
_GRAIN = 1 / 3  # tile widths added to each cell as it is merged, so that a lone particle has a size
_OVERLAP = 0.5  # of its variance, by which a mixand is widened to blend with its neighbours
_TAIL = 2.4  # standard deviations that are kept from a wall, which leaves under 1% beyond it
_FINEST = 0.0125  # capture radii, so that no covariance is singular


class FittedBelief(Belief):
    """Its other forms are made from the particles, when they are first asked for."""

    def __init__(self, mission: Mission, particles: Particles, focus: Array) -> None:
        self._mission, self.particles, self._focus = mission, particles, focus

    @cached_property
    def mixture(self) -> Mixture:
        return _fit(self._mission, self.particles, self._homes, self._focus)

    @cached_property
    def histogram(self) -> Particles:
        tiles, (states, weights) = self._mission.tiles, self.particles
        velocities = states[:, 2:]
        bins = self._homes
        for axis in velocities.T[::-1]:  # which parts each tile by the quarter of the heading
            bins = 2 * bins + (axis > 0)
        masses, chosen = typical(states, weights, bins, tiles.width)
        means = [np.bincount(bins, weights * axis)[bins[chosen]] / masses for axis in velocities.T]
        return Particles(np.column_stack([states[chosen, :2], *means]), masses)

    @cached_property
    def _homes(self) -> NDArray[np.int32]:
        """Each particle's tile."""
        return self._mission.tiles.at(self.particles.states[:, :2])


def _fit(mission: Mission, particles: Particles, homes: NDArray[np.int32], focus: Array) -> Mixture:
    """Each tile's particles are a Gaussian, and neighbours are merged: last of all at `focus`."""
    tiles, capture, reach = mission.tiles, mission.seeker.capture_radius, mission.view_scale
    (states, weights), positions = particles, particles.states[:, :2]
    masses = np.bincount(homes, weights, len(tiles)).astype(np.float64)
    cells, centres, links = _cells(tiles, positions, homes, masses, focus, reach)
    shares, means, covariances = _kernels.merge_neighbours(
        states,
        weights,
        cells,
        centres,
        links,
        _GRAIN * tiles.width,
        tiles.raster.arrays,
        focus,
        _FOCUS_RADIUS * reach,
        MOST_MIXANDS,
    )
    # Cells with clean edges ripple, and one of a few particles is a spike. So each is widened,
    # by its own width and by the gap between its particles, as far as the walls allow.
    xx, xy, yy = covariances[:, 0, 0], covariances[:, 0, 1], covariances[:, 1, 1]
    least = np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0.0)
    own = tiles.at(means[:, :2])
    sparseness = np.bincount(homes, weights**2, len(tiles))[own] / (masses[own] ** 2 + 1e-300)
    wanted = _OVERLAP * (least + tiles.width**2 * np.minimum(sparseness, 1.0) / 2)
    allowed = (tiles.raster.room(means[:, :2]) / _TAIL) ** 2 - least
    covariances[:, [0, 1], [0, 1]] += np.minimum(wanted, allowed).clip(0.0)[:, None]
    covariances += (_FINEST * capture) ** 2 * np.eye(means.shape[1])
    # Parts of the floor that are closed to each other may still be too many.
    return normalise(condense(unchecked(shares, means, covariances), MOST_MIXANDS))


def _cells(
    tiles: Tiles,
    positions: Array,
    homes: NDArray[np.int32],
    masses: Array,
    focus: Array,
    reach: float,
) -> tuple[NDArray[np.int32], Array, NDArray[np.int32]]:
    """Each particle's cell, the cells' centres, and the pairs of cells that touch."""
    x, y = tiles.centres[:, 0] - focus[0], tiles.centres[:, 1] - focus[1]
    coarse = (x * x + y * y > reach**2) & (masses < max(_LIGHT_TILE, _LIGHT_IN_TILES / len(tiles)))
    stands_for = np.where(
        coarse & (len(tiles) > _LARGE_FLOOR),
        tiles.leaders,
        np.arange(len(tiles), dtype=np.int32),
    )
    cells, centres, links = stands_for.take(homes), tiles.centres, stands_for.take(tiles.links)
    if masses.max() < _HEAVY_TILES[-1][0]:
        return cells, centres, links
    cuts = np.select([masses >= s for s, _ in _HEAVY_TILES], [n for _, n in _HEAVY_TILES], 0)
    own = np.flatnonzero(cuts.take(homes))
    within = (tiles.raster.placement.to_pixels(positions[own]) % tiles.side) / tiles.side
    keys = homes[own] * 16 + (within * cuts[homes[own], None]).astype(np.int64) @ [4, 1]
    keys, numbers = np.unique(keys, return_inverse=True)
    cells[own] = len(tiles) + numbers
    parts = np.column_stack([keys // 16, len(tiles) + np.arange(len(keys))])
    return (
        cells,
        np.vstack([centres, centres[keys // 16]]),
        np.vstack([links, parts]).astype(np.int32),
    )
