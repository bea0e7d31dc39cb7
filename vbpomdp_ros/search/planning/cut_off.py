"""What obstacles keep the seeker from."""

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission

_LEAST_AREA = 2.0  # square metres; less is the corner behind a trolley
_SAMPLES = 20_000  # of the floor, at most


def cut_off(mission: Mission, obstructed: Mission, obstacles: Array) -> str:
    """A sentence on what can no longer be reached, or none."""
    if not len(obstacles):
        return ""
    before, after = mission.ground.floor, obstructed.ground.floor
    places = before.drive.centres(before.reachable[:: len(before.reachable) // _SAMPLES + 1])
    reached = after.reach.holds(places)
    lost = after.drive.holds(places) & ~reached
    if (area := before.area * lost.mean()) < _LEAST_AREA:
        return ""
    rooms = []
    for name, landmark in mission.landmarks.items():
        inside = landmark.distances(places, 0.0) <= 0
        if (inside & lost).sum() > (inside & reached).sum():
            rooms.append(f"the {name}")
    gaps = [np.hypot(*(places[lost] - point).T).min() for point in obstacles]
    x, y = obstacles[np.array(gaps) <= min(gaps) + 0.1].mean(axis=0)
    what = " or ".join(rooms) or f"the {area:.0f} square metres beyond"
    return f"The way is blocked at ({x:.1f}, {y:.1f}), so I cannot search {what}."
