"""Where a statement is true. The edges are soft, since people draw them differently."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.language.sentences import Statement
from vbpomdp_ros.search.pose import Pose, rotation
from vbpomdp_ros.sensing.field import Spot

MOSTLY_FREE = 0.25  # of its area: a landmark with less free space is furniture, and not a room
_ON_THE_MAP = {"east": 0.0, "north": 90.0, "west": 180.0, "south": 270.0}
_FROM_THE_FRONT = {"front": 0.0, "left": 90.0, "behind": 180.0, "right": 270.0}
_SURELY, _SURELY_NOT = (
    math.radians(35),
    math.radians(90),
)  # off a direction: a compass's quarter, fading
_SOFT_IN, _SOFT_NEAR = 0.01, 0.1  # of `near`: a room has walls, and nearness has none
_FAR = 12.0  # times the softness, past which the truth is under 10⁻⁵


@dataclass(frozen=True, eq=False)
class Landmark:
    polygon: Array
    facing_deg: float | None = None
    holes: tuple[Array, ...] = ()
    aliases: tuple[str, ...] = ()

    @cached_property
    def shape(self) -> Any:
        import shapely  # slow to import

        return shapely.Polygon(self.polygon, self.holes)

    @property
    def middle(self) -> Array:
        """A point well inside, even if the polygon is not convex."""
        return np.array(self.shape.point_on_surface().coords[0])

    def holds(self, positions: Array) -> Mask:
        import shapely

        return np.asarray(shapely.contains_xy(self.shape, positions))

    def distances(self, positions: Array, limit: float) -> Array:
        """From the outline, negative inside. Those past `limit` may be infinite."""
        import shapely

        low, high = self.polygon.min(axis=0) - limit, self.polygon.max(axis=0) + limit
        near = np.flatnonzero(((positions >= low) & (positions <= high)).all(axis=1))
        distances = np.full(len(positions), np.inf)
        signs = np.where(shapely.contains_xy(self.shape, positions[near]), -1.0, 1.0)
        distances[near] = signs * shapely.distance(
            self.shape.boundary, shapely.points(positions[near])
        )
        return distances


def named(landmarks: Mapping[str, Landmark]) -> list[tuple[str, str]]:
    """Each name and alias, with the name of its landmark."""
    return [(own, name) for name, mark in landmarks.items() for own in (name, *mark.aliases)]


class Region(NamedTuple):
    truth: Callable[[Array], Array]  # from 0 to 1, at (P, 2) positions
    spots: tuple[Spot, ...]  # about it, if it is bounded


def region_of(
    statement: Statement, landmarks: Mapping[str, Landmark], near: float, pose: Pose | None
) -> Region:
    relation = statement.relation
    if statement.landmark is not None:
        landmark = landmarks[statement.landmark]
        corners, facing, distances = landmark.polygon, landmark.facing_deg, landmark.distances
    elif pose is None:
        raise Error(f"{quoted(str(statement))} needs the robot's pose")
    else:
        corners, facing = pose.position[None], math.degrees(pose.yaw)

        def distances(positions: Array, limit: float) -> Array:
            return np.asarray(np.hypot(*(positions - corners).T))

    if relation in ("in", "near"):
        edge, soft = (0.0, _SOFT_IN * near) if relation == "in" else (near, _SOFT_NEAR * near)
        low, high = corners.min(axis=0), corners.max(axis=0)
        region = Region(
            lambda positions: expit((edge - distances(positions, edge + _FAR * soft)) / soft),
            (Spot((low + high) / 2, math.dist(low, high) + 2 * edge),),
        )
    elif relation in _ON_THE_MAP:
        region = _beyond(corners, _ON_THE_MAP[relation])
    elif facing is not None:
        region = _beyond(corners, facing + _FROM_THE_FRONT[relation])
    else:
        name = quoted(statement.landmark)
        raise Error(f"{name} has no facing_deg, and so no front; which side is it, by the compass?")
    return (
        Region(lambda positions: 1.0 - region.truth(positions), ()) if statement.negated else region
    )


def _beyond(corners: Array, degrees: float) -> Region:
    """Past the far side of the box about the corners, and fading toward either flank."""
    turn = rotation(math.radians(degrees))
    local = (corners - corners[0]) @ turn
    (_, right), (front, left) = local.min(axis=0), local.max(axis=0)

    def truth(positions: Array) -> Array:
        ahead, across = ((positions - corners[0]) @ turn).T
        aside = np.maximum(np.maximum(across - left, right - across), 1e-9)
        share = np.clip(
            (_SURELY_NOT - np.arctan2(aside, ahead - front)) / (_SURELY_NOT - _SURELY), 0, 1
        )
        smooth: Array = share * share * (3 - 2 * share)
        return smooth

    return Region(truth, ())
