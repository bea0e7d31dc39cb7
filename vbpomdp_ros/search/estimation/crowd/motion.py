"""One report of a motion sensor, which anyone may have set off."""

import math
from dataclasses import replace

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.crowd.tracks import OTHER, Tracks
from vbpomdp_ros.search.estimation.crowd.untracked import Untracked
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.room_sensors import MotionSensor
from vbpomdp_ros.search.pose import Pose

_MOST_DETECTION = 0.99  # so that one silence never proves anything


def after_motion(
    mission: Mission,
    sensor: MotionSensor,
    pose: Pose,
    detected: bool,
    share: float,
    untracked: Untracked,
    tracks: Tracks,
) -> tuple[Untracked, Tracks]:
    """The target's weights are left for the caller to normalise.

    Someone's weight is multiplied by the chance of the report with them there, over its chance
    as it was. So a colleague who keeps it going soon stops counting for the target.
    """
    rates = np.minimum([sensor.at_rest, sensor.detection], _MOST_DETECTION)
    seats, tiles, tracked = (
        sensor.covers(places, pose, mission.ground)
        for places in (
            mission.seats.positions,
            mission.tiles.centres,
            tracks.means[..., :2].reshape(-1, 2),
        )
    )
    at_seats, at_tiles, at_tracks = (
        rates[0] * seats,
        rates[1] * tiles,
        rates * tracked.reshape(-1, 2),
    )
    each = 1 - (tracks.weights[OTHER] * at_tracks).sum(axis=1, keepdims=True)
    expected = untracked.weighed(at_seats, at_tiles).totals[OTHER]
    quiet = (1 - sensor.false_alarm) * math.exp(-expected) * float(each.prod())

    def factor(chance: Array | float, rest_quiet: Array | float = quiet) -> Array:
        """`rest_quiet` is the chance that nothing else sets it off."""
        ratio = rest_quiet / quiet * (1 - chance)
        return np.asarray(((1 - quiet * ratio) / (1 - quiet) if detected else ratio) ** share)

    weights = tracks.weights * factor(at_tracks, quiet / each)
    weights[OTHER] /= np.maximum(weights[OTHER].sum(axis=1, keepdims=True), 1.0)
    return untracked.weighed(factor(at_seats), factor(at_tiles)), replace(tracks, weights=weights)
