"""The seekers' bases and the clock, in step with the other nodes.

After each pose, and after each step's observations, the clock waits for the velocity that answers.
So a search runs as fast as the nodes can go, and goes the same way on a busy machine. A team's
runs differ a little, by the order in which its robots hear each other.
"""

import math
import time
from collections.abc import Iterator
from functools import partial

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
        self._velocities, topics.stamp = dict.fromkeys(topics.prefixes, Velocity()), _EPOCH
        self._answered, self._gone = set[str](), set[str]()  # no robot that is gone is waited for
        self._clock = node.announce(Clock, "/clock", RELIABLE)
        self._odometry = {}
        node.every(0.01, topics.resume)
        for name, prefix in topics.prefixes.items():
            self._odometry[name] = node.announce(Odometry, f"{prefix}odom", RELIABLE)
            kind = TwistStamped if stamped else Twist
            node.listen(kind, f"{prefix}cmd_vel", partial(self._on_velocity, name), FROM_ANY)

    def play(self) -> Iterator[None]:
        topics, world = self._topics, self._topics.world
        tick = world.mission.step / TICKS
        if not topics.over:
            yield from self._wait_for_start()
        due = time.monotonic()
        while not topics.over:
            yield from self._wait_for_answer()
            if topics.found:
                return
            for ticks in range(1, TICKS + 1):
                for name, velocity in self._velocities.items():
                    world.drive(velocity, tick, name)
                self._publish_pose(world.seconds + ticks * tick)
                self._answered.clear()
                yield from self._wait_for_answer()
                # With no search to keep in step with, there is no reason to hurry.
                pace = self._pace or (math.inf if topics.searching - self._gone else 1.0)
                due = max(due + tick / pace, time.monotonic() - tick)
                yield from wait(due - time.monotonic())
            world.move_target()
            if not topics.over:
                yield from topics.speak()
                self._answered.clear()
                topics.show()
                topics.sense(topics.prefixes)

    def _on_velocity(self, seeker: str, message: Twist | TwistStamped) -> None:
        self._velocities[seeker] = velocity_from(getattr(message, "twist", message))
        self._answered.add(seeker)
        self._gone.discard(seeker)
        self._topics.resume()

    def _wait_for_start(self) -> Iterator[None]:
        """Repeats the first instant until a search has begun and its first velocities have come."""
        topics, everyone = self._topics, set(self._velocities)
        late = math.inf  # when to go on without those, which may have been lost
        while not (topics.searching and (self._answered == everyone or time.monotonic() > late)):
            topics.show()
            self._publish_pose(0.0)
            yield from wait(0.1)
            if topics.searching:
                late = min(late, time.monotonic() + 4 * PATIENCE * len(everyone))

    def _wait_for_answer(self) -> Iterator[None]:
        topics = self._topics

        def awaited() -> set[str]:
            return set() if topics.found else topics.searching - self._gone - self._answered

        yield from wait(PATIENCE, lambda: not awaited())
        for name in sorted(awaited()):
            topics.node.get_logger().warning(
                f"no {topics.prefixes[name]}cmd_vel has come; going on", throttle_duration_sec=10.0
            )
            if self._answered:  # or else all are held up, as on a busy machine
                self._gone.add(name)
                self._velocities[name] = Velocity()

    def _publish_pose(self, seconds: float) -> None:
        topics, node = self._topics, self._topics.node
        topics.stamp = _EPOCH + seconds
        self._clock.publish(Clock(clock=time_message(topics.stamp)))
        for name, publisher in self._odometry.items():
            odometry = Odometry(header=node.header(topics.stamp), child_frame_id=node.base_frame)
            odometry.pose.pose = pose_message(topics.world.poses[name])
            odometry.twist.twist = twist_message(self._velocities[name])
            publisher.publish(odometry)
