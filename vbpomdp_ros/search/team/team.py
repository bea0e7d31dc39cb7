"""A whole team's decisions, in one process."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission, Seeker
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.member import Member
from vbpomdp_ros.search.team.roster import Roster


class Team:
    def __init__(self, mission: Mission, make: Callable[[Mission], Planner]) -> None:
        self.roster = Roster(mission)
        alike: dict[Seeker, Mission] = {}  # which share what a planner works out beforehand
        self.members = {
            name: Member(alike.setdefault(replace(own.seeker, start=Pose(0, 0, 0)), own), make)
            for name, own in mission.members.items()
        }

    def decide(
        self, belief: Belief, poses: Mapping[str, Pose], now: float, stop_short: bool
    ) -> dict[str, Decision]:
        """Each in turn: it knows the new routes of those before it, and the last of those after."""
        roster, decisions = self.roster, {}
        roster.rewind(now)
        for name, mission in roster.team.members.items():
            if name in poses:
                here, mates = Intent(mission, now, poses[name], ()), roster.mates(name, now, poses)
                decisions[name], intent = self.members[name].decide(
                    belief, here, roster.latest(name, now), mates, stop_short
                )
                roster.hear(intent)
        return decisions
