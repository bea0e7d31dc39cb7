"""Which of a policy's plans still hold, for this seeker on this map."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.mixture import Indices
from vbpomdp_ros.pomdp.fingerprint import differences
from vbpomdp_ros.pomdp.plans import Plans
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.site import Site, SiteArrays, roadmap_of, seeker_keys

_SAME_FLOOR = 0.95  # of each floor that must lie on the other, which allows for moved furniture
_ENOUGH = 0.5  # of the α-functions; those that are left of fewer all avoid some part of the floor
_ADVICE = "The search goes on without them; solve again to have them back."


class Fitted(NamedTuple):
    plans: Plans
    site: Site
    arrays: SiteArrays
    starts: Indices  # the stage of each α-function that holds
    table: NDArray[np.float32]  # (those, M): their values at the Gaussians' means
    places: NDArray[np.int32]  # for each of the mission's tiles, the number of its Gaussian


@functools.lru_cache(maxsize=1)  # an evaluation asks for it in every run
def fit_plans(mission: Mission, policy: Policy) -> tuple[Fitted | None, str]:
    """And a notice of what is left out, if anything is."""
    sets, base = policy.plans, seeker_keys(mission)["seeker.base"]
    useless = [own["base"] for own in policy.report.get("bases", ()) if not own["kept"]]
    if not sets or base in useless:  # the solve has said so
        return None, ""
    kind = {"kind": "seeker"}
    unlike = [differences(kind | dict(own.seeker), kind | seeker_keys(mission)) for own in sets]
    if all(unlike):
        what = "; ".join(unlike[0])
        return None, f"The policy's plans were made for another {what}. {_ADVICE}"
    plans = sets[unlike.index([])]
    if (places := _places(mission, plans)) is None:
        return None, f"The policy's plans were made for another map. {_ADVICE}"
    drivable = _drivable(mission, plans)
    blocked = f"{max(1 - drivable.mean(), 0.01):.0%} of the policy's plans take a way that is shut"
    if drivable.mean() < _ENOUGH:
        return None, f"{blocked}, so all are left out. {_ADVICE}"
    roadmap = roadmap_of(mission, plans.spacing)
    site = Site(mission, roadmap, plans.width, plans.patience, mission.pursuit.speed)
    starts, table = plans.starts[drivable], plans.at_means()[drivable]
    fitted = Fitted(plans, site, site.arrays(), starts, table, places)
    return fitted, "" if drivable.all() else f"{blocked}, and are left out."


def _places(mission: Mission, plans: Plans) -> NDArray[np.int32] | None:
    """None, if the Gaussians are of another floor."""
    from scipy.spatial import KDTree  # slow to import

    tiles, floor, tree = mission.tiles, mission.ground.floor, KDTree(plans.means)
    gaps, near = tree.query(tiles.centres, range(1, min(6, len(plans.means)) + 1))
    ends = plans.means[near.ravel()]
    seen = floor.space.clear(np.repeat(tiles.centres, near.shape[1], axis=0), ends)
    seen = seen.reshape(near.shape) & (gaps <= 1.5 * plans.width)
    searched = np.bincount(tiles.at(floor.sample), minlength=len(tiles))
    covered = searched @ seen.any(axis=1) / searched.sum()
    if min(covered, floor.holds(plans.means).mean()) < _SAME_FLOOR:
        return None
    places: NDArray[np.int32] = near[np.arange(len(near)), seen.argmax(axis=1)].astype(np.int32)
    return places


def _drivable(mission: Mission, plans: Plans) -> NDArray[np.bool_]:
    """For each α-function, whether the seeker can get to its plan and follow it to the end."""
    floor, points, owners = mission.ground.floor, plans.stages[:, :2], plans.owners
    onward = np.append(np.diff(owners) == 0, False)
    free = floor.reach.clear(points, points[np.arange(len(points)) + onward])
    last_shut = np.full(owners[-1] + 1, -1)
    np.maximum.at(last_shut, owners[~free], np.flatnonzero(~free))
    return np.asarray(plans.starts > last_shut[owners[plans.starts]])
