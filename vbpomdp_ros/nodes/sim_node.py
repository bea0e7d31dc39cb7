"""Stands in for the seeker's base, its sensors and the target.

It keeps in step with the other nodes: after each pose, and after each step's observations, the
clock waits for the velocity that answers. So a search runs as fast as the nodes can go, and goes
the same way on a busy machine.
"""

import math
import time
from collections.abc import Callable, Iterator

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.experiments.tracks import load_track
from vbpomdp_ros.experiments.world import World, check_track
from vbpomdp_ros.msg import SeekerAction, SemanticObservation, SimulationState
from vbpomdp_ros.nodes import markers
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode, spin
from vbpomdp_ros.nodes.messages import (
    duration_message,
    point_message,
    pose_message,
    time_message,
    twist_message,
    velocity_from,
)
from vbpomdp_ros.search.pose import Velocity

_TICKS = 10  # in a step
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
        self._base_frame = self.setting("base_frame", "base_link", "The child frame of odom.")
        track = load_track(tracks, name) if tracks or name else None
        if track:
            check_track(track, self.mission)
        self._world = World(self.mission, seed, track=track)
        self._velocity = Velocity()
        self._answered = self._searching = False
        self._clock_out = self.create_publisher(Clock, "/clock", RELIABLE)
        self._captured = self.create_publisher(Bool, "captured", RELIABLE)
        self._observations = self.create_publisher(SemanticObservation, "observations", RELIABLE)
        self._odometry = self.create_publisher(Odometry, "odom", RELIABLE)
        self._truth = self.create_publisher(SimulationState, "simulation", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        if stamped:
            self.listen(TwistStamped, "cmd_vel", lambda m: self._on_velocity(m.twist), FROM_ANY)
        else:
            self.listen(Twist, "cmd_vel", self._on_velocity, FROM_ANY)
        self.listen(SeekerAction, "action", self._on_action, LATCHED)
        self._script = self._play()
        self.every(0.01, self._resume)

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
            for tick in range(1, _TICKS + 1):
                world.drive(self._velocity, step / _TICKS)
                self._publish_pose(world.seconds + step * tick / _TICKS)
                self._answered = False
                yield from self._wait_for_answer()
                # With no search to keep in step with, there is no reason to hurry.
                pace = self._pace or (math.inf if self._searching else 1.0)
                due = max(due + step / _TICKS / pace, time.monotonic() - step / _TICKS)
                yield from _wait(due - time.monotonic())
            world.move_target()
            if not world.ended:
                self._answered = False
                self._publish_truth()
                self._publish_observations()
        self._finish()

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
        outcome = "captured" if world.captured else "did not capture"
        self.get_logger().info(f"the seeker {outcome} the target in {world.seconds:.1f} s")
        if self._exits:
            self._truth.wait_for_all_acked(Duration(seconds=1))
            self.done = True

    def _publish_pose(self, seconds: float) -> None:
        self._clock_out.publish(Clock(clock=time_message(_EPOCH + seconds)))
        odometry = Odometry(header=self.header(_EPOCH + seconds), child_frame_id=self._base_frame)
        odometry.pose.pose = pose_message(self._world.seeker)
        odometry.twist.twist = twist_message(self._velocity)
        self._odometry.publish(odometry)

    def _publish_observations(self) -> None:
        header = self.header(_EPOCH + self._world.seconds)
        self._captured.publish(Bool(data=False))
        for sensor, label in self._world.sense().items():
            self._observations.publish(
                SemanticObservation(header=header, sensor=sensor, label=label)
            )

    def _publish_truth(self) -> None:
        world, header = self._world, self.header(_EPOCH + self._world.seconds)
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
