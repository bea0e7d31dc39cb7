"""The topics that a person uses: statements, clicks and answers in, replies and questions out."""

import math
from collections import deque
from collections.abc import Callable

from geometry_msgs.msg import PointStamped
from std_msgs.msg import Header, String

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.msg import SeekerAction, Statement
from vbpomdp_ros.nodes.adapters.finds import Finds
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import REFUSED, UNDERSTOOD, placed
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.language.sentences import is_denial, read_answer
from vbpomdp_ros.search.pose import Pose

_MOST_IN_A_SECOND = 10
_ECHO = 5.0  # seconds within which the same words are a repeat, and no news


class Conversation:
    def __init__(
        self,
        node: SearchNode,
        frames: Frames,
        tracker: Callable[[], Tracker],
        place: Callable[[Header], tuple[float, Pose | None]],
        finds: Finds,
    ) -> None:
        """`place` gives a message's time on the tracker's clock, and the seeker's pose then."""
        self._node, self._frames, self._tracker, self._place = node, frames, tracker, place
        self._finds = finds
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=_MOST_IN_A_SECOND)
        self._last: tuple[object, float] = (None, 0.0)
        self._searching = True  # unless a planner says otherwise
        self.shown = ""  # the last thing that was understood
        self._replies = node.announce(String, "replies", BACKLOG)
        self._questions = node.announce(String, "questions", LATCHED)
        node.listen(String, "statements", lambda m: self._hear(Statement(text=m.data)), RELIABLE)
        node.listen(Statement, "stamped_statements", self._hear, RELIABLE)
        node.listen(PointStamped, "clicked_point", self._on_click, RELIABLE)
        node.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)

    def ask_if_due(self) -> None:
        if self._searching and (question := self._tracker().ask()):
            self._questions.publish(String(data=question))

    def _on_action(self, message: SeekerAction) -> None:
        self._searching = message.state == SeekerAction.SEARCHING

    def _hear(self, message: Statement) -> None:
        def fuse() -> str:
            tracker, (time, pose) = self._tracker(), self._place(message.header)
            asked = tracker.dialogue.open_question(tracker.now)
            if message.question not in ("", asked and asked.question):
                raise Error(f"{quoted(message.question)} is not the open question")
            key, said_at = (message.speaker, message.text), self._node.time_of(message.header)
            if read_answer(message.text) is None and self._repeats(key, said_at):
                return "as just now, so it adds nothing"
            if self._node.mission.seeks_person and is_denial(message.text):
                time, pose = self._place(self._finds.subject_of(message.header))
            right = message.reliability or None
            self.shown = tracker.tell(time, message.text, pose, right, message.speaker)
            self._last = key, said_at
            return self.shown

        self._reply(quoted(message.text), fuse)

    def _on_click(self, message: PointStamped) -> None:
        def fuse() -> str:
            # A click is meant for now, whatever RViz's clock says.
            now, point = self._node.now(), message.point
            matrix = self._frames.to_map(
                message.header.frame_id or self._node.frame, now, self._frames.pose
            )
            x, y = placed(matrix, [[point.x, point.y, point.z]])[0]
            if self._repeats((x, y), now):
                return "as just now, so it adds nothing"
            self._tracker().add(Observation(self._tracker().now, "click", value=(x, y)))
            self._last, self.shown = ((x, y), now), f"it is about at ({x:.1f}, {y:.1f})"
            return self.shown

        self._reply("the click", fuse)

    def _repeats(self, key: object, said_at: float) -> bool:
        if repeats := key == self._last[0] and abs(said_at - self._last[1]) < _ECHO:
            self._last = key, said_at
        return repeats

    def _reply(self, subject: str, fuse: Callable[[], str]) -> None:
        clocks = self._node.steady(), self._node.now()  # a second on either one will do
        if len(self._arrivals) == _MOST_IN_A_SECOND and math.dist(clocks, self._arrivals[0]) < 1.0:
            raise Error(f"more than {_MOST_IN_A_SECOND} have come in a second")
        self._arrivals.append(clocks)
        try:
            reply = f"{UNDERSTOOD} {subject}: {fuse()}"
        except Error as error:
            cause = str(error).replace(f"{subject} ", "that ", 1)
            self._replies.publish(String(data=f"{REFUSED} {subject}: {cause}"))
            raise
        self._replies.publish(String(data=reply))
