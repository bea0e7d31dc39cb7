"""Fewer corners for a ring. Its edges keep their lines, so that they still follow the walls."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from vbpomdp_ros.mixture.mixture import Array

Ring: TypeAlias = list[tuple[float, ...]]  # in metres, with the room on its left

DECIMALS = 2  # of a metre, in a corner
_STRAIGHT = 0.1  # metres by which a wall may stray from a line
_LEAST_TURN = 0.5  # the sine of it: edges that are nearer to parallel meet far from the room
_SHORTEST_EDGE = 0.2  # metres: a shorter one does not show which way its wall runs
_LONGEST_RUN = 10  # corners that go at once, which is enough for a round bin beside a cupboard
_MOST_GAINED = 5.0  # square metres at once: a row of cupboards
_MOST_LOST = 0.4  # square metres at once: a doorway


def thinned(ring: Ring, allowed: Callable[[Ring, Ring], bool]) -> Ring:
    """Takes the least shortcut while any is `allowed`, given the new ring and its new stretch."""
    refused = set()
    while True:
        for first, count, corner in _shortcuts(np.array(ring)):
            stretch = (ring[first - 1], *corner, ring[(first + count) % len(ring)])
            if stretch not in refused:
                shorter = corner + (ring[first:] + ring[:first])[count:]
                if allowed(shorter, list(stretch)):
                    ring = shorter
                    break
                refused.add(stretch)
        else:
            return ring


def _shortcuts(ring: Array) -> Iterator[tuple[int, int, Ring]]:
    """The first of a run of corners, their count, and the corner to put in their place, if any.

    A run from b to c lies between the edges ab and cd. Those are joined if they are in line,
    and are otherwise drawn on until they meet. Here a is the origin.
    """
    size = len(ring)
    firsts, counts = np.arange(size)[:, None], np.arange(1, min(_LONGEST_RUN, size - 3) + 1)
    a = ring[firsts - 1]
    b, c, d = (ring[k % size] - a for k in (firsts, firsts + counts - 1, firsts + counts))
    straight = np.maximum(abs(_cross(d, b)), abs(_cross(d, c))) <= _STRAIGHT * _length(d)
    turn = _cross(b, d - c)
    meet = ~straight & (counts > 1) & (abs(turn) > _LEAST_TURN * _length(b) * _length(d - c))
    meet &= np.minimum(_length(b), _length(d - c)) > _SHORTEST_EDGE
    corners = b * (_cross(d, d - c) / np.where(meet, turn, np.inf))[..., None]
    gains = (_cross(corners, d) - _cross(c, d).cumsum(axis=1)) / 2
    runs = (straight | meet & (gains > -_MOST_LOST)) & (gains < _MOST_GAINED)
    corners = np.round(corners + a, DECIMALS)
    for i, j in np.argwhere(runs)[np.argsort(abs(gains[runs]), kind="stable")].tolist():
        yield i, j + 1, [tuple(corners[i, j].tolist())] if meet[i, j] else []


def _cross(u: Array, v: Array) -> Array:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def _length(u: Array) -> Array:
    return np.hypot(u[..., 0], u[..., 1])
