"""Fuses observations and statements into the belief, and publishes it once a step."""

import os
import time
from collections import deque
from datetime import timedelta
from typing import Any

from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.nodes.adapters.beliefs import BeliefPublisher
from vbpomdp_ros.nodes.adapters.drive_reports import DriveListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.conversation import Conversation
from vbpomdp_ros.nodes.belief.display import BeliefDisplay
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
_REPLAY_BEFORE_PUBLISHING = 0.1  # steps of wall time, which is enough for most late reports
_WAIT_FOR_THE_TEAM = 0.15  # steps to wait for the reports of robots that keep time with this one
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
        self._fresh = True  # until it is prepared, when there is no tracker
        self._saved_at: float | None = None  # the time of a checkpoint that has still to be aged
        self._first: Belief | None = None  # the first belief, until there is a second
        self._beliefs = BeliefPublisher(self)
        self._display = BeliefDisplay(self)
        self._frames = Frames(self, self._on_pose)
        self._sensors = Sensors(self, self._frames, self._on_report, lambda: self._sought)
        self._intents = Intents(self)
        self._team_reports = Reports(self, self._publish_if_due, self._reset)
        # A round that is fused and awaits the team's reports, and since when.
        self._closed: tuple[Round, float] | None = None
        self._fixed: deque[Report] = deque(maxlen=MOST_ENTRIES)  # from fixed sensors
        self._finds = Finds(self, lambda: self._tracker)
        replies = Replies(self)
        self._landmarks = LiveLandmarks(self, replies)
        self._conversation = Conversation(
            self, self._frames, lambda: self._tracker, self._time_and_pose, self._finds, replies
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
        self._display.show_map()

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
    def _seeks_missions_target(self) -> bool:
        """A checkpoint is only about the person that the mission names, and nobody else."""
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
        self._team_reports.ledger.follow(self._tracker)
        self._tracker.screen(self._driven.obstacles, self.mission.member)

    def _on_drive_report(self) -> None:
        if not self._fresh:
            self._tracker.screen(self._driven.obstacles, self.mission.member)

    def _restored(self) -> Mixture | None:
        if not (
            self._checkpoint and self._seeks_missions_target and os.path.lexists(self._checkpoint)
        ):
            return None
        belief, self._saved_at = load_checkpoint(self._checkpoint, self.mission, self.frame)
        self.get_logger().info(f"going on from {self._checkpoint}")
        return belief

    def _save(self) -> None:
        if self._checkpoint is not None and self._seeks_missions_target:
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
        self._team_reports.resets += 1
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
            self._team_reports.ledger.skip_until(self._saved_at)
            self._saved_at = None
        self._rounds.add_pose(then, pose)
        self._publish_if_due()

    def _on_report(self, report: Report) -> None:
        if report.source in self.mission.fixed:
            self._fixed.append(report)  # a round does not wait for these
        else:
            self._rounds.add(report)
            self._publish_if_due()

    def _time_and_pose(self, header: Header, seeker: str) -> tuple[float, Pose | None]:
        """A statement's time on the timeline, which is now at the latest, and the pose then.

        That is this robot's, unless another `seeker` is named.
        """
        then = self.time_of(header)
        self._frames.check_time(then, self._sensors.max_delay)
        held = self.now() if self._rounds.time is None else self._rounds.time
        other = self._intents.roster.last(seeker) if seeker != self.mission.member else None
        pose = other.pose if other else self._rounds.pose_at(then)
        return self._tracker.ago(max(held - then, 0.0)), pose

    def _on_tick(self) -> None:
        if not self._publish_if_due():
            self._tracker.timeline.catch_up(_REPLAY_WHILE_IDLE * self._tick)

    def _publish_if_due(self) -> bool:
        """Closes the round if it is due, and publishes its belief. False if none is due."""
        began, step = time.monotonic(), self.mission.step
        if self._closed is None:
            first = self._rounds.time is None
            if (closed := self._rounds.close(self.now())) is None:
                return False
            if first and (routine := self._tracker.routine):  # the timeline only now begins to run
                routine.start = self._local_time() - timedelta(seconds=self._tracker.now)
            self._fuse(closed)
            self._closed = closed, self.steady()
        closed, since = self._closed
        may_wait = self.steady() - since < _WAIT_FOR_THE_TEAM * step
        if not (may_wait and self._team_reports.awaits(closed.end)):
            self._closed = None
            self._publish(closed, began)
        return True

    def _fuse(self, closed: Round) -> None:
        """Puts a round's reports on the timeline, which keeps a clock of its own from zero."""
        tracker, roster = self._tracker, self._intents.roster
        end = tracker.now + min(closed.end - closed.start, LONGEST_TIME)
        fixed = [(report, 1.0) for report in self._fixed if report.time <= closed.end]
        self._fixed = deque(
            [later for later in self._fixed if later.time > closed.end], MOST_ENTRIES
        )
        for report, share in sorted(closed.reports + fixed, key=lambda pair: pair[0][:2]):
            then, base = end - max(closed.end - report.time, 0.0), self._rounds.pose_at(report.time)
            try:
                seen = self._sensors.observation(report, base, then, share)
                if seen and self._team_reports.ledger.is_news(seen, report.time):
                    tracker.add(roster.without_seekers(seen, self.mission.member, report.time))
            except Error as error:
                self.health.drop(report.topic, str(error))
        tracker.timeline.advance_to(end)
        self._team_reports.send(closed.end, self._sought)

    def _publish(self, closed: Round, began: float) -> None:
        """`began` is when this update did, by `time.monotonic`."""
        step = self.mission.step
        self._team_reports.take(closed.end, self._sought)
        self._tracker.timeline.catch_up(_REPLAY_BEFORE_PUBLISHING * step)
        belief, header = self._tracker.belief, self.header(closed.end)
        self.ask()
        self._beliefs.publish(belief, header)
        self._first = belief if closed.start == closed.end else None
        if (took := time.monotonic() - began) > step:
            self.health.note("deadline", f"missed a deadline: an update took {took:.2f} s")
        self._save()
        self.show(belief, header, self._rounds.pose_at(closed.end))

    def ask(self) -> None:
        """Asks a question, if one is due. A replay overrides this and `show`."""
        self._conversation.ask_if_due()

    def show(self, belief: Belief, header: Header, pose: Pose | None) -> None:
        landmarks, hint = self._landmarks.gazetteer.landmarks, self._conversation.shown
        self._display.show(belief, header, pose, landmarks, hint, self._intents.others)

    def _repeat_first(self) -> None:
        """Sends it again: a simulator's clock waits for a planner, which may start later."""
        if self._first is not None and (now := self.now()) == self._rounds.time:
            self._beliefs.publish(self._first, self.header(now))


def main() -> None:
    spin(BeliefNode)


if __name__ == "__main__":
    main()
