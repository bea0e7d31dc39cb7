"""What `belief_node` shows in RViz: the map, the belief, and the people and sensors on them."""

from collections.abc import Mapping, Sequence

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.topics import LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent


class BeliefDisplay:
    """It draws the belief only while something subscribes."""

    def __init__(self, node: SearchNode) -> None:
        self._node = node
        self._grid = node.announce(OccupancyGrid, "belief_grid", LATCHED)
        self._floor = node.announce(OccupancyGrid, "search_map", LATCHED)
        self._markers = node.announce(MarkerArray, "markers", RELIABLE)

    def show_map(self) -> None:
        node = self._node
        self._floor.publish(markers.floor_grid(node.mission, node.header(node.now())))

    def show(
        self,
        belief: Belief,
        header: Header,
        pose: Pose | None,
        landmarks: Mapping[str, Landmark],
        last_hint: str,
        team: Sequence[Intent],
    ) -> None:
        mission = self._node.mission
        if self._grid.get_subscription_count():
            self._grid.publish(markers.heat_grid(belief.mixture, mission, header))
        if not self._markers.get_subscription_count():
            return
        shown = [
            markers.ellipses(belief.mixture, mission, header),
            *markers.scenery(mission, landmarks, header),
            markers.caption(last_hint, mission, header),
        ]
        if belief.crowd is not None:
            shown.append(markers.tracked_people(belief.crowd.people, header))
        shown += markers.fixed_sensors(mission, header)
        shown += markers.mates(team, header)
        if pose is not None:
            shown += markers.footprints(mission, pose, header)
        self._markers.publish(MarkerArray(markers=shown))
