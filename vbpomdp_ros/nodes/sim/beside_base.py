"""Where something else has the clock and the base, such as Nav2's loopback simulator."""

from collections.abc import Iterator
from functools import partial

from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.sim.world_topics import WorldTopics, wait
from vbpomdp_ros.search.pose import Pose


class BesideBase:
    def __init__(self, topics: WorldTopics) -> None:
        self._topics, self._stamps = topics, dict[str, float]()
        for name, prefix in topics.prefixes.items():
            Frames(topics.node, partial(self._on_pose, name), prefix)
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
                topics.sense(s for s, last in self._stamps.items() if topics.stamp - last <= step)

    @property
    def _placed(self) -> bool:
        """Whether the people's bodies, if they have any, are where the people start."""
        return True

    def _steer(self, seconds: float) -> None:
        """Brings those bodies to the people in so many seconds."""

    def _on_pose(self, seeker: str, time: float, pose: Pose) -> None:
        """The clock is that of the robot whose pose is the newest, unless it has jumped back."""
        topics = self._topics
        topics.world.poses[seeker] = pose
        if time > topics.stamp or time < self._stamps.get(seeker, time):
            topics.stamp = time
        self._stamps[seeker] = time
        topics.resume()
