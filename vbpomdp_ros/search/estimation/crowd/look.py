"""One look of a view cone, at tracks and at everyone else.

The OTHER layer is a Poisson multi-Bernoulli filter that ignores who is who: see Williams,
"Marginal multi-Bernoulli filters" (2015), whose measurement-oriented form this is. The TARGET layer
then follows from it. The target is one more person, whose every explanation of the look is weighed
by what the others would leave unexplained, and by the verdicts.
"""

import math
from dataclasses import replace

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.crowd.association import associate
from vbpomdp_ros.search.estimation.crowd.tracks import (
    NOOKS,
    OTHER,
    RESTING,
    RING,
    TARGET,
    USUAL_NOOKS,
    WALKING,
    Gaussians,
    Tracks,
    merged,
)
from vbpomdp_ros.search.estimation.crowd.untracked import Untracked
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.detections import Detections
from vbpomdp_ros.search.models.view_cone import UNEXPECTED, ViewCone
from vbpomdp_ros.search.pose import Pose

_MOST_DETECTION = 0.99  # so that one miss never proves anything
_SUREST = 0.999  # that a track is someone, likewise
_LIKELY_SEEN = 2.0  # the odds at which a track is taken to have given a detection
_ACROSS_A_WALL = 0.05  # the weight of a detection that a wall parts from its track
# Of the mean density, at rest and walking. Someone may be where the map has no room for them.
_ANYWHERE = np.array([0.01, 0.003])
_SAME_NUMBER = 30.0  # the odds that a tracker which keeps someone's number is right
_NEARER = np.linspace(0.0, 2.5, 11)  # standard deviations by which a rough range may be too long
_NUDGES = np.vstack([np.zeros(2), *(size * RING for size in (0.25, 0.5, 1.0, 2.0))])  # in noises


