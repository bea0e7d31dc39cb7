"""Where Gazebo has the clock and the base, its model of the target is steered to follow ours."""

import math
from collections.abc import Iterator

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from vbpomdp_ros.nodes.adapters.messages import pose_from, twist_message
from vbpomdp_ros.nodes.base import FROM_ANY, RELIABLE
from vbpomdp_ros.nodes.sim.world_topics import WorldTopics, wait
from vbpomdp_ros.search.pose import Pose, Velocity, rotation

_PLACED = 0.1  # metres


class BesideGazebo:
    def __init__(self, topics: WorldTopics) -> None:
        self._topics, node = topics, topics.node
        self._model: Pose | None = None
        self._commands = node.announce(Twist, "target/cmd_vel", RELIABLE)
        node.listen(Odometry, "odom", self._on_seeker, FROM_ANY)
        node.listen(Odometry, "target/odom", self._on_model, FROM_ANY)

    def play(self) -> Iterator[None]:
        topics, world = self._topics, self._topics.world
        step = world.mission.step
        while not (topics.searching and topics.stamp and self._gap() < _PLACED):
            topics.show()
            self._steer(0.2)
            yield from wait(0.05)
        due = topics.stamp
        while not world.ended:
            world.move_target()  # to where the model is to be at the step's end
            due = max(due, topics.stamp - step / 2) + step
            while 0 < due - topics.stamp <= 2 * step:  # which also ends if the clock jumps back
                self._steer(max(due - topics.stamp, step / 4))
                yield from wait(0.05, lambda: topics.stamp >= due)  # noqa: B023
            due = min(due, topics.stamp)
            if not world.ended:
                yield from topics.speak()
                topics.show()
                topics.sense()
        self._commands.publish(Twist())

    def _on_seeker(self, message: Odometry) -> None:
        topics = self._topics
        topics.world.seeker, topics.stamp = (
            pose_from(message.pose.pose),
            topics.node.time_of(message.header),
        )
        topics.resume()

    def _on_model(self, message: Odometry) -> None:
        self._model = pose_from(message.pose.pose)

    def _gap(self) -> float:
        return (
            math.inf
            if self._model is None
            else math.dist(self._model[:2], self._topics.world.target)
        )

    def _steer(self, seconds: float) -> None:
        if self._model is not None:
            gap = rotation(-self._model.yaw) @ (self._topics.world.target - self._model.position)
            self._commands.publish(twist_message(Velocity(*(gap / seconds).tolist())))
