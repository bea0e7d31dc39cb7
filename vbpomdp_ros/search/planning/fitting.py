"""What holds of a policy's plans, for this seeker on this map."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.fingerprint import differences
from vbpomdp_ros.pomdp.plans import Plans
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.retracing import retrace
from vbpomdp_ros.search.planning.site import Site, SiteArrays, floor_key, roadmap_of, seeker_keys

_NEAR = 1.5  # widths of the Gaussians, within which one stands for a tile
_COVERED = 0.95  # of the floor that must have a Gaussian, since no plan goes to the rest
_STILL_THERE = 0.5  # of the Gaussians that must have a floor
_ADVICE = "The search goes on without them; solve again to have them back."


class Fitted(NamedTuple):
    site: Site
    arrays: SiteArrays
    places: NDArray[np.int32]  # for each of the mission's tiles, the number of its Gaussian
    rest: float  # this and the next two are as in `Plans`
    stages: Array
    starts: Indices
    table: NDArray[np.float32]  # (A, M): each α-function's value at each Gaussian's mean


@functools.lru_cache(maxsize=3)  # an evaluation asks for it in every run, for each kind of seeker
def fit_plans(mission: Mission, policy: Policy) -> tuple[Fitted | None, str]:
    """And a notice of what has changed since the solve, if that matters to them."""
    sets, base = policy.plans, seeker_keys(mission)["seeker.base"]
    useless = [own["base"] for own in policy.report.get("bases", ()) if not own["kept"]]
    if not sets or base in useless:  # the solve has said so
        return None, ""
    kind = {"kind": "seeker"}
    unlike = [differences(kind | dict(own.seeker), kind | seeker_keys(mission)) for own in sets]
    if all(unlike):
        what = "; ".join(unlike[0])
        return None, f"The policy's plans were made for another {what}. {_ADVICE}"
    another_map = None, f"The policy's plans were made for another map. {_ADVICE}"
    return _on_floor(mission, sets[unlike.index([])]) or another_map


def _on_floor(mission: Mission, plans: Plans) -> tuple[Fitted, str] | None:
    from scipy.spatial import KDTree  # slow to import

    tiles, floor = mission.tiles, mission.ground.floor
    changed = floor_key(mission) != plans.floor
    gaps, nearest = tiles.tree.query(plans.means)
    points = np.where(floor.holds(plans.means)[:, None], plans.means, tiles.centres[nearest])
    places, found = floor.space.nearest_in_line(KDTree(points), tiles.centres, _NEAR * plans.width)
    covered, there = found[tiles.at(floor.sample)].mean(), (gaps <= plans.width).mean()
    if changed and (covered < _COVERED or there < _STILL_THERE):
        return None
    roadmap = roadmap_of(mission, plans.spacing)
    site = Site(mission, roadmap, plans.width, plans.patience, mission.pursuit.speed)
    arrays, homes, rest = site.arrays(), places.astype(np.int32), plans.rest
    if not changed:
        return Fitted(site, arrays, homes, rest, plans.stages, plans.starts, plans.at_means()), ""
    if (anew := retrace(plans, site, arrays, points)) is None:
        return None
    notice = "The floor has changed since the solve, and the policy's plans are fitted to it."
    if anew.lost:
        notice += f" {max(anew.lost, 0.01):.0%} of their way cannot be reached, and is left out."
    return Fitted(site, arrays, homes, rest, anew.stages, anew.starts, anew.table), notice