class Look:
    """`share` is how much of an independent look it is. `seats` is 1 for each that is in view.

    A `partial` look has seen someone whom it could not place, so it has missed nobody.
    """

    def __init__(
        self, mission: Mission, sensor: ViewCone, pose: Pose, share: float, partial: bool = False
    ) -> None:
        self._mission, self._sensor, self._pose, self._share = mission, sensor, pose, share
        self._detection = min(sensor.detection, _MOST_DETECTION)
        self._noticed = 0.0 if partial else 1 - (1 - self._detection) ** share
        self._column = [own is sensor for own in mission.sensors.values()].index(True)
        self.seats = self._shows(mission.seats.positions)
        self._tiles = self._shows(mission.tiles.centres)

    def at_positions(
        self, reading: Array, untracked: Untracked, tracks: Tracks
    ) -> tuple[Untracked, Tracks]:
        """The target's weights are left for the caller to normalise."""
        sensor, share = self._sensor, self._share
        seen = self._before_walls(Detections.of(reading, self._pose.position, sensor.noise))
        shown, nooks = self._missed(tracks)
        left = tracks.weights * (1 - self._noticed * shown)
        missed = replace(tracks, nooks=nooks)
        misses = 1 - (tracks.weights - left)[OTHER].sum(axis=1)
        after = untracked.weighed(1 - self._noticed * self.seats, 1 - self._noticed * self._tiles)
        if not seen.size:
            return after, replace(missed, weights=left / misses[:, None])
        densities, posteriors = tracks.corrected(seen, share)
        densities *= self._openness(tracks, shown, seen.positions)
        densities[(tracks.numbers[:, self._column, None] == seen.tracks) & (seen.tracks > 0)] *= (
            _SAME_NUMBER
        )
        pairs, births = tracks.weights[:, :, None] * densities, self._births(untracked, seen)
        others, newcomers = pairs[OTHER].sum(axis=2), births[OTHER].sum(axis=1)
        chances = whole = associate(others, misses, sensor.clutter + newcomers)
        if share < 1:  # part of a look has only that power of a whole one's odds against clutter
            variances = np.sqrt(seen.variances.prod(axis=1))
            clutter = sensor.clutter**share * (2 * math.tau * variances) ** (share - 1)
            chances = associate(others, misses, clutter + newcomers)
        sources = np.concatenate(
            [pairs * chances.pairs[..., None], (births * chances.births[:, None])[:, None]], axis=1
        )
        # A track that was most likely seen stays one track, with its chance of having been missed.
        claims = others * whole.pairs
        sure = claims.max(axis=1) > _LIKELY_SEEN * left[OTHER].sum(axis=1) * whole.misses
        left *= chances.misses[:, None]
        sources[:, np.flatnonzero(sure), claims[sure].argmax(axis=1)] += left[:, sure]
        left[:, sure] = 0.0
        detected = self._detected(seen, sources, posteriors, tracks)
        return after, detected.joined(replace(missed, weights=left))

    def at_someone(self, untracked: Untracked, tracks: Tracks) -> tuple[Untracked, Tracks]:
        """For "detected", with no position. It leaves the others as they were."""
        pd, shown = self._detection, self._missed(tracks)[0]
        each = 1 - pd * (tracks.weights[OTHER] * shown).sum(axis=1)
        expected = untracked.weighed(self.seats, self._tiles).totals[OTHER]
        quiet = (1 - self._sensor.false_alarm) * math.exp(-pd * expected) * float(each.prod())

        def factor(in_view: Array | float, rest_quiet: Array | float = quiet) -> Array:
            return np.asarray(np.maximum(1 - rest_quiet * (1 - pd * in_view), 1e-9) ** self._share)

        seats, tiles = (np.stack([factor(s), np.ones(len(s))]) for s in (self.seats, self._tiles))
        return (
            untracked.weighed(seats, tiles, float(factor(0.0))),
            tracks.scaled(factor(shown, (quiet / each)[:, None])),
        )

    def _shows(self, positions: Array) -> Array:
        return self._sensor.view.shows(self._pose, positions, self._mission.ground).astype(float)

    def _missed(self, tracks: Tracks) -> tuple[Array, Array]:
        """The share (N, 2) of each track that is in view, and its `nooks` if it is not detected."""
        sight = self._mission.ground.floor.sight
        sigmas = np.sqrt(tracks.spreads[..., 0])[..., None, None]
        # One in a wall of the map is looked for beside it, or no look would ever rule it out.
        centres = self._mission.seats.in_the_open(tracks.means[..., :2].reshape(-1, 2))
        points = (centres.reshape(-1, 2, 1, 2) + sigmas * NOOKS).reshape(-1, 2)
        free = sight.clear(centres.repeat(len(NOOKS), axis=0), points)
        # As the planner has them, which would otherwise wait on a look that shows nothing.
        points[free] = sight.centres(sight.pixels(points[free]))
        shares = np.stack(np.broadcast_arrays(tracks.nooks, USUAL_NOOKS), axis=1)
        shares *= free.reshape(shares.shape)
        seen = shares * self._shows(points).reshape(shares.shape)
        left = (shares - self._noticed * seen)[:, RESTING]
        return seen.sum(axis=2) / shares.sum(axis=2), left / left.sum(axis=1, keepdims=True)

    def _close(self, positions: Array) -> Array:
        recognition, offsets = self._sensor.recognition, positions - self._pose.position
        reach = -1.0 if recognition is None else recognition.range - self._sensor.noise
        return np.asarray(np.hypot(*offsets.T) <= reach, dtype=float)

    def _openness(self, tracks: Tracks, shown: Array, positions: Array) -> Array:
        """(N, D, 2): the chance of a detection, but for its distance."""
        sight, means = self._mission.ground.floor.sight, tracks.means[:, RESTING, :2]
        lines = sight.clear(
            np.repeat(means, len(positions), axis=0),
            np.tile(self._in_sight(positions), (len(means), 1)),
        ).reshape(len(means), len(positions), 1)
        weights = np.where(lines, 1.0, _ACROSS_A_WALL) * np.maximum(shown, UNEXPECTED)[:, None]
        # Someone on a sofa that the map has as a wall is seen all the same.
        return self._detection * np.where(sight.holds(means)[:, None, None], weights, 1.0)

    def _births(self, untracked: Untracked, seen: Detections) -> Array:
        """(2, D, 2): the density of detections there from each layer, at rest and walking."""
        seats, tiles = self._mission.seats, self._mission.tiles
        births = np.zeros((2, seen.size, 2))
        for mode, places, weights, shown, width in (
            (RESTING, seats.positions, untracked.resting, self.seats, seats.width),
            (WALKING, tiles.centres, untracked.walking.sum(axis=1), self._tiles, tiles.width),
        ):
            blur = (width / 2) ** 2
            for d, (x, y) in enumerate(seen.positions):
                squares = np.square(places[:, 0] - x) + np.square(places[:, 1] - y)
                near = np.flatnonzero(squares < 16 * (seen.variances[d, 0] + blur))
                heights = seen.density(d, places[near], blur) * np.maximum(shown[near], UNEXPECTED)
                births[:, d, mode] = weights[:, near] @ heights
        anyone = untracked.totals + np.array([untracked.absent, 0.0])
        births += np.outer(anyone / seats.area, _ANYWHERE)[:, None]
        return self._detection * births

    def _detected(
        self, seen: Detections, sources: Array, posteriors: Gaussians, tracks: Tracks
    ) -> Tracks:
        """A track for each detection. `sources` (2, N + 1, D, 2) ends with the untracked."""
        count, speed = seen.size, self._mission.sought.speed
        means, spreads = np.zeros((count, 2, 4)), np.zeros((count, 2, 3))
        means[..., :2], spreads[:, WALKING, 2] = seen.positions[:, None], speed**2 / 2
        spreads[..., 0] = seen.variances.mean(axis=1, keepdims=True) / self._share
        parts = Gaussians(
            np.vstack([posteriors.means, means[None]]),
            np.vstack([posteriors.spreads, spreads[None]]),
        )
        either = sources[OTHER] + sources[TARGET] / max(sources[TARGET].sum(), 1.0)
        means, spreads = merged(either, parts, 0)
        means[:, RESTING, :2] = self._in_sight(means[:, RESTING, :2])
        origins = either.sum(axis=2) / (either.sum(axis=(0, 2)) + 1e-300)
        tries, denied = np.stack([tracks.tries, tracks.denied]) @ origins[:-1]
        odds, weights = self._sensor.odds(seen.verdicts), sources.sum(axis=1)
        tries = (odds == 1) * (tries + self._share * self._close(seen.positions))
        # Whoever fooled the recogniser once will do so again.
        weights[TARGET] *= np.where(denied > 0.5, 1 - denied, odds**self._share)[:, None].clip(0)
        weights[OTHER] *= _SUREST / np.maximum(weights[OTHER].sum(axis=1, keepdims=True), _SUREST)
        nooks = np.tile(USUAL_NOOKS, (count, 1))
        numbers = np.pad(tracks.numbers, [(0, 1), (0, 0)])[origins.argmax(axis=0)]
        numbers[:, self._column] = seen.tracks
        return Tracks(weights, means, spreads, nooks, np.zeros(count), tries, denied, numbers)

    def _before_walls(self, seen: Detections) -> Detections:
        """Someone who sits seems farther than they are, and perhaps beyond a wall."""
        doubts = np.sqrt(seen.variances[:, 0] - seen.variances[:, 1])
        if not doubts.any():
            return seen
        tried = seen.positions[:, None] - np.outer(doubts, _NEARER)[..., None] * seen.axes[:, :1]
        return seen._replace(positions=self._first_in_sight(tried))

    def _in_sight(self, positions: Array) -> Array:
        """Each moved as little as it takes, since noise may put a position beyond a wall."""
        return self._first_in_sight(positions[:, None] + self._sensor.noise * _NUDGES)

    def _first_in_sight(self, tried: Array) -> Array:
        seen = self._mission.ground.sees(self._pose.position, tried.reshape(-1, 2))
        return np.asarray(tried[np.arange(len(tried)), seen.reshape(len(tried), -1).argmax(axis=1)])
