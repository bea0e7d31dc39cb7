"""The robots' poses and routes, on `team/intents`."""

import array

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header

from vbpomdp_ros import msg
from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.messages import check_frame, pose_from, pose_message, seconds_of
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, as_pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.roster import Roster

INTENTS = "team/intents"
# A reader's depth is for all the robots together.
FROM_ALL = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_MOST_ROUTE = 200  # poses


def intent_message(intent: Intent, header: Header) -> msg.Intent:
    route = intent.poses[1 : _MOST_ROUTE + 1] - [intent.pose.x, intent.pose.y, 0.0]
    return msg.Intent(
        header=header,
        seeker=intent.mission.member,
        pose=pose_message(intent.pose),
        route=array.array("f", route.astype(np.float32).tobytes()),
    )


def intent_from(message: msg.Intent, team: Mission) -> Intent:
    mission, pose = team.of(message.seeker), pose_from(message.pose)
    if len(message.route) % 3 or len(message.route) > 3 * _MOST_ROUTE:
        raise Error(f"its route must have x, y and yaw for each pose, and {_MOST_ROUTE} at most")
    route = np.reshape(message.route, (-1, 3)) + np.array([pose.x, pose.y, 0.0])
    as_pose(np.abs(route).max(axis=0, initial=0.0))
    poses = tuple(Pose(*row) for row in route.tolist())
    return Intent(mission, seconds_of(message.header.stamp), pose, poses)


class Intents:
    """It keeps the `roster` up to date. The node that `speaks` also publishes this robot's."""

    def __init__(self, node: SearchNode, speaks: bool = False) -> None:
        self._node, self.roster, self._speaks = node, Roster(node.team), speaks
        self._publisher = None
        if node.team.seekers:
            topic = node.team_topic(INTENTS)
            node.listen(msg.Intent, topic, self._on_intent, FROM_ALL)
            self._publisher = node.announce(msg.Intent, topic, LATCHED) if speaks else None

    @property
    def others(self) -> list[Intent]:
        """The last of each other robot that has been heard from."""
        names = (name for name in self._node.team.seekers if name != self._node.mission.member)
        return [intent for name in names if (intent := self.roster.last(name))]

    def renew(self) -> None:
        """The map has changed."""
        self.roster = Roster(self._node.team)

    def tell(self, intent: Intent) -> None:
        if self._publisher is not None:
            self.roster.hear(intent)
            self._publisher.publish(intent_message(intent, self._node.header(intent.time)))

    def troubles(self) -> list[str]:
        node = self._node
        mates = self.roster.mates(node.mission.member, node.now()) if node.is_needed() else []
        stalled = [mate.intent.mission.member for mate in mates if mate.stalled]
        found = [f"{name} stands still, so its share is taken over" for name in stalled]
        for name in node.team.seekers:
            if name == node.mission.member or self.roster.latest(name, node.now()):
                continue
            if (last := self.roster.last(name)) is None:
                found.append(f"{name} has not been heard from")
            elif (age := node.now() - last.time) > 0:
                found.append(
                    f"the last news of {name} is {age:.0f} s old, so its share is taken over"
                )
            else:
                found.append(f"the clock of {name} is {-age:.0f} s ahead of this one")
        return found

    def _on_intent(self, message: msg.Intent) -> None:
        if not (self._speaks and message.seeker == self._node.mission.member):
            check_frame(message.header, self._node.frame)
            self.roster.hear(intent_from(message, self._node.team))
