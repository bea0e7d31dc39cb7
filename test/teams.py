"""Missions for teams, and a team whose robots hear each other a step late, as over DDS."""

import itertools
import math
from dataclasses import replace

import vbpomdp_ros as vb
from vbpomdp_ros.search.team.intent import Intent


def team_of(mission, *starts):
    """Robots like the mission's one, named r0, r1 and so on."""
    seekers = {
        f"r{i}": replace(mission.seeker, start=vb.Pose(*start)) for i, start in enumerate(starts)
    }
    return replace(mission, seeker=seekers["r0"], seekers=seekers)


def least_gap(poses):
    return min(math.dist(a[:2], b[:2]) for a, b in itertools.combinations(poses.values(), 2))


class Lagging(vb.Searcher):
    def decide_team(self, poses):
        team, now, made = self._team, self._tracker.now, {}
        for name, pose in poses.items():
            if team.roster.last(name) is None:  # each has told of its place while it was idle
                team.roster.hear(Intent(self._mission.of(name), now - 1, pose, ()))
        for name, pose in poses.items():
            here = Intent(self._mission.of(name), now, pose, ())
            last, mates = team.roster.latest(name, now), team.roster.mates(name, now)
            made[name] = team.members[name].decide(self._tracker.belief, here, last, mates, True)
        for _, intent in made.values():
            team.roster.hear(intent)
        return {name: decision for name, (decision, _) in made.items()}
