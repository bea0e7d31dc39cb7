"""Stands in for the seeker's base, its sensors and the target.

It keeps in step with the other nodes: after each pose, and after each step's observations, the
clock waits for the velocity that answers. So a search runs as fast as the nodes can go, and goes
the same way on a busy machine. Under Gazebo it leaves the clock and the base to that.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.experiments.tracks import load_track
from vbpomdp_ros.experiments.world import TICKS, World, check_track
from vbpomdp_ros.msg import SeekerAction, SemanticObservation, SimulationState
from vbpomdp_ros.nodes import markers
from vbpomdp_ros.nodes.base import BACKLOG, FROM_ANY, LATCHED, RELIABLE, SearchNode
from vbpomdp_ros.nodes.messages import (
    duration_message,
    point_message,
    pose_from,
    pose_message,
    time_message,
    twist_message,
    velocity_from,
)
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.search.pose import Pose, Velocity, rotation

_EPOCH = 1.0  # when the clock starts, since a stamp of zero means "now"
_PATIENCE = 5.0  # wall seconds to wait for an answer


class SimNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("sim_node")
        seed = self.setting("seed", 0, "Seeds the target and the sensors.")
        tracks = self.setting("tracks", "", "A CSV file of recorded tracks.")
        name = self.setting("track", "", "The id of the track that the target follows.")
        self._pace = self.setting(
            "real_time_factor", 0.0, "The top speed of the clock; 0 is no limit."
        )
        self._exits = self.setting("exit_when_done", False, "Whether to exit when the search ends.")
        stamped = self.setting("stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped.")
        gazebo = self.setting("gazebo", False, "Whether Gazebo has the clock and the base.")
        right = self.setting(
            "person",
            -1.0,
            "How often a simulated person is right; -1 leaves it to the mission.",
            least=-1.0,
            most=1.0,
        )
        if right >= 0:
            self.mission = self.mission.with_person(right)
        track = load_track(tracks, name) if tracks or name else None
        if track:
            check_track(track, self.mission)
        self._world = World(self.mission, seed, track=track)
        self._velocity = Velocity()
        self._answered = self._searching = False
        self._question, self._reply = "", ""
        self._stamp, self._body = _EPOCH, None if gazebo else self._world.seeker
        self._puppet: Pose | None = None  # Gazebo's model of the target
        self._captured = self.announce(Bool, "captured", RELIABLE)
        self._observations = self.announce(SemanticObservation, "observations", RELIABLE)
        self._statements = self.announce(String, "statements", RELIABLE)
        self._truth = self.announce(SimulationState, "simulation", LATCHED)
        self._markers = self.announce(MarkerArray, "markers", RELIABLE)
        self.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)
        self.listen(String, "questions", self._on_question, LATCHED)
        self.listen(String, "replies", self._on_reply, BACKLOG)
        if gazebo:
            self._strings = self.announce(Twist, "target/cmd_vel", RELIABLE)
            self.listen(Odometry, "odom", self._on_seeker, FROM_ANY)
            self.listen(Odometry, "target/odom", self._on_puppet, FROM_ANY)
        else:
            self._clock_out = self.announce(Clock, "/clock", RELIABLE)
            self._odometry = self.announce(Odometry, "odom", RELIABLE)
            kind = TwistStamped if stamped else Twist
            self.listen(
                kind, "cmd_vel", lambda m: self._on_velocity(m.twist if stamped else m), FROM_ANY
            )
        self._script = self._play_beside_gazebo() if gazebo else self._play()
        self.every(0.01, self._resume)

    def _on_question(self, message: String) -> None:
        self._question = message.data

    def _on_reply(self, message: String) -> None:
        self._reply = message.data
        self._resume()

    def _on_seeker(self, message: Odometry) -> None:
        self._world.seeker = self._body = pose_from(message.pose.pose)
        self._stamp = self.time_of(message.header)
        self._resume()

    def _on_puppet(self, message: Odometry) -> None:
        self._puppet = pose_from(message.pose.pose)

    def _on_velocity(self, message: Twist) -> None:
        self._velocity, self._answered = velocity_from(message), True
        self._resume()

    def _on_action(self, message: SeekerAction) -> None:
        self._searching = message.state == SeekerAction.SEARCHING

    def _resume(self) -> None:
        next(self._script, None)

    def _play(self) -> Iterator[None]:
        """The whole run. It yields wherever it waits."""
        world, step = self._world, self.mission.step
        if not world.ended:
            yield from self._wait_for_start()
        due = time.monotonic()
        while not world.ended:
            yield from self._wait_for_answer()
            for tick in range(1, TICKS + 1):
                world.drive(self._velocity, step / TICKS)
                self._publish_pose(world.seconds + step * tick / TICKS)
                self._answered = False
                yield from self._wait_for_answer()
                # With no search to keep in step with, there is no reason to hurry.
                pace = self._pace or (math.inf if self._searching else 1.0)
                due = max(due + step / TICKS / pace, time.monotonic() - step / TICKS)
                yield from _wait(due - time.monotonic())
            world.move_target()
            if not world.ended:
                yield from self._speak()
                self._answered = False
                self._publish_truth()
                self._publish_observations()
        self._finish()

    def _play_beside_gazebo(self) -> Iterator[None]:
        """In each step, Gazebo's model is steered to where the target will be at its end."""
        world, step = self._world, self.mission.step

        def ready() -> bool:
            placed = self._puppet is not None and math.dist(self._puppet[:2], world.target) < 0.1
            return placed and self._body is not None and self._searching

        while not ready():
            self._captured.publish(Bool(data=False))
            self._steer_puppet(0.2)
            yield from _wait(0.05)
        due = self._stamp
        while not world.ended:
            world.move_target()
            due = max(due, self._stamp - step / 2) + step
            while 0 < due - self._stamp <= 2 * step:  # which also ends if the clock jumps back
                self._steer_puppet(max(due - self._stamp, step / 4))
                yield from _wait(0.05, lambda: self._stamp >= due)  # noqa: B023
            due = min(due, self._stamp)
            if not world.ended:
                yield from self._speak()
                self._publish_truth()
                self._publish_observations()
        self._strings.publish(Twist())
        self._finish()

    def _steer_puppet(self, seconds: float) -> None:
        if self._puppet is not None:
            gap = rotation(-self._puppet.yaw) @ (self._world.target - self._puppet.position)
            self._strings.publish(twist_message(Velocity(*(gap / seconds).tolist())))

    def _speak(self) -> Iterator[None]:
        """The person's words. Each is heard before the next, so that a run can be repeated."""
        said, question, self._question = self._world.remarks(), self._question, ""
        with contextlib.suppress(Error):  # it is no question of ours
            if question and (answer := self._world.answer(question)):
                said.append(answer)
        for text in said:
            self._reply = ""
            self._statements.publish(String(data=text))
            yield from _wait(_PATIENCE, lambda: quoted(text) in self._reply)  # noqa: B023

    def _wait_for_start(self) -> Iterator[None]:
        """Repeats the first instant until a search has begun and its first velocity has come."""
        late = math.inf  # when to go on without that velocity, which may have been lost
        while not (self._searching and (self._answered or time.monotonic() > late)):
            self._captured.publish(Bool(data=False))
            self._publish_pose(0.0)
            self._publish_truth()
            yield from _wait(0.1)
            if self._searching:
                late = min(late, time.monotonic() + 4 * _PATIENCE)

    def _wait_for_answer(self) -> Iterator[None]:
        yield from _wait(_PATIENCE, lambda: self._answered or not self._searching)
        if self._searching and not self._answered:
            self.get_logger().warning("no cmd_vel has come; going on", throttle_duration_sec=10.0)

    def _finish(self) -> None:
        world = self._world
        self._publish_truth()
        self._captured.publish(Bool(data=world.captured))
        if world.collisions:
            self.get_logger().warning(f"walls stopped the seeker {world.collisions} times")
        outcome = "captured" if world.captured else "did not capture"
        self.get_logger().info(f"the seeker {outcome} the target in {world.seconds:.1f} s")
        if self._exits:
            self._truth.wait_for_all_acked(Duration(seconds=1))
            self.done = True

    def _publish_pose(self, seconds: float) -> None:
        self._stamp = _EPOCH + seconds
        self._clock_out.publish(Clock(clock=time_message(self._stamp)))
        odometry = Odometry(header=self.header(self._stamp), child_frame_id=self.base_frame)
        odometry.pose.pose = pose_message(self._world.seeker)
        odometry.twist.twist = twist_message(self._velocity)
        self._odometry.publish(odometry)

    def _publish_observations(self) -> None:
        header = self.header(self._stamp)
        self._captured.publish(Bool(data=False))
        for sensor, label in self._world.sense().items():
            self._observations.publish(
                SemanticObservation(header=header, sensor=sensor, label=label)
            )

    def _publish_truth(self) -> None:
        world, header = self._world, self.header(self._stamp)
        state = SimulationState.ESCAPED if world.escaped else SimulationState.RUNNING
        truth = SimulationState(
            header=header,
            state=SimulationState.CAPTURED if world.captured else state,
            elapsed=duration_message(world.seconds),
            seeker=pose_message(world.seeker),
            target=point_message(world.target),
        )
        self._truth.publish(truth)
        self._markers.publish(
            MarkerArray(markers=[markers.true_target(self.mission, world.target, header)])
        )


def _wait(seconds: float, until: Callable[[], bool] = lambda: False) -> Iterator[None]:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not until():
        yield


def main() -> None:
    spin(SimNode)


if __name__ == "__main__":
    main()
