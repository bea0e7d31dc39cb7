"""The topics that a person uses: statements, clicks, answers and withdrawals in, questions out."""

from collections.abc import Callable

from geometry_msgs.msg import PointStamped
from std_msgs.msg import Header, String

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.msg import Click, Reply, SeekerAction, Statement, Withdrawal
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import placed
from vbpomdp_ros.nodes.adapters.topics import LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.finds import Finds
from vbpomdp_ros.nodes.belief.replies import Replies, reply_for
from vbpomdp_ros.search.estimation.testimony import Hint, click_text
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.language.answers import read_answer
from vbpomdp_ros.search.language.sentences import is_denial
from vbpomdp_ros.search.pose import Pose

_REPEAT_SECONDS = 5.0  # seconds within which the same words are a repeat, and no news
_REPEAT = "as just now, so it adds nothing"


class Conversation:
    def __init__(
        self,
        node: SearchNode,
        frames: Frames,
        tracker: Callable[[], Tracker],
        time_and_pose: Callable[[Header, str], tuple[float, Pose | None]],
        finds: Finds,
        replies: Replies,
    ) -> None:
        """`time_and_pose(header, robot)` gives a time on the tracker's clock, and the pose then."""
        self._node, self._frames, self._tracker = node, frames, tracker
        self._time_and_pose, self._finds, self._replies = time_and_pose, finds, replies
        self._last: tuple[object, float] = (
            None,
            0.0,
        )  # the last hint's key and time, to tell a repeat
        self._searching = True  # unless a planner says otherwise
        self.shown = ""  # the last thing that was understood
        self._questions = node.announce(String, "questions", LATCHED)
        node.listen(String, "statements", lambda m: self._hear(Statement(text=m.data)), RELIABLE)
        node.listen(Statement, "stamped_statements", self._hear, RELIABLE)
        node.listen(PointStamped, "clicked_point", self._on_point, RELIABLE)
        node.listen(Click, "stamped_clicks", self._on_click, RELIABLE)
        node.listen(Withdrawal, "withdrawals", self._on_withdrawal, RELIABLE)
        node.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)

    def ask_if_due(self) -> None:
        if self._searching and (question := self._tracker().ask()):
            self._questions.publish(String(data=question))

    def _on_action(self, message: SeekerAction) -> None:
        self._searching = message.state == SeekerAction.SEARCHING

    def _hear(self, message: Statement) -> None:
        def take() -> Reply:
            tracker, (time, pose) = self._tracker(), self._time_and_pose(message.header, "")
            asked = tracker.dialogue.open_question(tracker.now)
            if message.question not in ("", asked and asked.question):
                raise Error(f"{quoted(message.question)} is not the open question")
            key, said_at = (message.speaker, message.text), self._node.time_of(message.header)
            if read_answer(message.text) is None and self._repeats(key, said_at):
                return Reply(kind=Reply.REPEAT, meaning=_REPEAT)
            if self._node.mission.seeks_person and is_denial(message.text):
                time, pose = self._time_and_pose(*self._finds.subject_of(message.header))
            right = message.reliability or None
            hint = tracker.testimony.tell(time, message.text, pose, right, message.speaker)
            return self._taken(hint, key, said_at)

        self._replies.give(quoted(message.text), message.speaker, message.text, take)

    def _on_point(self, message: PointStamped) -> None:
        self._on_click(Click(header=message.header, point=message.point))

    def _on_click(self, message: Click) -> None:
        def take() -> Reply:
            # A click is meant for now, whatever RViz's clock says.
            now, tracker = self._node.now(), self._tracker()
            matrix = self._frames.transforms.to_map(
                message.header.frame_id or self._node.frame, now, self._frames.pose
            )
            position = placed(matrix, [[point.x, point.y, point.z]])[0]
            if self._repeats(key := (message.speaker, *position), now):
                return Reply(kind=Reply.REPEAT, meaning=_REPEAT)
            return self._taken(
                tracker.testimony.point(tracker.now, position, message.speaker), key, now
            )

        point = message.point
        self._replies.give("the click", message.speaker, click_text(point.x, point.y), take)

    def _on_withdrawal(self, message: Withdrawal) -> None:
        def take() -> Reply:
            hint = self._tracker().testimony.take_back(message.speaker, message.text)
            return self._taken(hint, None, 0.0)

        self._replies.give("the withdrawal", message.speaker, message.text, take)

    def _taken(self, hint: Hint, key: object, said_at: float) -> Reply:
        self._last, self.shown = (key, said_at), hint.meaning
        return reply_for(hint)

    def _repeats(self, key: object, said_at: float) -> bool:
        if repeats := key == self._last[0] and abs(said_at - self._last[1]) < _REPEAT_SECONDS:
            self._last = key, said_at
        return repeats
