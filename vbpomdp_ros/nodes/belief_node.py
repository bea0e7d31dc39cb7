"""Fuses observations and statements into the belief, and publishes it once a step."""

import os
import time

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.errors import Error, number_between, pick
from vbpomdp_ros.files.atomic import check_writable
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.msg import GaussianMixture, SemanticObservation
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.conversation import Conversation
from vbpomdp_ros.nodes.adapters.detectors import Detectors
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import mixture_message, placed
from vbpomdp_ros.nodes.base import FROM_ANY, LATCHED, RELIABLE, SearchNode
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.search.estimation.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from vbpomdp_ros.search.estimation.rounds import MISS, Fuse, Rounds
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.sensing.fusion import METHODS

_SLOTS = 5  # the reports of a fast sensor that are kept in a step
_SILENCE = 3.0  # steps


class BeliefNode(SearchNode):
    _tracker: Tracker
    _rounds: Rounds

    def __init__(self) -> None:
        super().__init__("belief_node")
        self._fusion = self.setting("fusion", "moments", "How reports are fused.", choices=METHODS)
        self._seed = self.setting("seed", 0, "Seeds the filter's random numbers.")
        path = self.setting("checkpoint", "", "A file that keeps the belief across a restart.")
        self._checkpoint = check_writable(path) if path else None
        self._fresh = True
        self._saved_at: float | None = None  # the time of a checkpoint that has still to be aged
        self._heard: dict[str, tuple[float, str]] = {}  # each sensor's latest time and topic
        self._first: GaussianMixture | None = None
        self._belief = self.announce(GaussianMixture, "belief", LATCHED)
        self._grid = self.announce(OccupancyGrid, "belief_grid", LATCHED)
        self._floor = self.announce(OccupancyGrid, "search_map", LATCHED)
        self._markers = self.announce(MarkerArray, "markers", RELIABLE)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self.listen(SemanticObservation, "observations", self._on_observation, FROM_ANY)
        self._frames = Frames(self, self._on_pose)
        Detectors(self, self._on_positions)
        self._conversation = Conversation(
            self, self._frames, lambda: self._tracker, lambda then: self._rounds.pose_at(then)
        )
        self.create_service(Trigger, "reset_belief", self._on_reset)
        self.every(min(0.1, self.mission.step / 10), self._publish_if_due)
        self.every(0.25, self._repeat_first)

    def prepare(self) -> None:
        if self._fresh:
            self._rounds = Rounds(
                self.mission.step,
                set(self.mission.sensors),
                _SLOTS if self._fusion == "moments" else 1,  # VB cannot take part of a look
                lambda seconds: self._tracker.advance(seconds),
                lambda sensor, cause: self.health.drop(
                    self._heard.get(sensor, (0, "captured"))[1], cause
                ),
            )
        belief = self._restored() if self._fresh else self._tracker.belief
        self._tracker, self._fresh = Tracker(self.mission, self._fusion, self._seed, belief), False
        self._floor.publish(markers.floor_grid(self.mission, self.header(self.now())))

    def forget(self) -> None:
        self._fresh, self._first = True, None

    def halt(self) -> None:
        if not self._fresh:
            self._save()

    def whereabouts(self) -> Array | None:
        return None if self._frames.pose is None else self._frames.pose.position

    def troubles(self) -> tuple[list[str], list[str]]:
        patience, now = max(_SILENCE * self.mission.step, 1.0), self.now()
        silent = [
            f"the sensor {name} is silent"
            for name in self.mission.sensors
            if name not in self._heard or abs(now - self._heard[name][0]) > patience
        ]
        return self._frames.trouble(patience), silent

    def _restored(self) -> Mixture | None:
        if self._checkpoint is None or not os.path.lexists(self._checkpoint):
            return None
        belief, self._saved_at = load_checkpoint(self._checkpoint, self.mission, self.frame)
        self.get_logger().info(f"going on from {self._checkpoint}")
        return belief

    def _save(self) -> None:
        if self._checkpoint is not None:
            held = Checkpoint(
                self._tracker.belief, self._saved_at or self._rounds.time or self.now()
            )
            try:
                save_checkpoint(self._checkpoint, held, self.mission, self.frame)
            except Error as error:
                self.health.note("checkpoint", f"the checkpoint {error}")

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self.works:
            return Trigger.Response(
                success=False, message="belief_node is not active, or has no map"
            )
        self._tracker, self._saved_at = Tracker(self.mission, self._fusion, self._seed), None
        self._rounds.discard()
        self._conversation.shown = ""
        self._save()
        return Trigger.Response(success=True, message="the belief is the prior again")

    def _on_pose(self, then: float, pose: Pose) -> None:
        if self._saved_at is not None:  # a clock that began anew says nothing of the time between
            self._tracker.advance(min(max(then - self._saved_at, 0.0), 1e6))
            self._saved_at = None
        self._rounds.add_pose(then, pose)
        self._publish_if_due()

    def _on_observation(self, message: SemanticObservation) -> None:
        sensor = pick(message.sensor, self.mission.sensors, "sensor")
        label = pick(message.label, self.mission.sensors[sensor].labels, f"label of {sensor}")
        reliability = number_between(message.reliability, "reliability", 0.0, 1.0)
        then = self.time_of(message.header)

        def fuse(pose: Pose, share: float) -> None:
            eye = self._frames.viewpoint(message.header.frame_id, then, pose)
            self._tracker.observe(sensor, label, eye, reliability, share)

        self._add("observations", sensor, then, fuse)

    def _on_positions(self, topic: str, sensor: str, header: Header, points: Array) -> None:
        then, frames = self.time_of(header), self._frames

        def fuse(pose: Pose, share: float) -> None:
            positions = placed(frames.to_map(header.frame_id, then, pose), points)
            self._tracker.locate(
                sensor, positions, frames.viewpoint(header.frame_id, then, pose), share
            )

        self._add(topic, sensor, then, fuse)

    def _add(self, topic: str, sensor: str, then: float, fuse: Fuse) -> None:
        self._frames.check_time(then)
        self._heard[sensor] = then, topic
        self._rounds.add(then, sensor, fuse)
        self._publish_if_due()

    def _on_captured(self, message: Bool) -> None:
        if not message.data:
            self._rounds.add(self.now(), MISS, lambda pose, share: self._tracker.missed(pose))
            self._publish_if_due()

    def _publish_if_due(self) -> None:
        first, began = self._rounds.time is None, time.monotonic()
        if not self._rounds.close(self.now()):
            return
        assert self._rounds.time is not None
        mission, belief, header = self.mission, self._tracker.belief, self.header(self._rounds.time)
        message = mixture_message(belief, mission.target.axes, header)
        self._conversation.ask_if_due()
        self._belief.publish(message)
        self._first = message if first else None
        if (took := time.monotonic() - began) > mission.step:
            self.health.note("deadline", f"missed a deadline: an update took {took:.2f} s")
        self._save()
        if self._grid.get_subscription_count():
            self._grid.publish(markers.heat_grid(belief, mission, header))
        if self._markers.get_subscription_count():
            shown = [markers.ellipses(belief, mission, header), *markers.scenery(mission, header)]
            shown.append(markers.caption(self._conversation.shown, mission, header))
            if (pose := self._rounds.pose_at(self._rounds.time)) is not None:
                shown += markers.footprints(mission, pose, header)
            self._markers.publish(MarkerArray(markers=shown))

    def _repeat_first(self) -> None:
        """A simulator holds its clock until the planner has it, and the planner may start later."""
        if self._first is not None and self.now() == self._rounds.time:
            self._belief.publish(self._first)


def main() -> None:
    spin(BeliefNode)


if __name__ == "__main__":
    main()
