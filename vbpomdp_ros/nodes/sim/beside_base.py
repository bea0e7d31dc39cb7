"""Where something else has the clock and the base, such as Nav2's loopback simulator."""

from collections.abc import Iterator

from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.sim.world_topics import WorldTopics, wait
from vbpomdp_ros.search.pose import Pose


class BesideBase:
    def __init__(self, topics: WorldTopics) -> None:
        self._topics = topics
        Frames(topics.node, self._on_pose)
        topics.node.every(0.05, topics.resume)

    def play(self) -> Iterator[None]:
        topics, world = self._topics, self._topics.world
        step = world.mission.step
        while not (topics.searching and topics.stamp and self._placed):
            topics.show()
            self._steer(0.2)
            yield from wait(0.05)
        due = topics.stamp
        while not topics.over:
            world.move_target()  # to where the people are to be at the step's end
            due = max(due, topics.stamp - step / 2) + step
            while 0 < due - topics.stamp <= 2 * step:  # which also ends if the clock jumps back
                self._steer(max(due - topics.stamp, step / 4))
                yield from wait(0.05, lambda: topics.stamp >= due)  # noqa: B023
            due = min(due, topics.stamp)
            if not topics.over:
                yield from topics.speak()
                topics.show()
                topics.sense()

    @property
    def _placed(self) -> bool:
        """Whether the people's bodies, if they have any, are where the people start."""
        return True

    def _steer(self, seconds: float) -> None:
        """Brings those bodies to the people in so many seconds."""

    def _on_pose(self, time: float, pose: Pose) -> None:
        self._topics.world.seeker, self._topics.stamp = pose, time
        self._topics.resume()
