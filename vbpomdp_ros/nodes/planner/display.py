"""What `planner_node` shows in RViz: the way that the robot has come, and its route."""

from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.nodes.adapters.topics import RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.pose import Pose

_PATH_POSES = 500  # one a step; older ones are dropped


class RouteDisplay:
    def __init__(self, node: SearchNode) -> None:
        self._node, self._trail = node, deque[PoseStamped](maxlen=_PATH_POSES)
        self._path = node.announce(Path, "path", RELIABLE)
        self._markers = node.announce(MarkerArray, "markers", RELIABLE)

    def show(self, pose: Pose, route: Sequence[Pose], header: Header) -> None:
        self._trail.append(PoseStamped(header=header, pose=pose_message(pose)))
        if self._path.get_subscription_count():
            self._path.publish(Path(header=header, poses=list(self._trail)))
        if self._markers.get_subscription_count():
            shown = markers.plan(self._node.mission, pose, route, header)
            self._markers.publish(MarkerArray(markers=shown))

    def clear(self) -> None:
        self._trail.clear()
