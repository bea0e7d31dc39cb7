"""What follows a find in `belief_node`: someone may deny it or confirm it, and it may be logged."""

from collections.abc import Callable

from std_msgs.msg import Header
from std_srvs.srv import Trigger

from vbpomdp_ros.errors import Error
from vbpomdp_ros.msg import SeekerAction
from vbpomdp_ros.nodes.adapters.messages import seconds_of
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.tracker import Tracker

DENIABLE = 120.0  # seconds after a find within which "wrong person" sets the seeker going again


class Finds:
    def __init__(self, node: SearchNode, tracker: Callable[[], Tracker]) -> None:
        self._node, self._tracker = node, tracker
        self._logs = node.setting("log_finds", False, "Whether to add finds to target.history.")
        if self._logs and node.mission.history is None:
            raise Error("log_finds needs a mission with a target.history")
        self._state, self._stamp = SeekerAction.IDLE, Header()
        self._unlogged: Callable[[], None] | None = None
        self._confirmed, self._denials, self._finder = False, 0, ""
        node.create_service(Trigger, "confirm_find", self._on_confirm)
        node.listen(SeekerAction, "action", self._on_action, LATCHED)
        node.every(1.0, self._watch)

    def subject_of(self, denial: Header) -> tuple[Header, str]:
        """The time and the robot that "wrong person" is about. The find will then not be logged.

        That is the last find if it is recent, and otherwise the denial's own time and this robot.
        """
        if self._confirmed and self._recent:
            raise Error("the find has been confirmed; start a new search")
        self._unlogged = None
        return (self._stamp, self._finder) if self._recent else (denial, "")

    def settle(self) -> None:
        """Logs the last find, unless it is logged already, or was denied to any robot."""
        log, self._unlogged = self._unlogged, None
        try:
            if log is not None and self._denied() <= self._denials:
                log()
        except Error as error:
            self._node.health.note("history", f"a find was not logged: {error}")

    @property
    def _recent(self) -> bool:
        age = self._node.now() - seconds_of(self._stamp.stamp)
        return self._state == SeekerAction.CAPTURED and abs(age) <= DENIABLE

    def _denied(self) -> int:
        crowd = self._tracker().belief.crowd
        return 0 if crowd is None else crowd.denials

    def _on_confirm(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._state != SeekerAction.CAPTURED:
            return Trigger.Response(success=False, message="there is no find to confirm")
        self._confirmed = True
        self.settle()
        return Trigger.Response(success=True, message="the find is confirmed")

    def _on_action(self, message: SeekerAction) -> None:
        before, self._state = self._state, message.state
        if (before, self._state) == (SeekerAction.SEARCHING, SeekerAction.CAPTURED):
            self._stamp, self._confirmed, self._unlogged = message.header, False, None
            self._finder = message.name if self._node.team.seekers else ""
            if self._logs and self._finder == self._node.mission.member:
                self._unlogged, self._denials = self._tracker().find_to_log(), self._denied()
        self._watch()

    def _watch(self) -> None:
        if not self._recent:
            self.settle()
