"""Where to go by a policy's plans: the next few moves, and an α-function for all that follows."""

import math

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.plans import owners_of
from vbpomdp_ros.search.estimation.belief import Particles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.fitting import Fitted
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.planning.tours import along, checking_range
from vbpomdp_ros.search.pose import Pose

# In the site's `unit`.
_SHORTEST, _HORIZON = 0.8, 1.6  # of the routes that are compared; to hover must cost something
_CHECK = 0.5  # to face a person, and wait for a verdict
# By whether a person is sought: the routes that go on at a time, and the blocks of α-functions.
# With these, a step takes about as long as one with no policy.
_BEAM = {False: (6, 1), True: (12, 2)}
# Plans are held up by what they cannot foresee, so their seconds count for more than a route's.
_SLIPPAGE = 1.2
_MISSED = 0.85  # of the plans' `rest`, until a person who is passed by would be checked after all
_STALLED = 0.8  # of the shortest route: one that loses this against the plans gets nowhere
# In squares of the view's range. A belief on less is one place, or slivers that the α-functions
# are too coarse for.
_LEAST_AREA = 1.5
_NEGLIGIBLE = 2e-5  # of the belief, in one place
_NEGLIGIBLE_PERSON = 2e-3
_NOBODY = Particles(np.empty((0, 2)), np.empty(0))


class Lookahead:
    def __init__(self, mission: Mission, fitted: Fitted) -> None:
        site, stages = fitted.site, fitted.stages
        self._mission, self._fitted = mission, fitted
        self._seeker, self._patience = site.seeker, _SLIPPAGE * site.patience
        nodes = site.roadmap.tree.query(stages[:, :2])[1].astype(np.int32)
        yaws, seconds = np.ascontiguousarray(stages[:, 2:].T, np.float32)
        follows = np.diff(owners_of(stages)[fitted.starts], prepend=-1) == 0
        self._tails = nodes, yaws, seconds, fitted.starts.astype(np.int32), follows, fitted.table
        self._memos = np.zeros((len(site.roadmap.nodes), _kernels.MEMOS), dtype=np.uint32)
        beam, blocks = _BEAM[mission.seeks_person]
        self._settings = _kernels.Lookahead(
            shortest=_SHORTEST * site.unit,
            horizon=_HORIZON * site.unit,
            patience=self._patience,
            round=site.round,
            beam=beam,
            blocks=blocks,
            errand=_CHECK * site.unit,
            missed=math.exp(-_MISSED * fitted.rest / site.patience),
            least=_NEGLIGIBLE,
        )

    def decide(
        self,
        unseen: Particles,
        pose: Pose,
        unchecked: Particles = _NOBODY,
        bodies: Array = _NOBODY.states,
    ) -> Decision | None:
        """None, where the plans are of no help.

        Any sight wins the mass of `unseen`, and only a close one that of the `unchecked` people.
        It leaves room for those at (N, 2) `bodies`. The decision's value is that of an α-function.
        """
        mission, fitted, site = self._mission, self._fitted, self._fitted.site
        view, sight = mission.view, mission.ground.floor.sight
        total = unseen.weights.sum() + unchecked.weights.sum()
        places = fitted.places[mission.tiles.at(unseen.states)]
        masses = unseen.weights / (total + 1e-300)
        features = np.bincount(places, masses, fitted.table.shape[1]).astype(np.float32)
        area = (site.width * features.sum()) ** 2 / (features @ features + 1e-30)
        if area <= _LEAST_AREA * view.range**2:
            return None
        # Only those that a route could see are followed one by one.
        reach = (_HORIZON + 0.7) * site.unit * site.speed + view.range
        near = (masses > _NEGLIGIBLE) & (np.hypot(*(unseen.states - pose.position).T) < reach)
        people = unchecked.weights > _NEGLIGIBLE_PERSON * total
        counts = near.sum(), people.sum()
        verdict = mission.recognition.chance if mission.recognition else 1.0
        chances = np.repeat([site.chance(k * view.detection) for k in (1.0, verdict)], counts)
        prizes = (
            sight.centres(sight.pixels(np.vstack([unseen.states[near], unchecked.states[people]]))),
            np.append(masses[near], unchecked.weights[people] / total),
            chances,
            chances,
            np.repeat([view.range, checking_range(mission)], counts),
        )
        values = fitted.table @ features
        tour, value, promised = _kernels.look_ahead(
            fitted.arrays,
            self._seeker,
            prizes,
            places[near],
            self._tails,
            values,
            bodies,
            self._settings,
            pose,
            site.roadmap.entries(pose.position),
            self._memos,
        )
        # The last α-function is that of a plan's end, which is no reason to go anywhere.
        idle = float(values[-1])
        least = max(idle, promised * math.exp(-_STALLED * _SHORTEST * site.unit / self._patience))
        return along(mission, pose, tour, "plan", value) if len(tour) and value >= least else None
