"""The model of a search that plans are made in, and that the planner looks ahead in."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.planning.tours import seeker_of

SiteArrays: TypeAlias = tuple[Any, Any, Any, Any, Any]

# Each metre from which a target is sighted costs a metre's drive. Among other people it costs
# more, since they too must be checked: so many metres for each, up to a crowd.
_CHECKING, _CROWD = 0.4, 12
_BRUSH = 0.5  # units that it would go round someone. More would hold it before any narrow pass.


def seeker_keys(mission: Mission) -> dict[str, Any]:
    """What plans depend on, besides the map and what any policy does."""
    return {
        "seeker.base": mission.seeker.base or "ideal",
        "seeker.turn_rate": mission.turn / mission.step,
        "view": [mission.view.range, mission.view.fov_deg],
    }


def floor_key(mission: Mission) -> str:
    """It changes with any pixel that can be seen through or driven to."""
    floor = mission.ground.floor
    place = floor.sight.placement
    frame = np.round([*place.origin, place.resolution, *floor.sight.free.shape], 6) + 0.0
    pixels = np.packbits([floor.sight.free, floor.reach.free])
    return hashlib.sha256(frame.tobytes() + pixels.tobytes()).hexdigest()[:16]


def roadmap_of(mission: Mission, spacing: float) -> Roadmap:
    """With nodes about so many metres apart, and none out of reach: each two have a way stored."""
    floor = mission.ground.floor
    return Roadmap(replace(floor, drive=floor.reach), spacing)


@dataclass(frozen=True, eq=False)
class Site:
    mission: Mission
    roadmap: Roadmap
    width: float  # metres between the plans' Gaussians
    patience: float  # the time constant of the discount
    speed: float  # that the plans are for; a seeker that proves slower follows the same ones

    @property
    def view(self) -> View:
        return self.mission.view

    @property
    def unit(self) -> float:
        """The seconds that count as soon: those to drive past one view, and some steps at least."""
        mission = self.mission
        return max(max(mission.view_scale, 4 * self.width) / self.speed, 5 * mission.step)

    @property
    def round(self) -> float:
        """The seconds that one look of a plan stands for."""
        return max(self.mission.step, self.unit / 10)

    def chance(self, in_a_step: float) -> float:
        """In one such look."""
        return float(1 - (1 - in_a_step) ** (self.round / self.mission.step))

    def prizes(self, points: Array, masses: Array) -> tuple[Array, Array, Array, Array, Array]:
        """As the kernels take them, for masses that any sight wins."""
        chances = np.full(len(points), self.chance(self.view.detection))
        return points, masses, chances, chances, np.full(len(points), self.view.range)

    @property
    def seeker(self) -> _kernels.Seeker:
        mission = self.mission
        others = min(mission.others, _CROWD) if mission.recognition else 0.0
        fading = (1 + _CHECKING * others) / (self.speed * self.patience)
        return seeker_of(mission, self.speed, self.patience, fading, _BRUSH * self.unit)

    def arrays(self) -> SiteArrays:
        """As the kernels take it, with the quickest way between each two nodes."""
        nodes, roads = self.roadmap.nodes, self.roadmap.roads
        x, y = (nodes[roads.column] - np.repeat(nodes, np.diff(roads.first), axis=0)).T
        headings = np.arctan2(y, x).astype(np.float32)
        ways = _kernels.quickest_ways(roads, headings, self.seeker)
        return nodes, roads, headings, ways, self.mission.ground.floor.sight.arrays
