"""The map from its topic, with `map_source: topic`."""

import math
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import OccupancyGrid

from vbpomdp_ros.nodes.adapters.messages import check_frame, occupancy_from
from vbpomdp_ros.search.ground.occupancy import Occupancy

MOST_FREE = 50  # a young map of Cartographer's has free cells up to about this
_PERIOD = 5.0  # the least seconds between changes of the map


class LiveMap:
    """It calls `adopt(map)` for each that differs from the last, which may refuse it."""

    def __init__(self, frame: str, most_free: int, adopt: Callable[[Occupancy], None]) -> None:
        self._frame, self._most_free, self._adopt = frame, most_free, adopt
        self._map: Occupancy | None = None
        self._waiting: OccupancyGrid | None = None
        self._changed = -math.inf

    def offer(self, message: OccupancyGrid) -> None:
        check_frame(message.header, self._frame)
        self._waiting = message

    def adopt_if_due(self, steady: Callable[[], float]) -> None:
        if self._waiting is None or steady() < self._changed + _PERIOD:
            return
        message, self._waiting, old = self._waiting, None, self._map
        new = occupancy_from(message, self._most_free)
        if not (old and old.placement == new.placement and np.array_equal(old.free, new.free)):
            self._adopt(new)
            self._map, self._changed = new, steady()
