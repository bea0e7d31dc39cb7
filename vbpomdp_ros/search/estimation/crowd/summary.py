"""The forms in which the crowd filter's belief leaves it."""

from functools import cached_property

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.belief import Crowd, Particles, People, typical
from vbpomdp_ros.search.estimation.crowd.tracks import TARGET, Tracks
from vbpomdp_ros.search.estimation.crowd.untracked import Untracked
from vbpomdp_ros.search.estimation.mixture_fit import FittedBelief
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.mission import Mission

_CROSS = np.sqrt(2) * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # of unit variance
_UNRECOGNISABLE = 0.02  # the share of people on whom no verdict comes, as when they face away


class CrowdBelief(FittedBelief):
    """All but `crowd` are given that the target is on the floor."""

    def __init__(
        self,
        untracked: Untracked,
        tracks: Tracks,
        searched: Mask,
        focus: Array,
        *,
        denials: int,
        no_positions: bool,
        sought: str,
    ) -> None:
        self._mission, self._untracked, self._tracks = untracked.mission, untracked, tracks
        self._searched, self._focus = searched, focus
        self._denials, self._no_positions, self._sought = denials, no_positions, sought

    @cached_property
    def particles(self) -> Particles:
        mission, untracked, tracks = self._mission, self._untracked, self._tracks
        sigmas = np.sqrt(tracks.spreads[..., 0])[..., None, None]
        centres = np.broadcast_to(tracks.means[..., None, :2], (len(tracks), 2, 4, 2))
        about = (centres + sigmas * _CROSS).reshape(-1, 2)
        clear = mission.ground.floor.sight.clear(centres.reshape(-1, 2), about)
        about = np.where(clear[:, None], about, centres.reshape(-1, 2))
        weights = np.concatenate(
            [
                untracked.resting[TARGET],
                untracked.walking[TARGET].sum(axis=0),
                np.repeat(tracks.weights[TARGET].ravel() / len(_CROSS), len(_CROSS)),
            ]
        )
        states = np.vstack([mission.seats.positions, mission.tiles.centres, about])
        return Particles(states, weights / weights.sum())

    @cached_property
    def crowd(self) -> Crowd:
        """A walker counts where they are bound, since they will be there before the seeker is."""
        seats, masses = self._mission.seats, self._untracked.arrived()
        worth = self._untracked.goals.usual.seats * seats.seeable
        return Crowd(
            people=self._people(),
            untracked=_by_tile(masses * seats.seeable, self._mission),
            absent=self._untracked.absent,
            hidden=float(masses[~seats.seeable].sum()),
            searched=float(worth[self._searched].sum() / (worth.sum() or 1.0)),
            denials=self._denials,
            no_positions=self._no_positions,
            sought=self._sought,
        )

    def _people(self) -> People:
        tracks, recognition = self._tracks, self._mission.recognition
        means, spreads = tracks.overall
        means[:, :2] = self._mission.seats.in_the_open(means[:, :2]) + tracks.hiding
        recognisable = np.zeros(len(tracks))
        if recognition is not None:
            silent = (1 - _UNRECOGNISABLE) * (1 - 0.8 * recognition.chance) ** tracks.tries
            recognisable = silent / (silent + _UNRECOGNISABLE)
        sigmas = np.sqrt(spreads[:, 0])
        return People(means, sigmas, tracks.presences, tracks.chances, recognisable, tracks.ages)


def _by_tile(masses: Array, mission: Mission) -> Particles:
    """Each tile's mass, at a heavy seat near its middle."""
    seats = mission.seats
    totals, chosen = typical(seats.positions, masses, seats.tiles, seats.width)
    return Particles(seats.positions[chosen], totals)
