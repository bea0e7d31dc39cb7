"""Where Gazebo has the clock and the base, its models of the people are steered to follow ours."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.messages import pose_from, twist_message
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, RELIABLE
from vbpomdp_ros.nodes.sim.beside_base import BesideBase
from vbpomdp_ros.nodes.sim.world_topics import WorldTopics
from vbpomdp_ros.search.pose import Pose, Velocity, rotation
from vbpomdp_ros.simulation.gazebo import person_models

_PLACED = 0.1  # metres


class BesideGazebo(BesideBase):
    def __init__(self, topics: WorldTopics) -> None:
        super().__init__(topics)
        node, names = topics.node, person_models(topics.world.mission)
        self._models: dict[int, Pose] = {}
        self._commands = [node.announce(Twist, f"{name}/cmd_vel", RELIABLE) for name in names]
        for i, name in enumerate(names):
            node.listen(Odometry, f"{name}/odom", partial(self._on_model, i), FROM_ANY)

    def play(self) -> Iterator[None]:
        yield from super().play()
        for commands in self._commands:
            commands.publish(Twist())

    def _on_model(self, number: int, message: Odometry) -> None:
        self._models[number] = pose_from(message.pose.pose)

    def _gaps(self) -> dict[int, Array]:
        """From each model that has been heard of to its person, in its own frame."""
        people = np.vstack([self._topics.world.target, self._topics.world.others])
        return {
            i: rotation(-own.yaw) @ (people[i] - own.position) for i, own in self._models.items()
        }

    @property
    def _placed(self) -> bool:
        gaps = self._gaps().values()
        return sum(math.hypot(*gap) < _PLACED for gap in gaps) == len(self._commands)

    def _steer(self, seconds: float) -> None:
        for i, gap in self._gaps().items():
            self._commands[i].publish(twist_message(Velocity(*(gap / seconds).tolist())))
