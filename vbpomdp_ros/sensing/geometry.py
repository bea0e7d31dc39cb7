"""Softmax models from shapes.

The inside of a convex region is a class with no weight and no bias. A face with the unit outward
normal n at the offset d is a class with the weight k n and the bias −k d, for a steepness k. So the
odds of being outside grow by the factor e for each 1 / k past a face.
"""

import math
from collections.abc import Sequence

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.sensing.softmax import Softmax

_WIDEST_CHORD = math.radians(45)


def from_faces(
    normals: Array, offsets: Array, steepness: float, inside: str, outside: str | Sequence[str]
) -> Softmax:
    """The region where normals @ s ≤ offsets. `outside` is one label, or one for each face."""
    lengths = np.linalg.norm(normals, axis=1)
    if not lengths.all():
        raise Error("a face's normal cannot be zero")
    labels = [outside] * len(normals) if isinstance(outside, str) else list(outside)
    if len(labels) != len(normals):
        raise Error(f"'outside' needs one label, or {len(normals)}: one for each side")
    weights = np.vstack([np.zeros(normals.shape[1]), steepness * normals / lengths[:, None]])
    return Softmax(weights, np.append(0.0, -steepness * offsets / lengths), [inside, *labels])


def polygon_faces(vertices: Array) -> tuple[Array, Array]:
    """The outward normals and offsets of a convex polygon in either winding, in its own order."""
    corners = open_ring(vertices)
    edges = np.roll(corners, -1, axis=0) - corners
    turns = _cross(edges, np.roll(edges, -1, axis=0))
    tolerance = 1e-9 * np.abs(turns).max()
    if turns.min() < -tolerance and turns.max() > tolerance:
        raise Error("the polygon must be convex")
    if np.abs(turns).min() <= tolerance:
        raise Error("three corners of the polygon are in a line; leave the middle one out")
    normals = np.sign(turns[0]) * np.column_stack([edges[:, 1], -edges[:, 0]])
    return normals, np.einsum("ij,ij->i", normals, corners)


def polytope_faces(vertices: Array) -> tuple[Array, Array]:
    """The outward normals and offsets of the convex hull of `vertices` (V, N), for any N."""
    from scipy.spatial import ConvexHull, QhullError  # slow to import, and seldom needed

    flat = Error("the polytope has no volume: its vertices lie in one plane")
    if vertices.shape[1] == 1:
        if np.ptp(vertices) == 0:
            raise flat
        return np.array([[-1.0], [1.0]]), np.array([-vertices.min(), vertices.max()])
    try:
        planes = ConvexHull(vertices).equations
    except QhullError:
        raise flat from None
    # Qhull cuts each face into simplices, and a face that counted twice would be twice as likely.
    _, first = np.unique(planes[:, :-1].round(9) + 0.0, axis=0, return_index=True)
    return planes[first, :-1], -planes[first, -1]


def open_ring(vertices: Array) -> Array:
    """The corners of a simple polygon, with none repeated."""
    import shapely  # slow to import

    corners: Array = vertices[(vertices != np.roll(vertices, -1, axis=0)).any(axis=1)]
    if len(corners) < 3:
        raise Error("a polygon needs three different corners at least")
    ring = shapely.LinearRing(corners - corners[0])
    if ring.convex_hull.area == 0:
        raise Error("the polygon has no area")
    if not ring.is_simple:
        raise Error("the polygon crosses itself, or touches itself")
    return corners


def sector(radius: float, angle: float, steepness: float, inside: str, outside: str) -> Softmax:
    """A sector of a disc about the origin, centred on the x axis, `angle` radians wide."""
    chords = 2 * math.ceil(angle / _WIDEST_CHORD / 2 - 1e-9)
    step = angle / chords
    bearings = (np.arange(chords) + 0.5) * step - angle / 2
    normals = np.column_stack([np.cos(bearings), np.sin(bearings)])
    offsets = np.full(chords, radius * math.sqrt(step / 2 / math.tan(step / 2)))  # equal areas
    if angle < 2 * math.pi - 1e-9:
        sine, cosine = math.sin(angle / 2), math.cos(angle / 2)
        flanks = np.array([[-sine, -cosine], [-sine, cosine]])
        normals, offsets = np.vstack([flanks[0], normals, flanks[1]]), np.pad(offsets, 1)
    convex = from_faces(normals, offsets, steepness, inside, outside)
    if not math.pi < angle < 2 * math.pi - 1e-9:
        return convex
    # Past a half disc it is two convex halves. Each has its own inside class, and the term ±k y
    # lets the classes of the half that a point is in outweigh those of the other.
    half = np.append([-1.0, 1.0], np.repeat([-1.0, 1.0], len(normals) // 2))
    weights = np.vstack([convex.weights[0], convex.weights]) + np.outer(half, [0.0, steepness])
    return Softmax(weights, np.append(0.0, convex.biases), [inside, *convex.labels])


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
