"""The target, the sensors and the person, on their topics. A script yields wherever it waits."""

import contextlib
import time
from collections.abc import Callable, Iterator

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Bool, String
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.msg import (
    Measurement,
    SeekerAction,
    SemanticObservation,
    Sightings,
    SimulatedPeople,
    SimulationState,
)
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.detectors.names import OTHER, TARGET
from vbpomdp_ros.nodes.adapters.messages import duration_message, point_message, pose_message
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.simulation.world import World

PATIENCE = 5.0  # wall seconds to wait for an answer


def wait(seconds: float, until: Callable[[], bool] = lambda: False) -> Iterator[None]:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not until():
        yield


class WorldTopics:
    def __init__(self, node: SearchNode, world: World, deniable: bool) -> None:
        """If a find is `deniable`, the world goes on after it, and so may the search."""
        self.node, self.world = node, world
        self._deniable = deniable and not world.tells_of_capture
        self.searching, self.stamp = False, 0.0
        self.script: Iterator[None] = iter(())
        self._question = self._reply = ""
        self._name = world.mission.target_name
        self._captured = world.tells_of_capture and node.announce(Bool, "captured", RELIABLE)
        self._sightings = node.announce(Sightings, "sightings", RELIABLE)
        self._people = node.announce(SimulatedPeople, "simulation/people", LATCHED)
        self._observations = node.announce(SemanticObservation, "observations", RELIABLE)
        self._measurements = node.announce(Measurement, "measurements", RELIABLE)
        self._statements = node.announce(String, "statements", RELIABLE)
        self._truth = node.announce(SimulationState, "simulation", LATCHED)
        self._markers = node.announce(MarkerArray, "markers", RELIABLE)
        node.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)
        node.listen(String, "questions", self._on_question, LATCHED, always=True)
        node.listen(String, "replies", self._on_reply, BACKLOG)
        node.listen(String, "sought", self._on_sought, LATCHED, always=True)

    @property
    def over(self) -> bool:
        return self.world.out_of_time if self._deniable else self.world.ended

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
        if self._captured:
            self._captured.publish(Bool(data=world.captured))

    def sense(self) -> None:
        header = self.node.header(self.stamp)
        for observation in self.world.sense():
            sensor, value = observation.source, observation.value
            if observation.kind == "positions":
                names = {1: self._name or TARGET, 0: "", -1: OTHER}
                sightings = Sightings(header=header, sensor=sensor)
                sightings.positions = [point_message(row) for row in value]
                sightings.names = [names[row[2]] for row in value]
                self._sightings.publish(sightings)
            elif isinstance(value, str):
                self._observations.publish(
                    SemanticObservation(header=header, sensor=sensor, label=value)
                )
            else:
                values = np.ravel(value).tolist()
                self._measurements.publish(Measurement(header=header, sensor=sensor, values=values))

    def finish(self, exits: bool) -> None:
        world, log = self.world, self.node.get_logger()
        self.show()
        if world.collisions:
            log.warning(f"walls stopped the seeker {world.collisions} times")
        failure = "mistook someone for" if world.wrong else "did not capture"
        outcome = "captured" if world.captured else failure
        log.info(f"the seeker {outcome} the target in {world.seconds:.1f} s")
        if exits:
            for publisher in (self._people, self._truth):
                publisher.wait_for_all_acked(Duration(seconds=1))
            self.node.done = True

    def _on_action(self, message: SeekerAction) -> None:
        if self.searching and message.state == SeekerAction.CAPTURED and not self.world.ended:
            self.world.hear_found()
            if self._deniable:  # or it would be told only after the next step
                self.show()
        self.searching = message.state == SeekerAction.SEARCHING
        if self.searching and self._deniable:
            self.world.forget_found()

    def _on_sought(self, message: String) -> None:
        """The simulated target answers to whatever name is sought."""
        self._name = message.data

    def _on_question(self, message: String) -> None:
        self._question = message.data

    def _on_reply(self, message: String) -> None:
        self._reply = message.data
        self.resume()
