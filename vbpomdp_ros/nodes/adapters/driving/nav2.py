"""Drives the base through Nav2: its controller follows our route, and its spin makes our looks.

Where the controller fails, Nav2's navigator takes the base a little farther by a way of its own.
With no controller server to be had, the navigator does all the driving.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from vbpomdp_ros.nodes.adapters.driving.nav2_client import Failure, Nav2Client
from vbpomdp_ros.nodes.adapters.driving.nav2_goals import Nav2Goals
from vbpomdp_ros.nodes.adapters.messages import duration_message, pose_message
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.planning.legs import Leg, next_leg
from vbpomdp_ros.search.pose import Pose

_OFF_COURSE = 1.2  # radians from a path's heading, at which a spin is quicker than a curve
_ON_COURSE = 0.3  # radians from it, at which that spin ends
_SPIN_TIME = 15.0  # seconds that Nav2 is allowed for one
_DETOUR = 2.5  # metres of route that the navigator is to get round
_PAUSE = 2.0  # seconds after a fault of Nav2's, before it is asked again
_ZONE_MARGIN = 0.12  # metres beyond its radius, in which a base at 0.5 m/s comes to rest


class Nav2Settings(NamedTuple):
    goal_period: float
    controller: str
    goal_checker: str


class Nav2Driver:
    """It calls `on_blocked(sure)` when Nav2 finds the way blocked.

    If it is `sure`, an obstacle is assumed even where the scan shows none.
    """

    def __init__(
        self, node: SearchNode, settings: Nav2Settings, on_blocked: Callable[[bool], None]
    ) -> None:
        self._node, self._settings, self._on_blocked = node, settings, on_blocked
        self._goals = Nav2Goals(node, settings.goal_period, on_blocked)
        self._follow = Nav2Client(node, "FollowPath", "follow_path", self._on_followed)
        self._spin = Nav2Client(node, "Spin", "spin", self._on_spun)
        self._clients = self._goals.client, self._follow, self._spin
        self._route: Sequence[Pose] = ()  # the one that Nav2 has been given
        self._turn, self._zone_gap, self._paused_until = 0.0, math.inf, 0.0
        self._stuck = self._strayed = self._cannot_spin = False

    @property
    def troubles(self) -> list[str]:
        if not (self._follow.ready or self._goals.client.ready):
            return ["Nav2's follow_path and navigate_to_pose are not there"]
        return self._goals.troubles

    @property
    def why_still(self) -> str:
        """Why the base may be standing still."""
        if any(client.active for client in self._clients):
            return "Nav2 has its goal; check for an emergency stop, and its collision monitor"
        return "Nav2 has no goal"

    def drive(self, pose: Pose, route: Sequence[Pose], time: float, period: float) -> None:
        for client in self._clients:
            client.watch()
        self._stop_before_zones(pose)
        if not self._follow.ready:
            self._goals.drive(pose, route)
        elif self._goals.client.active:
            self._goals.keep_detour(pose, route)
        elif self._stuck:
            self._stuck, self._route = False, ()
            far = [step for step in route if math.dist(step[:2], pose[:2]) >= _DETOUR]
            self._goals.start_detour(pose, far[0] if far else route[-1])
        elif route is not self._route and self._node.steady() >= self._paused_until:
            leg = next_leg(pose, route, self._node.mission.ground.floor)
            self._route = route if self._send_leg(pose, leg) else ()

    def stop(self) -> None:
        """It may be called again and again."""
        self._route, self._stuck = (), False
        for client in self._clients:
            client.cancel()

    def close(self) -> None:
        self.stop()
        self._node.wait_for(lambda: all(client.at_rest for client in self._clients), 2.0)

    def _send_leg(self, pose: Pose, leg: Leg) -> bool:
        """Sends a spin or a path. False if Nav2 must first end another goal."""
        allowed = _ON_COURSE if self._spin.active or self._strayed else _OFF_COURSE
        turns = abs(leg.turn) > (allowed if len(leg.path) else 0.0)
        if turns and self._spin.ready and not self._cannot_spin:
            if self._spin.active and leg.turn * self._turn > 0:
                return True
            if not self._cancel_all_but(None):  # a spin cannot be preempted
                return False
            self._turn, limit = leg.turn, duration_message(_SPIN_TIME)
            self._spin.send(target_yaw=float(leg.turn), time_allowance=limit)
        elif len(leg.path) or turns:
            if not self._cancel_all_but(self._follow) or self._follow.awaits_answer:
                return False
            poses = leg.path.tolist() or [[pose.x, pose.y, pose.yaw + leg.turn]]
            header, self._strayed = self._node.header(0.0), False
            stamped = [PoseStamped(header=header, pose=pose_message(Pose(*own))) for own in poses]
            self._follow.send(
                path=Path(header=header, poses=stamped),
                controller_id=self._settings.controller,
                goal_checker_id=self._settings.goal_checker,
            )
            self._cannot_spin = False
        else:
            self._cancel_all_but(None)
        return True

    def _cancel_all_but(self, kept: Nav2Client | None) -> bool:
        """Returns whether Nav2 has ended all the others' goals."""
        others = [client for client in self._clients if client is not kept]
        for client in others:
            client.cancel()
        return all(client.at_rest for client in others)

    def _stop_before_zones(self, pose: Pose) -> None:
        """Stops a base that is closing on a keep-out zone, of which Nav2 may know nothing."""
        floor = self._node.mission.ground.floor
        gap, before = float(floor.zone_gaps(pose.position[None])[0]), self._zone_gap
        closing = gap < min(before - 0.02, floor.radius + _ZONE_MARGIN)
        self._zone_gap = gap if closing or gap > before else before
        if closing and not self._spin.active:
            self.stop()
            self._strayed = True

    def _on_followed(self, failure: Failure | None) -> None:
        if failure is None:
            return
        self._node.health.note("nav2", failure.of("the route's end"))
        if not failure.in_the_way:
            self._paused_until = self._node.steady() + _PAUSE
        elif self._goals.client.ready:
            self._stuck = True
        else:
            self._on_blocked(True)

    def _on_spun(self, failure: Failure | None) -> None:
        if failure is not None:
            self._node.health.note("nav2", failure.of("a heading"))
        self._cannot_spin = failure is not None  # the controller then makes the next turn
        self._route = ()
