"""Fuses observations and statements into the belief, and publishes it once a step."""

import os
import time
from collections import deque
from datetime import timedelta
from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.beliefs import BeliefPublisher
from vbpomdp_ros.nodes.adapters.drive_reports import DriveListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.topics import LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.conversation import Conversation
from vbpomdp_ros.nodes.belief.finds import Finds
from vbpomdp_ros.nodes.belief.live_landmarks import LiveLandmarks
from vbpomdp_ros.nodes.belief.replies import Replies
from vbpomdp_ros.nodes.belief.sensors import Sensors
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.nodes.team.intents import Intents
from vbpomdp_ros.nodes.team.reports import Reports
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from vbpomdp_ros.search.estimation.observation import LONGEST_TIME
from vbpomdp_ros.search.estimation.rounds import Report, Round, Rounds
from vbpomdp_ros.search.estimation.timeline import MOST_ENTRIES
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.sensing.fusion import METHODS

_SLOTS = 5  # the reports of a fast sensor that are kept in a step, each at the cost of an update
_SILENCE = 3.0  # steps, so that one lost message raises no warning
_REPLAY_BEFORE_PUBLISHING = 0.1  # steps of wall time, which most late reports need no more than
_WAIT_FOR_THE_TEAM = 0.15  # steps, for the reports of robots whose rounds end with this one's
_REPLAY_WHILE_IDLE = 0.7  # of the time between rounds, which leaves the rest to the topics


