"""From a named place, or a position, to the seats that it means."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.search.ground.seats import Seats
from vbpomdp_ros.search.language.regions import MOSTLY_FREE, Landmark

_BESIDE = 0.8  # metres from a piece of furniture, within which someone is at it
_SPREAD = 0.6  # metres: the standard deviation of a next visit about a logged position


def spread_over(landmark: Landmark, seats: Seats, near: float) -> Array:
    """Even over a room, or beside a desk. It sums to one, or to zero if no seat is `near`."""
    distances = landmark.distances(seats.positions, max(near, _BESIDE))
    shares = seats.areas * (distances <= 0)
    if shares.sum() < MOSTLY_FREE * landmark.shape.area:
        shares = seats.areas * (distances <= (_BESIDE if distances.min() <= _BESIDE else near))
    return np.asarray(shares / (shares.sum() or 1.0))


def spread_about(seat: int, seats: Seats) -> tuple[Indices, Array]:
    """The seats about that one with no wall between, and their shares."""
    centre = seats.positions[seat]
    near = seats.within(centre, 3 * _SPREAD)
    near = near[seats.sight.clear(centre, seats.positions[near])]
    squares = np.square(seats.positions[near] - centre).sum(axis=1)
    shares = seats.areas[near] * np.exp(-0.5 * squares / _SPREAD**2)
    return near, shares / shares.sum()
