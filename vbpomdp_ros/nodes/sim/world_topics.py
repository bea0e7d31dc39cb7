"""The simulated target, sensors and onlooker, on their topics.

A simulation is a generator, the `script`. It yields wherever it waits, so that the node's callbacks
can run, and they `resume` it.
"""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from rclpy.duration import Duration
from std_msgs.msg import Bool, String
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.msg import SeekerAction, SimulatedPeople, SimulationState
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.messages import duration_message, point_message, pose_message
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.sim.sensor_topics import SensorTopics
from vbpomdp_ros.simulation.world import World

PATIENCE = 5.0  # wall seconds to wait for an answer


def wait(seconds: float, until: Callable[[], bool] = lambda: False) -> Iterator[None]:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not until():
        yield


class WorldTopics:
    """Each robot of a team has its topics under its name. The onlooker talks to the first."""

    def __init__(self, node: SearchNode, world: World, deniable: bool) -> None:
        """If a find is `deniable`, the world goes on after it, and so may the search."""
        self.node, self.world = node, world
        self._deniable = deniable and not world.tells_of_capture
        self.prefixes = {name: f"{name}/" if name else "" for name in world.poses}
        self.searching, self.stamp = set[str](), 0.0  # the robots that search, and the time
        self.script: Iterator[None] = iter(())
        self._question = self._reply = ""
        self._name, first = world.mission.target_name, next(iter(self.prefixes.values()))
        self._sensors: dict[str | None, SensorTopics] = {}
        self._captured = {}
        for name, prefix in self.prefixes.items():
            self._sensors[name] = SensorTopics(node, prefix)
            on_action = partial(self._on_action, name)
            node.listen(SeekerAction, f"{prefix}action", on_action, LATCHED, always=True)
            node.listen(String, f"{prefix}sought", self._on_sought, LATCHED, always=True)
            if world.tells_of_capture:
                self._captured[name] = node.announce(Bool, f"{prefix}captured", RELIABLE)
        if world.mission.fixed:
            self._sensors[None] = self._sensors.get("") or SensorTopics(node, "")
        self._people = node.announce(SimulatedPeople, "simulation/people", LATCHED)
        self._statements = node.announce(String, f"{first}statements", RELIABLE)
        self._truth = node.announce(SimulationState, "simulation", LATCHED)
        self._markers = node.announce(MarkerArray, f"{first}markers", RELIABLE)
        node.listen(String, f"{first}questions", self._on_question, LATCHED, always=True)
        node.listen(String, f"{first}replies", self._on_reply, BACKLOG)

    @property
    def over(self) -> bool:
        return self.world.out_of_time if self._deniable else self.world.ended

    @property
    def found(self) -> bool:
        """Whether a seeker has ended it by saying so. A capture counts only at a step's end."""
        return self.over and not self.world.tells_of_capture

    def resume(self) -> None:
        next(self.script, None)

    def speak(self) -> Iterator[None]:
        """The person's words. Each is heard before the next, so that a run can be repeated."""
        said, question, self._question = self.world.remarks(), self._question, ""
        with contextlib.suppress(Error):  # it is no question of ours
            if question and (answer := self.world.answer(question)):
                said.append(answer)
        for text in said:
            self._reply = ""
            self._statements.publish(String(data=text))
            yield from wait(PATIENCE, lambda: quoted(text) in self._reply)  # noqa: B023

    def show(self) -> None:
        """The truth, and whether the target is caught, if the seeker is told that."""
        world, header = self.world, self.node.header(self.stamp)
        state = SimulationState.ESCAPED if world.escaped else SimulationState.RUNNING
        truth = SimulationState(
            header=header,
            state=SimulationState.CAPTURED if world.captured else state,
            elapsed=duration_message(world.seconds),
            seeker=pose_message(world.seeker),
            target=point_message(world.target),
        )
        shown = [markers.true_target(world.mission, world.target, header)]
        if world.mission.seeks_person:
            others = [point_message(position) for position in world.others]
            self._people.publish(
                SimulatedPeople(header=header, others=others, ended=world.ended, wrong=world.wrong)
            )
            shown.append(markers.true_others(world.others, header))
        self._truth.publish(truth)
        self._markers.publish(MarkerArray(markers=shown))
        for name, publisher in self._captured.items():
            publisher.publish(Bool(data=world.captured_by(name)))

    def sense(self, seekers: Iterable[str]) -> None:
        """The fixed sensors go first, so that they are in before a robot's round closes."""
        header = self.node.header(self.stamp)
        for seeker in (None, *seekers):
            for observation in self.world.sense_by(seeker):
                self._sensors[seeker].publish(observation, header, self._name)

    def finish(self, exits: bool) -> None:
        world, log = self.world, self.node.get_logger()
        self.show()
        if world.collisions:
            log.warning(f"walls stopped the seeker {world.collisions} times")
        if world.touches:
            log.warning(f"two seekers touched {world.touches} times")
        failure = "mistook someone for" if world.wrong else "did not capture"
        outcome = "captured" if world.captured else failure
        log.info(f"the seeker {outcome} the target in {world.seconds:.1f} s")
        if exits:
            for publisher in (self._people, self._truth):
                publisher.wait_for_all_acked(Duration(seconds=1))
            self.node.done = True

    def _on_action(self, seeker: str, message: SeekerAction) -> None:
        world, was = self.world, seeker in self.searching
        if was and message.state == SeekerAction.CAPTURED and not world.ended:
            world.hear_found(message.name if message.name in world.poses else seeker)
            if self._deniable:  # or it would be told only after the next step
                self.show()
        self.searching.discard(seeker)
        if message.state == SeekerAction.SEARCHING:
            self.searching.add(seeker)
            if self._deniable and not was:
                world.forget_found()

    def _on_sought(self, message: String) -> None:
        """The simulated target answers to whatever name is sought."""
        self._name = message.data

    def _on_question(self, message: String) -> None:
        self._question = message.data

    def _on_reply(self, message: String) -> None:
        self._reply = message.data
        self.resume()
