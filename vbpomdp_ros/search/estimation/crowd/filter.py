"""The filter of a search for a person. It draws no random numbers."""

import math
from dataclasses import replace

import numpy as np

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.crowd.look import Look
from vbpomdp_ros.search.estimation.crowd.motion import after_motion
from vbpomdp_ros.search.estimation.crowd.summary import CrowdBelief
from vbpomdp_ros.search.estimation.crowd.tracks import (
    FOLLOWED,
    OTHER,
    TARGET,
    Tracks,
)
from vbpomdp_ros.search.estimation.crowd.untracked import Untracked
from vbpomdp_ros.search.estimation.filter import Filter
from vbpomdp_ros.search.estimation.likelihoods import (
    likelihood_if_absent,
    likelihood_of,
    reading_of,
)
from vbpomdp_ros.search.estimation.observation import SENSED, Observation
from vbpomdp_ros.search.ground.raster import Mask
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.room_sensors import MotionSensor
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.sensing.field import Field

_FAINT = 1e-3  # the presence below which a track that was missed is let go
_STALE = 0.05  # and one that is no longer followed
_MOST_TRACKS = 200  # which bounds a look's time
_BESIDE_A_PRIOR = 1e-4  # the share of the routine, so that a wrong prior rules out nowhere
_DENIED_PRESENCE = 0.999
# A look counts toward "looked everywhere" for so many seconds, or for so many sweeps of the floor.
_SEARCHED_FOR, _SWEEPS = 1800.0, 6.0


