"""The floor of a map: where the target can be, where the seeker can drive, and what walls hide."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.ground.obstacles import hidden_by, pixels_under, screens_among
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.raster import Mask, Placement, Raster

MOST_PIXELS = 12_000_000  # of the box that holds the free space; a larger map is coarsened
_PIXELS_PER_RADIUS = 5  # a coarser map is subdivided, or doors would seem too narrow
_MOST_REFINED_PIXELS = 2_000_000  # but only as far as it stays quick to load
_LEAST_RADIUS = 0.1  # metres: a smaller seeker needs no finer pixels
_POSE_ERROR = 3  # pixels beyond its radius by which a localiser may put the seeker into a wall
_LOST = 6  # times that, within which a way back to free space is still sought
_COMFORT = 0.15  # metres beyond its radius that the seeker keeps from walls, where there is room


@dataclass(frozen=True, eq=False)
class Floor(Ground):
    """All its rasters have one placement. Unknown space counts as a wall."""

    space: Raster  # where the target can move
    sight: Raster  # what can be seen through: that, and glass and low furniture
    allowed: Mask  # the space, less the keep-out zones
    drive: Raster  # where the seeker's centre can be, anywhere in the pixel
    comfort: Raster  # the same, with room to spare
    radius: float
    start: Array | None  # picks out the part that is searched; None is the largest part
    screens: Array | None = None  # points on what hides the view, and is not in `sight`

    kind = "map"
    has_walls = True

    @classmethod
    def of(
        cls,
        walls: Occupancy,
        keep_out: Occupancy | None,
        radius: float,
        start: Array | None,
        see_through: Occupancy | None = None,
    ) -> "Floor":
        free, placement = _rescaled(walls.free, walls.placement, radius)
        space = sight = Raster(free, placement)
        if see_through is not None:
            clear = _covered(see_through, free.shape, placement)
            sight, free = Raster(free | clear, placement), free & ~clear
            space = Raster(free, placement)
        allowed = free if keep_out is None else free & ~_covered(keep_out, free.shape, placement)
        return cls(space, sight, allowed, *_drivable(allowed, placement, radius), radius, start)

    def for_seeker(self, radius: float, start: Array) -> "Floor":
        drive, comfort = _drivable(self.allowed, self.space.placement, radius)
        return replace(self, drive=drive, comfort=comfort, radius=radius, start=start)

    def obstructed(self, obstacles: Array, start: Array) -> "Floor":
        """To plan on, for a seeker at `start`. The target still goes where it did."""
        placement = self.space.placement
        allowed = self.allowed & ~pixels_under(obstacles, self.space)
        drive, comfort = _drivable(allowed, placement, self.radius)
        sight = Raster(
            self.sight.free & ~pixels_under(screens_among(obstacles), self.sight), placement
        )
        return replace(
            self, sight=sight, allowed=allowed, drive=drive, comfort=comfort, start=start
        )

    def screened(self, obstacles: Array) -> "Floor":
        """For a filter: `sees` heeds them, and all else is shared."""
        new, screens = copy.copy(self), screens_among(obstacles)
        object.__setattr__(new, "screens", screens if len(screens) else None)
        return new

    @property
    def floor(self) -> "Floor":
        return self

    @cached_property
    def low(self) -> Array:  # type: ignore[override]
        corner: Array = self.corners.min(axis=0)
        return corner

    @cached_property
    def high(self) -> Array:  # type: ignore[override]
        corner: Array = self.corners.max(axis=0)
        return corner

    @cached_property
    def reachable(self) -> Indices:
        """The pixels that the seeker's centre can reach."""
        home = None if self.start is None else self.way_in(self.start)
        return _part(self.drive.free, None if home is None else self.drive.pixels(home[None])[0])

    @cached_property
    def reach(self) -> Raster:
        """The same pixels, as a raster."""
        free = np.zeros_like(self.drive.free)
        free.flat[self.reachable] = True
        return Raster(free, self.drive.placement)

    @cached_property
    def connected(self) -> Indices:
        """The pixels from which a target could come to those."""
        return _part(self.space.free, self.reachable[0])

    @property
    def area(self) -> float:
        return len(self.reachable) * self.drive.placement.resolution**2

    def holds(self, positions: Array) -> Mask:
        return self.space.holds(positions)

    def sees(self, origin: Array, positions: Array) -> Mask:
        """A robot's estimated pose may be just inside a wall, so it looks from the nearest gap."""
        if not self.sight.holds(origin[None])[0]:
            origin = next(iter(self.sight.nearby(origin, self._slack)), origin)
        seen = self.sight.clear(origin, positions)
        if self.screens is not None:
            seen[seen] = ~hidden_by(self.screens, origin, positions[seen])
        return seen

    def zone_gaps(self, positions: Array) -> Array:
        """The metres from each to the nearest keep-out zone."""
        if self._zones is None:
            return np.full(len(positions), np.inf)
        gaps: Array = self._zones.query(positions)[0] - self.sight.placement.resolution / 2
        return np.where(self._in_zones.holds(positions), 0.0, gaps)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self._spread(self.reachable, count, rng)

    def draw_anywhere(self, count: int, rng: np.random.Generator) -> Array:
        return self._spread(self.connected, count, rng)

    def _spread(self, pixels: Indices, count: int, rng: np.random.Generator) -> Array:
        chosen = ((np.arange(count) + rng.random(count)) * (len(pixels) / count)).astype(np.int64)
        rows, columns = np.divmod(pixels[chosen], self.sight.free.shape[1])
        within = rng.uniform(0.01, 0.99, (count, 2))
        return self.sight.placement.to_map(np.column_stack([columns, rows]) + within)

    def walk(self, states: Array, moved: Array, rng: np.random.Generator) -> Array:
        """A blocked step is not taken, and turns the target any way."""
        blocked = np.flatnonzero(~self.space.clear(states[:, :2], moved[:, :2]))
        moved = moved.copy()
        moved[blocked, :2] = states[blocked, :2]
        if states.shape[1] == 4:
            speeds, angles = np.hypot(*moved[blocked, 2:].T), rng.uniform(0, math.tau, len(blocked))
            moved[blocked, 2:] = speeds[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        return moved

    def reflect(self, states: Array) -> Array:
        return states

    def passable(self, starts: Array, ends: Array) -> Mask:
        return self.drive.clear(starts, ends)

    def confine(self, positions: Array) -> Array:
        return positions

    def move_seeker(self, start: Array, end: Array) -> tuple[Array, bool]:
        return (start, True) if self.bumps(start, end) else (end, False)

    def way_in(self, position: Array) -> Array | None:
        """The nearest place that the seeker fits in, if it can get there with no wall between."""
        if self.drive.holds(position[None])[0]:
            return position
        for reach in (self._slack, _LOST * self._slack):
            places = self.drive.nearby(position, reach)
            if (open_to := np.flatnonzero(self.sees(position, places))).size:
                nearest: Array = places[open_to[0]]
                return nearest
        return None

    def bumps(self, start: Array, end: Array) -> bool:
        """Whether the seeker's body would touch a wall or a keep-out zone, by exact geometry.

        One that already touches may move, but no deeper in.
        """
        if self.drive.clear(start, end[None])[0]:
            return False
        width = self.sight.placement.resolution
        path = np.linspace(start, end, min(math.ceil(2 * math.dist(start, end) / width), 9999) + 1)
        pixels = self.sight.placement.to_pixels(path)
        _, nearest = self._edges.query(pixels, 4)
        offsets = np.abs(self._edges.data[nearest] - pixels[:, None])
        gaps = width * np.linalg.norm(np.maximum(offsets - 0.5, 0.0), axis=2).min(axis=1)
        through = self.holds(start[None])[0] and not self.space.clear(start, end[None])[0]
        return bool(through or gaps.min() < min(self.radius, gaps[0]) - 1e-6)

    @property
    def _slack(self) -> float:
        return self.radius + _POSE_ERROR * self.sight.placement.resolution

    @property
    def corners(self) -> Array:
        """Of its pixels, in order."""
        rows, columns = self.sight.free.shape
        corners = np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]], dtype=np.float64)
        return self.sight.placement.to_map(corners)

    @cached_property
    def _in_zones(self) -> Raster:
        return Raster(self.space.free & ~self.allowed, self.space.placement)

    @cached_property
    def _zones(self) -> Any:
        """A k-d tree of the pixels at the edges of keep-out zones, if there are any."""
        from scipy import ndimage, spatial

        if not (zones := self._in_zones.free).any():
            return None
        edges = np.flatnonzero(zones & ~ndimage.minimum_filter(zones, 3, mode="constant"))
        return spatial.KDTree(self.space.centres(edges))

    @cached_property
    def _edges(self) -> Any:
        """A k-d tree of the barred pixels that touch allowed ones."""
        from scipy import ndimage, spatial

        allowed = np.pad(self.allowed, 1)
        return spatial.KDTree(
            np.argwhere(ndimage.maximum_filter(allowed, 3) & ~allowed)[:, ::-1] - 0.5
        )


