"""The part of a belief that the other seekers leave to this one.

A place that a mate will see is worth only what would be gained by seeing it sooner. If two have
planned to see the same place, it goes to the one that would be first. Both work that out from the
same two routes, so they agree with no further message.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from vbpomdp_ros.mixture.algebra import normalise
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, unchecked
from vbpomdp_ros.search.estimation.belief import Belief, Crowd, Particles
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.shortest import ShortestRoutes
from vbpomdp_ros.search.planning.tours import close_range
from vbpomdp_ros.search.team.intent import Claims, Intent
from vbpomdp_ros.search.team.roster import Mate

# These two are in the time that the seeker needs to drive the mission's `view_scale`.
_PATIENCE = 3.5  # the time constant of the discount
_LEAD = 0.25  # by which a later seeker must be sooner, to take a place from an earlier one
_LEFT = 0.01  # the worth of another's place, so that a seeker with no share still has a plan
_AFAR = 0.6  # of the sensor's range: the usual distance from which a place is first seen


@lru_cache(maxsize=3)  # for each kind of seeker
def _nearest_nodes(mission: Mission) -> Indices:
    """For each tile, the node of the roadmap that it is reached from."""
    space, tiles = mission.ground.floor.space, mission.tiles
    return space.nearest_in_line(mission.roadmap.tree, tiles.centres, np.inf)[0]


def share_of(belief: Belief, here: Intent, last: Intent | None, mates: Sequence[Mate]) -> Belief:
    """The belief, weighted by what each tile is worth to this seeker.

    `here` has the seeker's pose, and `last` is its intent of the step before.
    """
    mission, mates = here.mission, [mate for mate in mates if not mate.stalled]
    recognisers = [
        mate for mate in mates if mate.intent.mission.recognition or not mission.recognition
    ]
    unit = mission.view_scale / mission.seeker.speed
    nodes = _nearest_nodes(mission)
    lengths = ShortestRoutes(mission, here.pose).lengths[nodes].clip(max=1e9)

    def worths(kind: int, among: Sequence[Mate], reach: float) -> Array:
        theirs = np.full(len(nodes), np.inf)
        mine = theirs.copy() if last is None else last.claims[kind]
        for mate in among:
            times, lead = mate.intent.claims[kind], _LEAD * unit * (1 if mate.ahead_of_me else -1)
            np.minimum(theirs, np.where(mine + lead < times, np.inf, times), out=theirs)
        soonest = here.time + (lengths - _AFAR * reach).clip(0) / mission.seeker.speed
        gained = -np.expm1(-(theirs - soonest).clip(0) / (_PATIENCE * unit))
        return np.asarray(np.maximum(gained, _LEFT))

    seen = worths(0, mates, mission.view.range)
    close = worths(1, recognisers, close_range(mission)) if belief.crowd else seen
    return _Share(belief, mission, Claims(seen, close))


class _Share(Belief):
    """Each form is weighed when it is first asked for. A crowd's chances are not normalised."""

    def __init__(self, whole: Belief, mission: Mission, worths: Claims) -> None:
        self._whole, self._mission, self._worths = whole, mission, worths

    @cached_property
    def crowd(self) -> Crowd | None:
        if (crowd := self._whole.crowd) is None:
            return None
        tiles, people, (places, masses) = self._mission.tiles, crowd.people, crowd.untracked
        people = people._replace(
            chances=people.chances * self._worths.close[tiles.at(people.states[:, :2])],
            recognisable=people.recognisable * (self._mission.recognition is not None),
        )
        untracked = Particles(places, masses * self._worths.seen[tiles.at(places)])
        return crowd._replace(people=people, untracked=untracked)

    @cached_property
    def mixture(self) -> Mixture:
        whole = self._whole.mixture
        weights = self._weighed(Particles(whole.means, whole.weights)).weights
        return normalise(unchecked(weights, whole.means, whole.covariances))

    @cached_property
    def histogram(self) -> Particles:
        tiles, whole = self._mission.tiles, self._whole
        return self._weighed(
            whole.histogram or Particles(tiles.centres, tiles.masses(whole.mixture))
        )

    @cached_property
    def particles(self) -> Particles:
        return self._weighed(self._whole.particles)

    def _weighed(self, particles: Particles) -> Particles:
        states, weights = particles
        weights = weights * self._worths.seen[self._mission.tiles.at(states[:, :2])]
        return Particles(states, weights / weights.sum())
