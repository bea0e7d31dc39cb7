"""The planner for the robot as it really drives: at its true speed, and round what blocks it."""

from collections.abc import Callable
from functools import partial

from vbpomdp_ros.nodes.adapters.drive_reports import DriveListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.pomdp.policy import Policy, load_fitting
from vbpomdp_ros.search.planning.cut_off import cut_off
from vbpomdp_ros.search.planning.planner import Planner
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.team.member import Member


class CurrentPlanner:
    """It makes `member` anew on each report of `motion_node`, and may `say` what is cut off."""

    member: Member

    def __init__(self, node: SearchNode, frames: Frames, say: Callable[[str], None]) -> None:
        self._node, self._frames, self._say = node, frames, say
        self._policy_path = node.setting("policy", "", "A policy file, if any.")
        self._policy: Policy | None = None
        self._driven = DriveListener(node, self._on_drive_report)
        self._prepared = False
        self.cut_off = ""  # a sentence on the part of the map that cannot be reached, if any

    @property
    def planner(self) -> Planner:
        return self.member.planner

    def prepare(self) -> None:
        path = self._policy_path
        self._policy = load_fitting(path, self._node.team.lead.problem) if path else None
        self._rebuild()

    def _rebuild(self) -> None:
        mission, speed, obstacles = self._node.mission, self._driven.speed, self._driven.obstacles
        if speed or len(obstacles):
            here = self._frames.pose or mission.seeker.start
            mission = mission.as_driven(speed, obstacles, here.position)
        old_notice = self.planner.notice if self._prepared else ""
        self.member = Member(mission, partial(planner_for, policy=self._policy))
        self._prepared = True
        if self.planner.notice not in ("", old_notice):
            self._node.get_logger().warning(self.planner.notice)
        said, self.cut_off = self.cut_off, cut_off(self._node.mission, mission, obstacles)
        # It is said again only if other rooms are lost, and not if the obstacle has shifted.
        if self.cut_off and self.cut_off.partition(" so ")[2] != said.partition(" so ")[2]:
            self._say(self.cut_off)

    def _on_drive_report(self) -> None:
        if self._prepared:
            self._rebuild()
            speed, count = self.planner.mission.seeker.speed, len(self._driven.obstacles)
            around = f", around {count} points that block the way" if count else ""
            self._node.get_logger().info(f"planning for {speed:.2f} m/s{around}")