def _drivable(allowed: Mask, placement: Placement, radius: float) -> tuple[Raster, Raster]:
    """Where the seeker's centre can be, and where it has room to spare."""
    from scipy import ndimage  # slow to import

    # From walls grown by a pixel, this is the gap between two pixels' nearest points.
    apart = ndimage.minimum_filter(allowed, 3, mode="constant")
    gaps = ndimage.distance_transform_edt(apart, placement.resolution)
    drive, comfort = (
        Raster(allowed & (gaps >= least - 1e-9), placement) for least in (radius, radius + _COMFORT)
    )
    if not drive.free.any():
        raise Error(f"has no free space that a seeker of radius {radius:g} m fits in")
    return drive, comfort


def _part(mask: Mask, pixel: int | None) -> Indices:
    """The connected part of `mask` that holds the pixel, or else the largest."""
    from scipy import ndimage

    labels = ndimage.label(mask)[0].ravel()
    own = np.bincount(labels)[1:].argmax() + 1 if pixel is None else labels[pixel]
    return np.flatnonzero(labels == own)


def _rescaled(free: Mask, placement: Placement, radius: float) -> tuple[Mask, Placement]:
    """Cut to the free space and a rim of wall, in pixels fine enough to find a narrow door."""
    rows, columns = np.flatnonzero(free.any(axis=1)), np.flatnonzero(free.any(axis=0))
    if not rows.size:
        raise Error("has no free space; check negate and free_thresh")
    free = free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    width = placement.resolution
    if (k := math.ceil(math.sqrt(free.size / MOST_PIXELS))) > 1:
        free = np.pad(free, [(0, -size % k) for size in free.shape])
        free, width = np.asarray(free.reshape(len(free) // k, k, -1, k).all(axis=(1, 3))), width * k
    wanted = math.ceil(_PIXELS_PER_RADIUS * width / max(radius, _LEAST_RADIUS) - 1e-9)
    if (k := min(wanted, math.isqrt(_MOST_REFINED_PIXELS // free.size))) > 1:
        free, width = free.repeat(k, axis=0).repeat(k, axis=1), width / k
    rim = 2 * width / placement.resolution
    return np.pad(free, 2), placement.moved(columns[0] - rim, rows[0] - rim, width)


def _covered(zones: Occupancy, shape: tuple[int, ...], placement: Placement) -> Mask:
    """The pixels that a mask covers. It may have a placement of its own."""
    from scipy import ndimage

    barred = zones.occupied
    if (k := math.ceil(placement.resolution / zones.placement.resolution - 1e-9)) > 1:
        barred = ndimage.maximum_filter(barred, k + 1)  # so that no thin line is missed
    first, right, up = zones.placement.to_pixels(
        placement.to_map(np.array([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5]]))
    )
    matrix = np.column_stack([up - first, right - first])[::-1]
    covered: Mask = ndimage.affine_transform(
        barred, matrix, first[::-1] - 0.5, shape, order=0, mode="grid-constant"
    )
    return covered