class BeliefNode(SearchNode):
    _tracker: Tracker
    _rounds: Rounds

    def __init__(self, **options: Any) -> None:
        super().__init__("belief_node", **options)
        self._fusion = self.setting("fusion", "moments", "How reports are fused.", choices=METHODS)
        self._seed = self.setting("seed", 0, "Seeds the filter's random numbers.")
        path = self.setting("checkpoint", "", "A file that keeps the belief across a restart.")
        self._checkpoint = check_writable(path) if path else None
        self._local_time = self.local_time_setting()
        self._sought = self.mission.target_name
        self._fresh = True
        self._saved_at: float | None = None  # the time of a checkpoint that has still to be aged
        self._first: Belief | None = None
        self._beliefs = BeliefPublisher(self)
        self._grid = self.announce(OccupancyGrid, "belief_grid", LATCHED)
        self._floor = self.announce(OccupancyGrid, "search_map", LATCHED)
        self._markers = self.announce(MarkerArray, "markers", RELIABLE)
        self._frames = Frames(self, self._on_pose)
        self._sensors = Sensors(self, self._frames, self._on_report, lambda: self._sought)
        self._intents = Intents(self)
        self._reports = Reports(self, self._publish_if_due, self._reset)
        self._closed: tuple[Round, float] | None = None  # and when, until its belief is published
        self._fixed: deque[Report] = deque(maxlen=MOST_ENTRIES)  # which no round waits for
        self._finds = Finds(self, lambda: self._tracker)
        replies = Replies(self)
        self._landmarks = LiveLandmarks(self, replies)
        self._conversation = Conversation(
            self, self._frames, lambda: self._tracker, self._place, self._finds, replies
        )
        self._driven = DriveListener(self, self._on_drive_report)
        self.listen(String, "sought", self._on_sought, LATCHED, always=True)
        self.create_service(Trigger, "reset_belief", self._on_reset)
        self._tick = min(0.1, self.mission.step / 10)
        self.every(self._tick, self._on_tick)
        self.every(0.25, self._repeat_first)

    def prepare(self) -> None:
        if self._fresh:
            slots = _SLOTS if self._fusion == "moments" else 1  # VB cannot take part of a look
            self._rounds = Rounds(self.mission.step, set(self.mission.carried), slots)
        self._intents.renew()
        self._start_from(self._restored() if self._fresh else self._tracker.belief.mixture)
        self._fresh = False
        self._floor.publish(markers.floor_grid(self.mission, self.header(self.now())))

    def forget(self) -> None:
        self._fresh, self._first, self._closed = True, None, None

    def halt(self) -> None:
        self._finds.settle()
        if not self._fresh:
            self._save()

    def whereabouts(self) -> Array | None:
        return None if self._frames.pose is None else self._frames.pose.position

    def troubles(self) -> tuple[list[str], list[str]]:
        patience = max(_SILENCE * self.mission.step, 1.0)
        warnings = self._sensors.troubles(patience)
        if (backlog := self._tracker.timeline.backlog) > patience:
            warnings.append(f"late reports are being replayed, from {backlog:.0f} s back")
        return self._frames.trouble(patience), warnings

    @property
    def _own_target(self) -> bool:
        """Whether it seeks the mission's, of whom alone a checkpoint is kept."""
        return words(self._sought) == words(self.mission.target_name)

    def _start_from(self, belief: Mixture | None) -> None:
        self._tracker = Tracker(
            self.team,
            self._fusion,
            self._seed,
            belief,
            on_dropped=lambda _, error: self.health.note("replay", f"dropped a report: {error}"),
            deferred=True,
            now=self._local_time(),
            name=self._sought or None,
            gazetteer=self._landmarks.gazetteer,
        )
        self._reports.ledger.follow(self._tracker)
        self._tracker.screen(self._driven.obstacles, self.mission.member)

    def _on_drive_report(self) -> None:
        if not self._fresh:
            self._tracker.screen(self._driven.obstacles, self.mission.member)

    def _restored(self) -> Mixture | None:
        if not (self._checkpoint and self._own_target and os.path.lexists(self._checkpoint)):
            return None
        belief, self._saved_at = load_checkpoint(self._checkpoint, self.mission, self.frame)
        self.get_logger().info(f"going on from {self._checkpoint}")
        return belief

    def _save(self) -> None:
        if self._checkpoint is not None and self._own_target:
            then = self._saved_at or self._rounds.time or self.now()
            held = Checkpoint(self._tracker.belief.mixture, then)
            try:
                save_checkpoint(self._checkpoint, held, self.mission, self.frame)
            except Error as error:
                self.health.note("checkpoint", f"the checkpoint {error}")

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self.works:
            return Trigger.Response(
                success=False, message="belief_node is not active, or has no map"
            )
        self._reports.resets += 1
        self._reset()
        return Trigger.Response(success=True, message="the belief is the prior again")

    def _on_sought(self, message: String) -> None:
        name = message.data or self.mission.target_name
        if self.mission.seeks_person and words(name) != words(self._sought):
            self._sought = name
            if not self._fresh:
                self._reset()

    def _reset(self) -> None:
        self._finds.settle()
        self._start_from(None)
        self._saved_at = None
        self._rounds.discard()
        self._fixed.clear()
        self._conversation.shown = ""
        self._save()

    def _on_pose(self, then: float, pose: Pose) -> None:
        if self._saved_at is not None:  # a clock that began anew says nothing of the time between
            self._tracker.advance(min(max(then - self._saved_at, 0.0), LONGEST_TIME))
            self._reports.ledger.skip_until(self._saved_at)
            self._saved_at = None
        self._rounds.add_pose(then, pose)
        self._publish_if_due()

    def _on_report(self, report: Report) -> None:
        if report.source in self.mission.fixed:
            self._fixed.append(report)
        else:
            self._rounds.add(report)
            self._publish_if_due()

    def _on_tick(self) -> None:
        if not self._publish_if_due():
            self._tracker.timeline.catch_up(_REPLAY_WHILE_IDLE * self._tick)

    def _place(self, header: Header, seeker: str) -> tuple[float, Pose | None]:
        """A statement's time on the timeline, which is now at the latest, and the pose then.

        That is this robot's, unless another `seeker` is named.
        """
        then = self.time_of(header)
        self._frames.check_time(then, self._sensors.max_delay)
        held = self.now() if self._rounds.time is None else self._rounds.time
        other = self._intents.roster.last(seeker) if seeker != self.mission.member else None
        pose = other.pose if other else self._rounds.pose_at(then)
        return self._tracker.ago(max(held - then, 0.0)), pose

    def _fuse(self, closed: Round) -> None:
        tracker, seconds = self._tracker, min(closed.end - closed.start, LONGEST_TIME)
        end = tracker.now + seconds
        waiting = [report for report in self._fixed if report.time > closed.end]
        fixed = [(report, 1.0) for report in self._fixed if report.time <= closed.end]
        self._fixed = deque(waiting, MOST_ENTRIES)
        for report, share in sorted(closed.reports + fixed, key=lambda pair: pair[0][:2]):
            try:
                then, base = (
                    end - max(closed.end - report.time, 0.0),
                    self._rounds.pose_at(report.time),
                )
                seen = self._sensors.observation(report, base, then, share)
                if seen and self._reports.ledger.is_news(seen, report.time):
                    roster, looker = self._intents.roster, self.mission.member
                    tracker.add(roster.without_seekers(seen, looker, report.time))
            except Error as error:
                self.health.drop(report.topic, str(error))
        tracker.timeline.advance_to(end)
        self._reports.send(closed.end, self._sought)

    def _publish_if_due(self) -> bool:
        began = time.monotonic()
        if self._closed is None:
            first = self._rounds.time is None
            if (closed := self._rounds.close(self.now())) is None:
                return False
            if first and (routine := self._tracker.routine):  # the timeline only now begins to run
                routine.start = self._local_time() - timedelta(seconds=self._tracker.now)
            self._fuse(closed)
            self._closed = closed, self.steady()
        (closed, since), step = self._closed, self.mission.step
        if self._reports.awaits(closed.end) and self.steady() - since < _WAIT_FOR_THE_TEAM * step:
            return True
        self._closed = None
        self._reports.take(closed.end, self._sought)
        self._tracker.timeline.catch_up(_REPLAY_BEFORE_PUBLISHING * step)
        belief, header = self._tracker.belief, self.header(closed.end)
        self.ask()
        self._beliefs.publish(belief, header)
        self._first = belief if closed.start == closed.end else None
        if (took := time.monotonic() - began) > step:
            self.health.note("deadline", f"missed a deadline: an update took {took:.2f} s")
        self._save()
        self.show(belief, header, self._rounds.pose_at(closed.end))
        return True

    def ask(self) -> None:
        self._conversation.ask_if_due()

    def show(self, belief: Belief, header: Header, pose: Pose | None) -> None:
        mission = self.mission
        if self._grid.get_subscription_count():
            self._grid.publish(markers.heat_grid(belief.mixture, mission, header))
        if self._markers.get_subscription_count():
            shown = [
                markers.ellipses(belief.mixture, mission, header),
                *markers.scenery(mission, self._landmarks.gazetteer.landmarks, header),
            ]
            shown.append(markers.caption(self._conversation.shown, mission, header))
            if belief.crowd is not None:
                shown.append(markers.tracked_people(belief.crowd.people, header))
            shown += markers.fixed_sensors(mission, header)
            shown += markers.mates(self._intents.others, header)
            if pose is not None:
                shown += markers.footprints(mission, pose, header)
            self._markers.publish(MarkerArray(markers=shown))

    def _repeat_first(self) -> None:
        """A simulator holds its clock until the planner has it, and the planner may start later."""
        if self._first is not None and (now := self.now()) == self._rounds.time:
            self._beliefs.publish(self._first, self.header(now))


def main() -> None:
    spin(BeliefNode)


if __name__ == "__main__":
    main()
