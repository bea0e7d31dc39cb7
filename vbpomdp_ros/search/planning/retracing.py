"""Plans on a floor that has changed since the solve, by new furniture, a shut door or a new scan.

Each is driven again, by the quickest ways through those of its places that can still be reached.
So its α-functions promise only what can be seen now, and as late as it can be.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.plans import Plans, owners_of
from vbpomdp_ros.search.planning.site import Site, SiteArrays

_NEAR = 1.5  # spacings of the nodes, within which one stands in for a plan's place
# A plan is held to its places only where it bends by more than these radians. To pass through the
# node nearest to every one would make it zigzag.
_BEND = 0.5


class Retraced(NamedTuple):
    stages: Array  # this and the next are as in `Plans`
    starts: Indices
    table: NDArray[np.float32]  # (A, M): each α-function's value at each point
    lost: float  # the share of the plans' places that cannot be reached


def retrace(plans: Plans, site: Site, arrays: SiteArrays, points: Array) -> Retraced | None:
    """With (M, 2) `points` in place of the Gaussians' means. None, if no place can be reached."""
    places, owners = plans.stages[:, :2], owners_of(plans.stages)
    nodes, found = site.mission.ground.floor.space.nearest_in_line(
        site.roadmap.tree, places, _NEAR * plans.spacing
    )
    if not found.any():
        return None
    moves = np.diff(places, axis=0, prepend=np.nan, append=np.nan) @ [1, 1j]
    turns = (moves[:-1] == 0) & (plans.stages[:, 3] > 0)
    bends = ~(np.abs(np.angle(moves[1:] * moves[:-1].conj())) < _BEND)
    marked = np.isin(np.arange(len(places)), plans.starts)
    kept = found & (marked | turns | bends)
    flags = np.column_stack([np.diff(owners[kept], prepend=-1) > 0, turns[kept], marked[kept]])
    stages, starts, table = _kernels.retrace_plans(
        arrays,
        site.seeker,
        site.prizes(points, np.ones(len(points))),
        nodes[kept].astype(np.int32),
        plans.stages[kept, 2].astype(np.float32),
        flags,
        math.exp(-plans.rest / plans.patience),
    )
    return Retraced(stages, starts.astype(np.int64), table, float(1 - found.mean()))
