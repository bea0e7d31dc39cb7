"""Whether the team searches, and for whom, on `team/search`.

No robot leads. Each keeps the newest message that it has heard, and publishes it again for any
robot that joins. So all agree in the end, whatever the order of messages, and whoever drops out.
"""

from collections.abc import Callable

from geometry_msgs.msg import PointStamped

from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.msg import SeekerAction, TeamSearch
from vbpomdp_ros.nodes.adapters.messages import time_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.planner.search_action import LONGEST_NAME, Limits
from vbpomdp_ros.nodes.team.intents import FROM_ALL

SEARCH = "team/search"
_FINALITY = {SeekerAction.SEARCHING: 0, SeekerAction.IDLE: 1, SeekerAction.CAPTURED: 2}
_LAST_NUMBER = 2**31


class SharedSearch:
    """It calls `on_news(search)` when another robot has started the search, or ended it."""

    def __init__(self, node: SearchNode, on_news: Callable[[TeamSearch], None]) -> None:
        self._node, self._on_news, self._publisher = node, on_news, None
        self.known, self._passed_on = TeamSearch(), (0, SeekerAction.IDLE)
        if node.team.seekers:
            topic = node.team_topic(SEARCH)
            self._publisher = node.announce(TeamSearch, topic, LATCHED)
            node.listen(TeamSearch, topic, self._on_search, FROM_ALL, always=True)
            node.every(0.25, self._pass_on)

    @property
    def under_way(self) -> bool:
        return bool(self.known.state == SeekerAction.SEARCHING)

    def start(self, sought: str, limits: Limits) -> None:
        self._publish(
            TeamSearch(
                number=self.known.number + 1,
                state=SeekerAction.SEARCHING,
                sought=sought,
                deadline=time_message(limits.deadline),
                give_up_at=limits.give_up_at,
            )
        )

    def end(self, state: int, reason: str, estimate: PointStamped) -> None:
        known = self.known
        if self.under_way:
            keys = {"number": known.number, "sought": known.sought, "estimate": estimate}
            self._publish(TeamSearch(state=state, reason=reason, **keys))

    def _publish(self, search: TeamSearch) -> None:
        if self._publisher is not None:
            search.seeker = self._node.mission.member
            self.known, self._passed_on = search, (search.number, search.state)
            self._publisher.publish(search)

    def _on_search(self, search: TeamSearch) -> None:
        search.seeker = self._node.team.of(search.seeker).member
        if search.state not in _FINALITY or search.number > _LAST_NUMBER:
            raise Error("its state or its number is not one that a search can have")
        if len(search.sought) > LONGEST_NAME:
            raise Error(f"a name has {LONGEST_NAME} letters at most")
        number_between(search.give_up_at, "give_up_at", 0.0, 1.0)
        if self._publisher is not None and _precedence(search) > _precedence(self.known):
            if (
                search.number,
                search.state,
            ) == self._passed_on and search.sought != self.known.sought:
                self._passed_on = (
                    0,
                    SeekerAction.IDLE,
                )  # two were started apart, for different people
            self.known = search
            self._publisher.publish(search)
            self._pass_on()

    def _pass_on(self) -> None:
        """Calls `on_news` once for each change, but not before the node works."""
        if self._node.works and (news := (self.known.number, self.known.state)) != self._passed_on:
            self._passed_on = news
            self._on_news(self.known)


def _precedence(search: TeamSearch) -> tuple[int, int, str]:
    return search.number, _FINALITY[search.state], search.seeker