class CrowdFilter(Filter):
    def __init__(self, mission: Mission, routine: Routine, prior: Mixture | None) -> None:
        """`prior` is over the target's position. None is the routine's."""
        self._routine, start = routine, routine.at_start()
        if prior is not None:
            seats = (1 - _BESIDE_A_PRIOR) * _on_seats(
                prior, mission
            ) + _BESIDE_A_PRIOR * start.seats
            start = start._replace(seats=seats)
        self._untracked = Untracked.at_rest(mission, start, routine.at(0.0))
        self._tracks = Tracks.none(len(mission.sensors))
        self._looked = np.full(len(mission.seats), -np.inf)  # when each seat was last in view
        self._focus, self._denials = mission.seeker.start.position, 0
        self._kinds = frozenset[str]()  # of the seekers' observations so far
        super().__init__(mission, np.random.default_rng(0))

    def _current_belief(self) -> Belief:
        mission = self._mission
        sweep = mission.seats.area / (mission.view.range * mission.seeker.speed)
        searched = self._time - self._looked <= max(_SEARCHED_FOR, _SWEEPS * sweep)
        return CrowdBelief(
            self._untracked,
            self._tracks,
            searched,
            self._focus,
            denials=self._denials,
            no_positions="reading" in self._kinds and "positions" not in self._kinds,
            sought=self._routine.name or "",
        )

    def _advance(self, seconds: float) -> None:
        mission, tracks = self._mission, self._tracks
        # Out of sight, a walker is left to the walkways, and so is anyone who may have set off.
        lost = (tracks.ages + seconds > FOLLOWED)[:, None]
        leaving = -math.expm1(-seconds / mission.sought.stay)
        if (gone := tracks.weights * lost * [leaving, 1.0]).any():
            rows = gone.any(axis=0)
            self._untracked = self._untracked.with_walkers(
                self._counted(gone)[:, rows], tracks.means[rows], tracks.spreads[rows][:, 2]
            )
            self._tracks = replace(tracks, weights=tracks.weights - gone)
        self._untracked = self._untracked.advanced(seconds, self._routine.at(self._time))
        self._tracks = self._tracks.predicted(seconds, mission.sought, mission.ground.floor.sight)
        self._tidy()

    def _update(self, observation: Observation) -> None:
        mission, pose = self._mission, observation.pose
        sensor = mission.sensors.get(observation.source) if observation.kind in SENSED else None
        fixed = sensor is not None and observation.source in mission.fixed
        if not fixed:
            self._kinds |= {observation.kind}
        if observation.kind == "denial" and self._deny(pose):
            return
        trust = 1.0 if observation.reliability is None else observation.reliability
        share = max(observation.share * trust, 1e-6)
        if isinstance(sensor, MotionSensor) and pose:
            detected = observation.value == "detected"
            self._untracked, self._tracks = after_motion(
                mission, sensor, pose, detected, share, self._untracked, self._tracks
            )
            self._normalise()
        elif isinstance(sensor, ViewCone) and pose:
            look = Look(mission, sensor, pose, share, observation.partial)
            self._look(look, reading_of(observation))
            if not observation.partial:
                self._looked = np.where(look.seats, self._time, self._looked)
        else:
            field = likelihood_of(observation, mission)
            self._weigh(field, likelihood_if_absent(observation, field, mission))
        if pose is not None and not fixed:
            self._focus = pose.position

    def _look(self, look: Look, reading: str | Array) -> None:
        if isinstance(reading, str) and reading == "detected":
            self._untracked, self._tracks = look.at_someone(self._untracked, self._tracks)
        else:
            positions = np.empty((0, 2)) if isinstance(reading, str) else reading
            self._untracked, self._tracks = look.at_positions(
                positions, self._untracked, self._tracks
            )
        self._normalise()
        self._tidy()

    def _weigh(self, field: Field, if_absent: float = 1.0) -> None:
        mission, tracks = self._mission, self._tracks
        seats, tiles = (
            np.stack([field(places), np.ones(len(places))])
            for places in (mission.seats.positions, mission.tiles.centres)
        )
        self._untracked = self._untracked.weighed(seats, tiles, if_absent)
        if len(tracks):
            self._tracks = tracks.scaled(field(tracks.means[..., :2].reshape(-1, 2)).reshape(-1, 2))
        self._normalise()

    def _deny(self, pose: Pose | None) -> bool:
        """Whether there is a track that it can be about: the one that was found, or the nearest."""
        mission, tracks, self._denials = self._mission, self._tracks, self._denials + 1
        here = self._focus if pose is None else pose.position
        distances = np.hypot(*(tracks.overall.means[:, :2] - here).T)
        found = (distances <= mission.view_scale) & (tracks.chances >= mission.confidence / 2)
        near = (distances <= 2 * mission.seeker.capture_radius) & (tracks.presences > 0.5)
        if not (found | near).any():
            return False
        row = np.where(found if found.any() else near, distances, np.inf).argmin()
        weights, denied = tracks.weights.copy(), tracks.denied.copy()
        modes = weights[:, row].sum(axis=0)
        weights[:, row], denied[row] = np.outer([0, _DENIED_PRESENCE], modes / modes.sum()), 1.0
        self._tracks = replace(tracks, weights=weights, denied=denied)
        self._normalise()
        return True

    def _normalise(self) -> None:
        """A target who is surely tracked keeps a trace elsewhere, for that to be undone."""
        untracked, tracked = self._untracked, float(self._tracks.chances.sum())
        if not (rest := float(untracked.totals[TARGET]) + untracked.absent) > 1e-200:
            resting = np.stack([1e-200 * untracked.goals.usual.seats, untracked.resting[OTHER]])
            untracked, rest = replace(untracked, resting=resting), rest + 1e-200
        share = max(rest / (rest + tracked), 1e-9)
        factors = np.array([[share / rest], [1.0]])
        self._untracked = untracked.weighed(factors, factors, share / rest)
        self._tracks = self._tracks.scaled((1 - share) / (tracked or 1.0))

    def _tidy(self) -> None:
        tracks, presences = self._tracks, self._tracks.presences
        least = np.select([tracks.ages == 0, tracks.ages <= FOLLOWED], [_FAINT**2, _FAINT], _STALE)
        kept: Mask = presences >= least
        kept[np.argsort(-presences - tracks.chances)[_MOST_TRACKS:]] = False
        if not kept.all():
            weights = self._counted(tracks.weights).sum(axis=2)[:, ~kept]
            positions = tracks.picked(~kept).overall.means[:, :2]
            self._untracked = self._untracked.with_resting(weights, positions)
            self._tracks = tracks.picked(kept)

    def _counted(self, weights: Array) -> Array:
        """Some of the tracks' weights, with none counted as both the target and someone else."""
        others = weights[OTHER] * (1 - self._tracks.chances[:, None]).clip(0)
        return np.stack([weights[TARGET], others])


def _on_seats(density: Mixture, mission: Mission) -> Array:
    """Its mass in each tile, shared among the tile's seats by its height there."""
    seats, tiles = mission.seats, mission.tiles
    heights = seats.areas * (marginal(density, (0, 1)).pdf(seats.positions) + 1e-200)
    shares = heights / np.bincount(seats.tiles, heights, len(tiles))[seats.tiles]
    masses = tiles.masses(density)[seats.tiles] * shares + 1e-200 * seats.even
    return np.asarray(masses / masses.sum())
