"""The seeker's base and the clock, in step with the other nodes.

After each pose, and after each step's observations, the clock waits for the velocity that answers.
So a search runs as fast as the nodes can go, and goes the same way on a busy machine.
"""

import math
import time
from collections.abc import Iterator

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from vbpomdp_ros.nodes.adapters.messages import (
    pose_message,
    time_message,
    twist_message,
    velocity_from,
)
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, RELIABLE
from vbpomdp_ros.nodes.sim.world_topics import PATIENCE, WorldTopics, wait
from vbpomdp_ros.search.pose import Velocity
from vbpomdp_ros.simulation.world import TICKS

_EPOCH = 1.0  # when the clock starts, since a stamp of zero means "now"


class Lockstep:
    """`pace` is the clock's top speed, and 0 is no limit."""

    def __init__(self, topics: WorldTopics, stamped: bool, pace: float) -> None:
        self._topics, self._pace, node = topics, pace, topics.node
        self._velocity, self._answered, topics.stamp = Velocity(), False, _EPOCH
        self._clock = node.announce(Clock, "/clock", RELIABLE)
        self._odometry = node.announce(Odometry, "odom", RELIABLE)
        node.every(0.01, topics.resume)
        if stamped:
            node.listen(TwistStamped, "cmd_vel", lambda m: self._on_velocity(m.twist), FROM_ANY)
        else:
            node.listen(Twist, "cmd_vel", self._on_velocity, FROM_ANY)

    def play(self) -> Iterator[None]:
        topics, world = self._topics, self._topics.world
        tick = world.mission.step / TICKS
        if not topics.over:
            yield from self._wait_for_start()
        due = time.monotonic()
        while not topics.over:
            yield from self._wait_for_answer()
            if topics.over:  # the seeker has said "found"
                return
            for ticks in range(1, TICKS + 1):
                world.drive(self._velocity, tick)
                self._publish_pose(world.seconds + ticks * tick)
                self._answered = False
                yield from self._wait_for_answer()
                # With no search to keep in step with, there is no reason to hurry.
                pace = self._pace or (math.inf if topics.searching else 1.0)
                due = max(due + tick / pace, time.monotonic() - tick)
                yield from wait(due - time.monotonic())
            world.move_target()
            if not topics.over:
                yield from topics.speak()
                self._answered = False
                topics.show()
                topics.sense()

    def _on_velocity(self, message: Twist) -> None:
        self._velocity, self._answered = velocity_from(message), True
        self._topics.resume()

    def _wait_for_start(self) -> Iterator[None]:
        """Repeats the first instant until a search has begun and its first velocity has come."""
        late = math.inf  # when to go on without that velocity, which may have been lost
        while not (self._topics.searching and (self._answered or time.monotonic() > late)):
            self._topics.show()
            self._publish_pose(0.0)
            yield from wait(0.1)
            if self._topics.searching:
                late = min(late, time.monotonic() + 4 * PATIENCE)

    def _wait_for_answer(self) -> Iterator[None]:
        topics = self._topics
        yield from wait(PATIENCE, lambda: self._answered or not topics.searching)
        if topics.searching and not self._answered:
            topics.node.get_logger().warning(
                "no cmd_vel has come; going on", throttle_duration_sec=10.0
            )

    def _publish_pose(self, seconds: float) -> None:
        topics, node = self._topics, self._topics.node
        topics.stamp = _EPOCH + seconds
        self._clock.publish(Clock(clock=time_message(topics.stamp)))
        odometry = Odometry(header=node.header(topics.stamp), child_frame_id=node.base_frame)
        odometry.pose.pose = pose_message(topics.world.seeker)
        odometry.twist.twist = twist_message(self._velocity)
        self._odometry.publish(odometry)
