"""A tour is a list of drives and turns on the spot. Here is what all that make one share."""

import math

import numpy as np

from vbpomdp_ros import _kernels
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision, step_by
from vbpomdp_ros.search.pose import Pose, wrap

_SWING = 0.85  # of the view's width, for one turn on the spot
_ROOM_FOR_A_PERSON = 0.4  # metres beyond the seeker's radius
_ROUTE_POSES = 60  # that a decision shows


def close_range(mission: Mission) -> float:
    """The metres within which a sight settles who or what it is."""
    recognition = mission.recognition if mission.seeks_person else None
    return mission.seeker.capture_radius if recognition is None else recognition.range


def checking_range(mission: Mission) -> float:
    """A little less, since a person's position is only an estimate."""
    close = close_range(mission)
    return close - 0.1 * min(close, 1.0)


def seeker_of(
    mission: Mission, speed: float, patience: float, fading: float, brush: float
) -> _kernels.Seeker:
    """As the kernels take it. `src/floor.hpp` has the meaning of each number."""
    seeker, view = mission.seeker, mission.view
    fov = math.radians(view.fov_deg)
    swing = min(max(_SWING * fov, 0.5), math.pi / 2)
    if mission.turn < swing:  # a whole number of steps
        swing = min(mission.turn * round(swing / mission.turn), max(fov, swing))
    return _kernels.Seeker(
        speed=speed,
        turn_rate=mission.turn / mission.step,
        step=mission.step,
        sideways=seeker.sideways,
        fov=fov,
        swing=swing,
        close=close_range(mission),
        fading=fading,
        berth=seeker.radius + _ROOM_FOR_A_PERSON,
        brush=brush,
        slot=2 * view.range / math.sqrt(_kernels.MEMOS),
        patience=patience,
    )


def along(mission: Mission, pose: Pose, tour: Array, action: str, value: float) -> Decision:
    """A step along the (P, 3) poses of a tour."""
    goal = _steps(mission, pose, tour, 1)[0]
    return Decision(goal, action, value, lambda: _steps(mission, pose, tour, _ROUTE_POSES))


def _steps(mission: Mission, pose: Pose, tour: Array, most: int) -> tuple[Pose, ...]:
    """The poses at the end of each step."""
    poses = [pose]
    for x, y, yaw in tour.tolist():
        while len(poses) <= most:
            last = poses[-1]
            move, turn = np.array([x - last.x, y - last.y]), wrap(yaw - last.yaw)
            if mission.seeker.sideways or not move.any():
                turn = min(max(turn, -mission.turn), mission.turn)
            poses.append(step_by(mission, last.position, move, last.yaw + turn))
            if math.hypot(*move) <= mission.stride:
                poses[-1] = poses[-1]._replace(x=x, y=y)
                if abs(wrap(yaw - poses[-1].yaw)) < 1e-6:
                    break
    return tuple(poses[1:])
