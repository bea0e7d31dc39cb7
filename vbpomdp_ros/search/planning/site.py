"""The model of a search that plans are made in, and that the planner looks ahead in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.tours import seeker_of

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


@dataclass(frozen=True, eq=False)
class Site:
    """Its roadmap has nodes about `width` metres apart, and `patience` is its discount's.

    `speed` is the one that the plans were made for. A seeker that proves slower follows the same.
    """

    mission: Mission
    width: float
    patience: float
    speed: float

    @cached_property
    def roadmap(self) -> Roadmap:
        mission = self.mission
        same = abs(self.width - mission.tiles.width) < 1e-9
        return mission.roadmap if same else Roadmap(mission.ground.floor, self.width)

    @property
    def unit(self) -> float:
        """The seconds that count as soon: those to drive past one view, and some steps at least."""
        mission = self.mission
        return max(max(mission.view_scale, 4 * self.width) / self.speed, 5 * mission.step)

    @property
    def seeker(self) -> _kernels.Seeker:
        mission = self.mission
        others = min(mission.others, _CROWD) if mission.recognition else 0.0
        fading = (1 + _CHECKING * others) / (self.speed * self.patience)
        return seeker_of(mission, self.speed, self.patience, fading, _BRUSH * self.unit)

    def arrays(self) -> tuple[Any, Any, Any, Any]:
        """As the kernels take it. They keep their quickest ways in it, so no two may share it."""
        nodes, sight = self.roadmap.nodes, self.mission.ground.floor.sight
        return nodes, self.roadmap.roads, sight.arrays, np.zeros((len(nodes),) * 2, np.uint64)
