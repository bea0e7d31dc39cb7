"""Drives the base along each action's route, and stops it when anything is stale."""

import time

from std_msgs.msg import Bool

from vbpomdp_ros.msg import SeekerAction
from vbpomdp_ros.nodes.adapters.drive_reports import DriveReporter
from vbpomdp_ros.nodes.adapters.driving.nav2 import Nav2Driver, Nav2Settings
from vbpomdp_ros.nodes.adapters.driving.scan import Scanner
from vbpomdp_ros.nodes.adapters.driving.velocity import VelocityDriver
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import check_frame, pose_from
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.search.planning.blockages import Blockages
from vbpomdp_ros.search.planning.progress import Speedometer, Stillness
from vbpomdp_ros.search.pose import Pose

_STALE_STEPS = 1.6  # with no action: more than a round that closes late, and less than two
_STALE_POSES = 5  # a pose is stale after this many of the usual gaps between poses
_LEAST_POSE_TIMEOUT = 0.5  # seconds, so that a fast pose's jitter does not stop the base
_MOST_ROUTE = 200  # poses that are read, which bounds the time for a route from elsewhere
_PAUSED = "the clock has paused"
_BLOCKAGE_PERIOD = 0.25  # seconds between looks for what blocks the way
_PERIOD_DECAY = 0.8  # it rises at once and falls slowly, so poses in bursts do not raise the gain


class MotionNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("motion_node")
        drive = self.setting(
            "drive", "cmd_vel", "What moves the base.", choices=("cmd_vel", "nav2")
        )
        nav2 = Nav2Settings(
            self.setting("nav2_goal_period", 3.0, "Seconds before a goal is replaced."),
            self.setting("nav2_controller", "", "The controller's id, if Nav2 has several."),
            self.setting("nav2_goal_checker", "", "The goal checker's id, if Nav2 has several."),
        )
        self._pause_stops = self.setting(
            "stop_on_pause", True, "Whether to stop the base when simulated time stands still."
        )
        self._frames = Frames(self, self._on_pose)
        self._scanner = Scanner(self, self._frames)
        direct = VelocityDriver(self, self._scanner, drive == "cmd_vel")
        self._driver = (
            direct if drive == "cmd_vel" else Nav2Driver(self, nav2, self._on_nav2_blocked)
        )
        lifetime = self.setting(
            "blockage_timeout", 120.0, "Seconds until a blocked way is tried again; 0 only waits."
        )
        self._blockages, self._reporter = Blockages(lifetime), DriveReporter(self)
        self._learns_blockages = lifetime > 0
        self._stillness, self._speedometer = Stillness(self.mission), Speedometer()
        self._route: list[Pose] = []
        self._route_came = self._pose_came = self._pose_stamp = 0.0
        self._period = min(0.05, self.mission.step / 10)
        self._clock_reading = (
            0.0,
            time.monotonic(),
        )  # the clock's latest reading, and when it first read so
        self._driving = self._searching = False
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)
        self.every(min(0.05, self.mission.step / 5), self._stop_if_needed, always=True)
        self.every(_BLOCKAGE_PERIOD, self._look_for_blockages)

    def prepare(self) -> None:
        start = self.mission.seeker.start.position
        self.mission.ground.passable(start, start[None])  # its first call is slow, so make it now

    def halt(self) -> None:
        self._route, self._driving = [], False
        self._driver.stop()

    def close(self) -> None:
        super().close()
        self._driver.close()

    def troubles(self) -> tuple[list[str], list[str]]:
        errors = self._frames.trouble(self._pose_timeout)
        if self._scanner.stale:
            errors.append("no valid scan has come in time")
        if self._route and self._action_is_stale:
            errors.append("missed a deadline: no action has come in time")
        warnings, pose, cause = self._driver.troubles, self._frames.pose, self._cause_to_stop()
        if (
            pose
            and self.mission.ground.has_walls
            and not self.mission.ground.holds(pose.position[None])[0]
        ):
            warnings.append(f"the pose ({pose.x:.1f}, {pose.y:.1f}) is not on the map's free space")
        if self._route and cause == _PAUSED:
            errors.append(cause)
        if still := self._stillness.trouble(self.now()):
            warnings.append(f"{still}: {cause or self._driver.why_still}")
        return errors, warnings

    def is_needed(self) -> bool:
        return self._searching

    def _on_pose(self, stamp: float, pose: Pose) -> None:
        if 0 < (gap := stamp - self._pose_stamp) < self._pose_stamp:
            self._period = min(max(gap, _PERIOD_DECAY * self._period), self.mission.step)
        self._pose_stamp, self._pose_came = stamp, min(self.now(), stamp)
        self._speedometer.see(stamp, pose, self._route if self._driving else (), self.mission)
        self._drive()

    def _on_captured(self, message: Bool) -> None:
        if message.data:
            self.halt()

    def _on_action(self, message: SeekerAction) -> None:
        self._route = []  # also if the action is refused, since the old route is then out of date
        self._searching = message.state == SeekerAction.SEARCHING
        if self._searching and self.works:
            check_frame(message.header, self.frame)
            stamp = self.time_of(message.header)
            if self.now():
                self._frames.check_time(stamp)
            self._route = [
                pose_from(pose) for pose in (message.goal, *message.route[1:_MOST_ROUTE])
            ]
            # Simulated time may reach this node after the action does.
            self._route_came = self.now() or stamp
            self._drive()
        self._stop_if_needed()

    @property
    def _pose_timeout(self) -> float:
        usual = max(_LEAST_POSE_TIMEOUT, _STALE_POSES * self._period)
        return min(_STALE_STEPS * self.mission.step, usual)

    @property
    def _action_is_stale(self) -> bool:
        return abs(self.now() - self._route_came) > _STALE_STEPS * self.mission.step

    def _cause_to_stop(self) -> str | None:
        if (now := self.now()) != self._clock_reading[0]:
            self._clock_reading = now, time.monotonic()
        if self._action_is_stale:
            return "no action has come in time"
        if self._frames.pose is None or abs(now - self._pose_came) > self._pose_timeout:
            return "no pose has come in time"
        if self._scanner.stale:
            return "no valid scan has come in time"
        if self._pause_stops and time.monotonic() - self._clock_reading[1] > self._pose_timeout:
            return _PAUSED
        return None

    def _drive(self) -> None:
        if self._route and self._frames.pose is not None and self._cause_to_stop() is None:
            self._driver.drive(self._frames.pose, self._route, self._pose_stamp, self._period)
            self._driving = True

    def _look_for_blockages(self) -> None:
        now, pose = self.now(), self._frames.pose
        self._stillness.see(now, pose if self._route else None)
        if pose is not None and self._learns_blockages:
            route, floor = self._route if self._driving else (), self.mission.ground.floor
            self._blockages.watch(now, pose, route, self._scanner.scan, floor)
        self._reporter.report(self._speedometer.speed, self._blockages.points)

    def _on_nav2_blocked(self, sure: bool) -> None:
        if (pose := self._frames.pose) is not None and self._learns_blockages:
            scan, floor = self._scanner.scan, self.mission.ground.floor
            self._blockages.impasse(self.now(), pose, self._route, scan, floor, sure)

    def _stop_if_needed(self) -> None:
        if (trouble := self._cause_to_stop()) or not self._route:
            if self._driving and self._route:
                self.health.note("stop", f"stopping: {trouble}")
            self._driving = False
            self._driver.stop()


def main() -> None:
    spin(MotionNode)


if __name__ == "__main__":
    main()
