"""Where to go and which way to face, while the target may be in many places.

Every shortest route from the seeker is scored by how soon it brings how much of the belief into
view. The best few are then tried with a further leg.
"""

import math
import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.search.ground.tiles import Rows
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.sensing.information import information

_LEGS, _BRANCHES = 2, 3
_PATIENCE = 6.0  # the horizon of the discount, in ranges of the view
_OVERHEAD = 0.15  # the same
_LATER_LEG = 2.5  # the same
_SEEN_LATER = 0.2  # the worth of looking now at what the route will show anyway
_CHASE = 2.0  # times the share that is gathered: how much a capture counts against a sighting
_LONGEST_LEAD = 3.0  # seconds
_BEARINGS = 72
_NODES_AT_ONCE = 500


class Leg(NamedTuple):
    corners: Array  # (C, 2), with none if there is nowhere to go
    value: float  # the discounted share of the belief that it sights or catches
    masses: Array  # each tile's worth to the next look


class _Views(NamedTuple):
    """From each node of the roadmap."""

    sighted: Rows
    sectors: NDArray[np.uint8]
    caught: Rows


_VIEWS = weakref.WeakKeyDictionary[Mission, _Views]()


class Lookahead:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._tiles, self._roadmap = mission, mission.tiles, mission.roadmap
        self._scale = max(mission.view.range, 4 * mission.seeker.capture_radius, self._tiles.width)
        # On a large floor, far mass must still count for more than the traces that are near.
        self._horizon = max(_PATIENCE * self._scale, self._roadmap.diameter / 4)
        if mission not in _VIEWS:
            _VIEWS[mission] = self._survey()
        self._views = _VIEWS[mission]

    def best_leg(self, belief: Mixture, pose: Pose, gathered: float) -> Leg:
        """`gathered` is the share of the belief in one place, which is to be caught, not seen."""
        roadmap, views = self._roadmap, self._views
        masses = self._tiles.masses(self._led(belief, pose))
        if not (entries := roadmap.entries(pose.position)).size:
            return Leg(roadmap.way_on(pose.position), 0.0, masses)
        nodes, value = _kernels.best_plan(
            roadmap.nodes,
            roadmap.roads,
            views.sighted,
            views.sectors,
            views.caught,
            self._tactics(gathered),
            masses,
            pose,
            entries,
        )
        corners, (first, tiles, _) = roadmap.nodes[nodes], views.sighted
        soon = 2.5 * max(self._mission.stride, self._tiles.width)
        worth = np.ones(len(masses))
        for node in nodes[np.hypot(*(corners - pose.position).T) > soon][:8]:
            worth[tiles[first[node] : first[node + 1]]] = _SEEN_LATER
        return Leg(corners, value, worth * masses)

    def best_yaw(self, masses: Array, pose: Pose, position: Array, heading: float) -> float:
        """The way to face at `position`, a step on from `pose`, that would tell the most."""
        mission, tiles, view = self._mission, self._tiles, self._mission.view
        near = np.array(tiles.tree.query_ball_point(position, view.range), dtype=np.int64)
        near = near[mission.ground.sees(position, tiles.centres[near])]
        x, y = (tiles.centres[near] - position).T
        swing = (
            math.pi
            if mission.seeker.ideal
            else min(math.pi, mission.seeker.turn_rate * mission.step)
        )
        yaws = np.append(heading, pose.yaw + np.linspace(-swing, swing, _BEARINGS))
        if abs(wrap(heading - pose.yaw)) > swing:
            yaws = yaws[1:]
        # A tile is partly in view as the view's edge crosses it.
        off = np.abs((np.arctan2(y, x) - yaws[:, None] + math.pi) % math.tau - math.pi)
        blur = tiles.width / np.maximum(np.hypot(x, y), tiles.width / 2)
        half = math.radians(view.fov_deg) / 2
        shown = (np.minimum(half, off + blur / 2) - np.maximum(-half, off - blur / 2)).clip(
            0
        ) / blur
        shares = np.minimum(shown @ masses[near], 1.0)
        chances = np.array([[view.detection, view.false_alarm]])
        gains = information(chances, np.stack([shares, 1.0 - shares]))[0]
        # Of looks that are as good as each other, the first is straight ahead.
        return (
            wrap(float(yaws[(gains >= 0.999 * gains.max()).argmax()]))
            if view.fov_deg < 360
            else wrap(float(yaws[0]))
        )

    def _tactics(self, gathered: float) -> _kernels.Tactics:
        mission, seeker, view = self._mission, self._mission.seeker, self._mission.view
        return _kernels.Tactics(
            stride=mission.stride,
            turn=math.pi if seeker.ideal else seeker.turn_rate * mission.step,
            sideways=seeker.base != "differential",
            window=max(1, round(view.fov_deg / 360 * _kernels.SECTORS)),
            detection=view.detection,
            chase=float(np.clip(_CHASE * gathered, 0.05, 0.95)),
            discount=math.exp(-mission.stride / self._horizon),
            overhead=_OVERHEAD * self._scale / mission.stride,
            reach=_LATER_LEG * self._scale,
            legs=_LEGS,
            branches=_BRANCHES,
        )

    def _led(self, belief: Mixture, pose: Pose) -> Mixture:
        """A target with a velocity, where it will be as the seeker draws near, walls allowing."""
        if belief.dimension == 2:
            return belief
        starts, velocities = belief.means[:, :2], belief.means[:, 2:]
        leads = np.hypot(*(starts - pose.position).T) / self._mission.seeker.speed
        leads = np.clip(leads, self._mission.step, max(_LONGEST_LEAD, self._mission.step))
        for _ in range(4):
            free = self._tiles.raster.clear(starts, starts + leads[:, None] * velocities)
            leads = np.where(free, leads, 0.5 * leads)
        ahead = np.eye(2, 4) + np.where(free, leads, 0.0)[:, None, None] * np.eye(2, 4, 2)
        means = (ahead @ belief.means[..., None])[..., 0]
        return unchecked(belief.weights, means, ahead @ belief.covariances @ ahead.swapaxes(1, 2))

    def _survey(self) -> _Views:
        from scipy.spatial import KDTree

        mission, tiles, nodes = self._mission, self._tiles, self._roadmap.nodes
        capture, width = mission.seeker.capture_radius, tiles.width
        found = []
        for first in range(0, len(nodes), _NODES_AT_ONCE):
            pairs = KDTree(nodes[first : first + _NODES_AT_ONCE]).sparse_distance_matrix(
                tiles.tree,
                max(mission.view.range, capture + width / 2, width),
                output_type="ndarray",
            )
            pairs["i"] += first
            pairs = pairs[tiles.raster.clear(nodes[pairs["i"]], tiles.centres[pairs["j"]])]
            found.append(pairs[np.lexsort((pairs["j"], pairs["i"]))])
        pairs = np.concatenate(found)
        shown = pairs[pairs["v"] <= mission.view.range]
        x, y = (tiles.centres[shown["j"]] - nodes[shown["i"]]).T
        sectors = np.floor(np.arctan2(y, x) / math.tau * _kernels.SECTORS) % _kernels.SECTORS
        # A target that is sighted from afar has still to be reached.
        worth = np.exp(-np.maximum(shown["v"] - capture, 0.0) / self._horizon)
        near = pairs[pairs["v"] <= max(capture + width / 2, 0.75 * width)]
        shares = np.clip(
            0.5 + (capture - near["v"]) / width, 0.05, min(1, math.pi * (capture / width) ** 2)
        )
        return _Views(
            Rows.of(len(nodes), shown["i"], shown["j"], worth),
            sectors.astype(np.uint8),
            Rows.of(len(nodes), near["i"], near["j"], shares),
        )
