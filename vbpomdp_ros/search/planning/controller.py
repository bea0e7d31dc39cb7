"""From a route to a velocity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, Velocity, drive, rotation, wrap

_ARRIVED = 0.05  # of a stride, within which a differential base turns to the goal's yaw
_SETTLING = 0.25  # of a step: the time in which a small error is taken out
_CLOSING = 0.4  # of that time, for the last of the distance, so that a goal is reached in its step
_AIMING = 0.5  # of that time, for a turn toward the goal, which holds up the drive
_STRAIGHT = 0.06  # metres that a route may bend, and still be driven without slowing
_AHEAD = 12  # poses of a route that are looked at for a straight stretch
_ALIGNED = 0.1  # radians off a way, within which a base that has no room to curve may take it
_BRAKING = 0.8  # of the acceleration that is planned on, which leaves some in hand
_NOTHING = np.empty((0, 2))


@dataclass(frozen=True)
class Controller:
    """Reaches a goal by a straight line, and then takes its yaw.

    A differential base turns toward the goal as it sets off, and never reverses. No base is given
    a velocity from which it could not stop short of a wall, or `clearance` short of an obstacle.
    """

    mission: Mission
    acceleration: float = math.inf
    turn_acceleration: float = math.inf
    clearance: float = 0.0

    def command(
        self,
        pose: Pose,
        route: Sequence[Pose],
        period: float,
        last: Velocity = Velocity(),  # noqa: B008 (immutable)
        elapsed: float | None = None,
        obstacles: Array = _NOTHING,
    ) -> Velocity:
        """The velocity to hold for `period` seconds, `elapsed` after the `last` was given.

        The route begins with the goal. `obstacles` are (P, 2) points in the map frame.
        """
        seconds = period if elapsed is None else elapsed
        aim = self._aim(pose, route)
        wanted = self._toward(pose, aim, period)
        for choice in (wanted, Velocity(turn=wanted.turn), Velocity()):
            velocity = self._ramp(last, choice, seconds)
            if self._off_walls(pose, aim, velocity, period) and not self.blocked(
                pose, velocity, period, obstacles
            ):
                return velocity
        return Velocity()  # something has appeared too near to brake for gently

    def blocked(self, pose: Pose, velocity: Velocity, period: float, obstacles: Array) -> bool:
        """Whether an obstacle is in the way that the base needs to stop."""
        if not (len(obstacles) and (speed := math.hypot(velocity.forward, velocity.left))):
            return False
        course = pose.yaw + math.atan2(velocity.left, velocity.forward)
        ahead, aside = ((obstacles - pose.position) @ rotation(course)).T
        travel = 2 * speed * period + self._stopping_distance(speed) + self.clearance
        beyond = np.maximum(ahead - travel, 0.0)
        return bool(((ahead > 0) & (np.hypot(beyond, aside) < self.mission.seeker.radius)).any())

    def _aim(self, pose: Pose, route: Sequence[Pose]) -> Pose:
        """The end of the route's first straight stretch, so as not to brake for each goal."""
        aim, ground = route[0], self.mission.ground
        if math.isinf(self.acceleration):
            return aim
        offsets = np.array(route)[:_AHEAD, :2] - pose.position
        for i in range(1, len(offsets)):
            along, aside = (offsets[: i + 1] @ rotation(math.atan2(*offsets[i, ::-1]))).T
            end = route[i].position[None]
            if (np.diff(along) <= 0).any() or np.abs(aside).max() > _STRAIGHT:
                break
            if not ground.passable(pose.position, end)[0]:
                break
            aim = route[i]._replace(yaw=route[0].yaw)
        return aim

    def _toward(self, pose: Pose, aim: Pose, period: float) -> Velocity:
        seeker = self.mission.seeker
        # With a gain above one for each period, the base would overshoot.
        seconds = max(_SETTLING * self.mission.step, period)
        ahead, left = (rotation(-pose.yaw) @ (aim.position - pose.position)).tolist()
        distance, bearing = math.hypot(ahead, left), math.atan2(left, ahead)
        speed = min(seeker.speed, distance / max(period, _CLOSING * seconds))
        speed = min(speed, _most_speed(distance, self.acceleration, period))
        to_yaw = self._turn(wrap(aim.yaw - pose.yaw), seconds, period)
        if seeker.sideways:
            course = bearing - to_yaw * period / 2  # the base turns under its own velocity
            return Velocity(speed * math.cos(course), speed * math.sin(course), to_yaw)
        if distance <= _ARRIVED * self.mission.stride:
            # It does not turn for what is left, but closes it once that lies straight ahead.
            ahead_of_it = max(abs(bearing), abs(wrap(aim.yaw - pose.yaw))) <= _ALIGNED
            return Velocity(speed * ahead_of_it, 0.0, to_yaw)
        turn = self._turn(bearing, max(period, _AIMING * seconds), period)
        return Velocity(speed * max(math.cos(bearing), 0.0) ** 3, 0.0, turn)

    def _turn(self, error: float, seconds: float, period: float) -> float:
        seeker = self.mission.seeker
        most = math.inf if seeker.ideal else seeker.turn_rate
        most = min(most, _most_speed(abs(error), self.turn_acceleration, period))
        return max(-most, min(most, error / seconds))

    def _ramp(self, last: Velocity, wanted: Velocity, seconds: float) -> Velocity:
        forward, left, turn = (new - old for new, old in zip(wanted, last, strict=True))
        seconds = max(seconds, 1e-9)
        along = min(1.0, self.acceleration * seconds / max(math.hypot(forward, left), 1e-12))
        about = min(1.0, self.turn_acceleration * seconds / max(abs(turn), 1e-12))
        return Velocity(
            last.forward + along * forward if along < 1 else wanted.forward,
            last.left + along * left if along < 1 else wanted.left,
            last.turn + about * turn if about < 1 else wanted.turn,
        )

    def _off_walls(self, pose: Pose, aim: Pose, velocity: Velocity, period: float) -> bool:
        ground, speed = self.mission.ground, math.hypot(velocity.forward, velocity.left)
        if not speed:
            return True
        after = drive(pose, velocity, period)
        if not ground.passable(pose.position, pose.position[None])[0]:  # it may only go back out
            x, y = aim.position - pose.position
            u, v = after.position - pose.position
            return abs(wrap(math.atan2(y, x) - math.atan2(v, u))) <= _ALIGNED
        course = after.yaw + math.atan2(velocity.left, velocity.forward)
        stop = after.position + self._stopping_distance(speed) * rotation(course)[:, 0]
        path = np.array([pose.position, after.position, stop])
        return bool(ground.passable(path[:-1], path[1:]).all())

    def _stopping_distance(self, speed: float) -> float:
        return speed**2 / (2 * self.acceleration)


def _most_speed(distance: float, acceleration: float, period: float) -> float:
    """From which it can stop within the distance, if it starts to brake a period late."""
    if math.isinf(acceleration):
        return math.inf
    lag = _BRAKING * acceleration * period
    return math.sqrt(lag**2 + 2 * _BRAKING * acceleration * distance) - lag
