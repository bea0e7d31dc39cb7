"""Starts and ends searches, and answers each belief with a route on `action`."""

import time

from geometry_msgs.msg import PointStamped, PoseStamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from vbpomdp_ros.action import FindPerson
from vbpomdp_ros.mixture.algebra import likeliest_mean, marginal
from vbpomdp_ros.msg import SeekerAction, TeamSearch
from vbpomdp_ros.nodes.adapters.beliefs import BeliefListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import (
    duration_message,
    point_message,
    pose_message,
    seconds_of,
)
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.planner.current_planner import CurrentPlanner
from vbpomdp_ros.nodes.planner.display import RouteDisplay
from vbpomdp_ros.nodes.planner.pending_find import PendingFind
from vbpomdp_ros.nodes.planner.search_action import Limits, SearchAction
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.nodes.team.intents import Intents
from vbpomdp_ros.nodes.team.search import SharedSearch
from vbpomdp_ros.search.estimation.belief import Belief, Crowd
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.planning.progress import Stillness
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.search.team.intent import Intent

_SILENCE = 3.0  # steps, so that one lost message changes nothing


class PlannerNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("planner_node")
        start = self.setting("start", False, "Whether to search; set it at any time.", fixed=False)
        self._state = SeekerAction.SEARCHING if start else SeekerAction.IDLE
        self._published_state = SeekerAction.IDLE
        self._capture_told_at: float | None = None  # when `captured` last came
        self._belief: tuple[float, Belief] | None = None  # the latest, and its time
        self._awaits_pose = self._said_everywhere = self._gives_way = False
        self._name, self._find = self.mission.target_name, PendingFind()
        self._action = self.announce(SeekerAction, "action", LATCHED)
        self._display = RouteDisplay(self)
        self._sought = self.announce(String, "sought", LATCHED)
        self._announcements = self.announce(String, "announcements", LATCHED)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self._frames = Frames(self, self._on_pose)
        self._beliefs = BeliefListener(self, self._on_belief)
        self._current = CurrentPlanner(self, self._frames, self._say)
        self._stillness = Stillness(self.mission)
        self._goals = SearchAction(self, self._on_goal, self._end_for_team)
        self._intents, self._search = (
            Intents(self, speaks=True),
            SharedSearch(self, self._on_team_search),
        )
        self._finder = ""  # the robot that has made the find, in a team
        if start:
            self._search.start(self._name, Limits())
        self.create_service(Trigger, "stop_search", self._on_stop)
        self.add_on_set_parameters_callback(self._on_parameters)

    def prepare(self) -> None:
        self._current.prepare()
        self._intents.renew()
        idle = "idle until a goal comes on search or find_person, or the console starts a search"
        self.get_logger().info(idle if self._state == SeekerAction.IDLE else "ready to search")

    def forget(self) -> None:
        self._belief = None
        self._beliefs.forget()
        self._display.clear()

    def halt(self) -> None:
        if self._state == SeekerAction.SEARCHING:
            self._stop("planner_node has stopped")

    def close(self) -> None:
        super().close()
        self.wait_for(lambda: not self._goals.open_goals, 1.0)
        self.wait_for(lambda: False, 0.2)  # the result of a goal that has just ended may be unsent
        self._action.wait_for_all_acked(Duration(seconds=0.3))

    def troubles(self) -> tuple[list[str], list[str]]:
        errors = self._frames.trouble(self._patience)
        if self._belief is None or abs(self.now() - self._belief[0]) > self._patience:
            errors.append("no belief has come in time")
        still = self._stillness.trouble(self.now()) if self.is_needed() else None
        why = "it waits for another robot" if self._gives_way else "motion_node should say why"
        warnings = [self._current.cut_off, still and f"{still}; {why}"]
        return errors, [text for text in warnings if text] + self._intents.troubles()

    def is_needed(self) -> bool:
        return bool(self._state == SeekerAction.SEARCHING)

    @property
    def _patience(self) -> float:
        """The seconds after which a pose, a belief or `captured` is stale."""
        return max(_SILENCE * self.mission.step, self._frames.max_age)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for value in (parameter.value for parameter in parameters if parameter.name == "start"):
            if not isinstance(value, bool):
                return SetParametersResult(successful=False, reason="start is true or false")
            if value:
                if self._state != SeekerAction.SEARCHING and self._search.under_way:
                    self._on_team_search(self._search.known)
                elif self._state != SeekerAction.SEARCHING:
                    self._goals.forget()
                    self._search.start(self._name, Limits())
                self._start()
            else:
                self._stop("the parameter start was set to false")
        return SetParametersResult(successful=True)

    def _on_stop(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._end_for_team("the search was stopped")
        return Trigger.Response(success=True, message="the search is stopped")

    def _on_goal(self, name: str) -> None:
        self._search.start(name or self.mission.target_name, self._goals.limits)
        self._seek(name)

    def _on_team_search(self, search: TeamSearch) -> None:
        """Follows another robot, which has started the team's search or ended it."""
        if search.state == SeekerAction.SEARCHING:
            self._goals.join(Limits(seconds_of(search.deadline), search.give_up_at))
            self._seek(search.sought)
        elif search.state == SeekerAction.CAPTURED and self._state == SeekerAction.SEARCHING:
            self._say(f"{search.seeker} has found {self._name or 'them'}.")
            self._stop(f"{search.seeker} says: {search.reason}", search.seeker, search.estimate)
        elif self._state == SeekerAction.SEARCHING:
            self._stop(f"{search.seeker} says: {search.reason}")

    def _seek(self, name: str) -> None:
        self._name, self._said_everywhere = name or self.mission.target_name, False
        self._sought.publish(String(data=self._name))
        self._start()

    def _start(self) -> None:
        if self._state != SeekerAction.SEARCHING:
            self._state = SeekerAction.SEARCHING
            self._find.clear()
            self._intents.roster.begin(self.now())
            self._answer()

    def _end_for_team(self, reason: str, captured: bool = False) -> None:
        """Ends this robot's search, and tells the others to end theirs."""
        self._stop(reason, self.mission.member if captured else None)
        self._search.end(self._state, reason, self._goals.estimate)

    def _stop(
        self, reason: str, finder: str | None = None, estimate: PointStamped | None = None
    ) -> None:
        """Ends this robot's search alone.

        `finder` is the robot that has made a find: "" for a lone robot, and None if none has.
        """
        self._state = SeekerAction.IDLE if finder is None else SeekerAction.CAPTURED
        self._finder = finder or ""
        self._publish(self.now(), None)
        self._goals.end(finder is not None, reason, estimate)
        self.get_logger().info(f"the search is over: {reason}")

    def _on_captured(self, message: Bool) -> None:
        self._capture_told_at = self.now()
        if message.data and self._state == SeekerAction.SEARCHING:
            self._end_for_team("the target is caught", captured=True)

    def _on_pose(self, then: float, pose: Pose) -> None:
        self._stillness.see(self.now(), pose if self.is_needed() else None)
        if self._awaits_pose:
            self._answer()

    def _on_belief(self, then: float, belief: Belief) -> None:
        self._belief = then, belief
        self._answer()

    def _answer(self) -> None:
        """Answers the latest belief with an action, as soon as there is a fresh pose too."""
        pose = self._frames.pose
        self._awaits_pose = pose is None or self.now() - self._frames.time > self._patience
        if self._belief is None or pose is None or self._awaits_pose or not self.works:
            return
        then, belief = self._belief
        if (crowd := belief.crowd) and self._is_denied(crowd):
            self._say("That was the wrong person, so I am going on.")
            self._goals.resume()
            self._search.start(self._name, self._goals.limits)
            self._start()
        elif self._state != SeekerAction.SEARCHING:
            self._publish(then, None)
        elif crowd and words(crowd.sought) != words(self._name):
            # belief_node has yet to hear who is sought, so this belief is about someone else.
            self._publish(then, Decision(pose, "wait", 0.0, lambda: (pose,)))
        else:
            self._step(then, belief, pose)

    def _step(self, then: float, belief: Belief, pose: Pose) -> None:
        """Ends the search if the target is found, and otherwise publishes the next route."""
        began, told = time.monotonic(), self._capture_told_at
        # A robot that has stopped saying whether it has caught the target is one that cannot tell.
        stop_short = told is None or 0 < told < self.now() - self._patience
        self._goals.follow(lambda: self._feedback(then, belief, pose))
        if belief.crowd:
            # Others know a find by the change of state, so even one at once must follow a search.
            has_searched = self._published_state == SeekerAction.SEARCHING
            if has_searched and self._has_found(belief.crowd, belief, pose):
                self._say(f"I have found {self._name or 'them'}.")
                self._end_for_team("the person is found", captured=True)
                return
        elif stop_short and self._current.planner.found(belief, pose):
            self._end_for_team(
                "the belief puts the target within the capture radius", captured=True
            )
            return
        roster, name = self._intents.roster, self.mission.member
        here, last = Intent(self.mission, then, pose, ()), roster.latest(name, then)
        decision, intent = self._current.member.decide(
            belief, here, last, roster.mates(name, then), stop_short
        )
        self._gives_way = decision.action == "wait"
        self._publish(then, decision, intent.route)
        if (late := max(time.monotonic() - began, self.now() - then)) > self.mission.step:
            self.health.note(
                "deadline", f"missed a deadline: an action came {late:.2f} s after its belief"
            )

    def _has_found(self, crowd: Crowd, belief: Belief, pose: Pose) -> bool:
        """Whether the person is in reach and faced. If all is searched in vain, it says so once."""
        if self._current.planner.found(belief, pose):
            return self._find.is_complete(crowd, pose, self.now())
        self._find.clear()
        if crowd.looked_everywhere and not self._said_everywhere:
            self._said_everywhere = True
            self._say(crowd.in_vain)
        return False

    def _is_denied(self, crowd: Crowd) -> bool:
        mine = self._state == SeekerAction.CAPTURED and self._finder == self.mission.member
        return mine and self._find.is_denied(crowd, self.now())

    def _say(self, text: str) -> None:
        self._announcements.publish(String(data=text))
        self.get_logger().info(text)

    def _feedback(self, then: float, belief: Belief, pose: Pose) -> FindPerson.Feedback:
        header, crowd = self.header(then), belief.crowd
        if (likeliest := crowd.likeliest if crowd else None) is None:
            likeliest = likeliest_mean(marginal(belief.mixture, (0, 1)))
        return FindPerson.Feedback(
            estimate=PointStamped(header=header, point=point_message(likeliest)),
            seeker=PoseStamped(header=header, pose=pose_message(pose)),
            chance_found=self._current.planner.chance_caught(belief, pose),
            searched=crowd.searched if crowd else 0.0,
            looked_everywhere=bool(crowd and crowd.looked_everywhere),
            chance_absent=crowd.absent if crowd else 0.0,
        )

    def _publish(
        self, then: float, decision: Decision | None, wanted: tuple[Pose, ...] = ()
    ) -> None:
        """`wanted` is the route that the team is told of, which differs while it gives way."""
        header, route = self.header(then), decision.route if decision else ()
        finder = self._finder if self._state == SeekerAction.CAPTURED else ""
        action = SeekerAction(header=header, state=self._state, name=finder)
        if decision:
            action.name, action.value = decision.action, decision.value
            action.route = [pose_message(pose) for pose in route]
            action.goal, action.duration = action.route[0], duration_message(self.mission.step)
        self._action.publish(action)
        self._published_state = self._state
        if (pose := self._frames.pose) is None:
            return
        self._intents.tell(Intent(self.mission, then, pose, wanted))
        self._display.show(pose, route, header)


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
