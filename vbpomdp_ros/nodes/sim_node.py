"""Stands in for the target, the sensors and a person, and for the base unless there is one."""

from collections.abc import Iterator

from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.nodes.sim.beside_base import BesideBase
from vbpomdp_ros.nodes.sim.beside_gazebo import BesideGazebo
from vbpomdp_ros.nodes.sim.lockstep import Lockstep
from vbpomdp_ros.nodes.sim.world_topics import WorldTopics
from vbpomdp_ros.simulation.building import world_for
from vbpomdp_ros.simulation.gazebo import check_for_gazebo
from vbpomdp_ros.simulation.tracks import load_track
from vbpomdp_ros.simulation.world import check_track


class SimNode(SearchNode):
    serves_team = True

    def __init__(self) -> None:
        super().__init__("sim_node")
        seed = self.setting("seed", 0, "Seeds the target, the sensors and the person.")
        tracks = self.setting("tracks", "", "A CSV file of recorded tracks.")
        name = self.setting("track", "", "The id of the track that the target follows.")
        pace = self.setting("real_time_factor", 0.0, "The top speed of the clock; 0 is no limit.")
        exits = self.setting("exit_when_done", False, "Whether to exit when the search ends.")
        stamped = self.setting("stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped.")
        gazebo = self.setting("gazebo", False, "Whether Gazebo has the clock and the base.")
        people_only = self.setting("people_only", False, "Whether something else has the base.")
        deniable = self.setting("deniable", False, "Whether the world goes on after a find.")
        right = self.setting(
            "person", -1.0, "How often a person is right; -1 is the mission's.", least=-1, most=1
        )
        now = self.local_time_setting()
        mission = self.mission.with_person(right) if right >= 0 else self.mission
        track = load_track(tracks, name) if tracks or name else None
        if track:
            check_track(track, mission)
        topics = WorldTopics(self, world_for(mission, seed, track=track, now=now()), deniable)
        if gazebo:
            check_for_gazebo(mission)
        beside = BesideGazebo if gazebo else BesideBase if people_only else None
        player = beside(topics) if beside else Lockstep(topics, stamped, pace)

        def script() -> Iterator[None]:
            yield from player.play()
            topics.finish(exits)

        topics.script = script()


def main() -> None:
    spin(SimNode)


if __name__ == "__main__":
    main()
