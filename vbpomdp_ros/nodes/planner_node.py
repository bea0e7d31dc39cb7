"""Answers each belief with an action."""

import math
import time
from collections import deque
from functools import partial

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.msg import SetParametersResult
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from vbpomdp_ros.action import FindPerson
from vbpomdp_ros.mixture.algebra import likeliest_mean, marginal
from vbpomdp_ros.msg import SeekerAction, TeamSearch
from vbpomdp_ros.nodes.adapters import markers
from vbpomdp_ros.nodes.adapters.beliefs import BeliefListener
from vbpomdp_ros.nodes.adapters.drive_reports import DriveListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import (
    duration_message,
    point_message,
    pose_message,
    seconds_of,
)
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.finds import DENIABLE
from vbpomdp_ros.nodes.planner.search_action import Limits, SearchAction
from vbpomdp_ros.nodes.process import spin
from vbpomdp_ros.nodes.team.intents import Intents
from vbpomdp_ros.nodes.team.search import SharedSearch
from vbpomdp_ros.pomdp.policy import Policy, load_fitting
from vbpomdp_ros.search.estimation.belief import Belief, Crowd
from vbpomdp_ros.search.planning.cut_off import cut_off
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.planning.progress import Stillness
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.search.routine.columns import words
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.member import Member

_PATH_POSES = 500
_SILENCE = 3.0  # steps, so that one lost message changes nothing
_FACING = 0.35  # radians off a person, which is a little more than Nav2's usual tolerance
_LONGEST_FACING = 5.0  # seconds that it may turn to them, before it says "found" all the same
_WALKING = 0.4  # m/s, at which someone would be gone before the seeker had turned


class PlannerNode(SearchNode):
    _member: Member

    def __init__(self) -> None:
        super().__init__("planner_node")
        self._policy: Policy | None = None
        self._prepared, self._cut_off = False, ""
        self._policy_path = self.setting("policy", "", "A policy file, if any.")
        start = self.setting("start", False, "Whether to search; set it at any time.", fixed=False)
        self._state = SeekerAction.SEARCHING if start else SeekerAction.IDLE
        self._published = SeekerAction.IDLE
        self._capture_told_at: float | None = None
        self._belief: tuple[float, Belief] | None = None
        self._unanswered = self._said_everywhere = self._waits = False
        self._name = self.mission.target_name
        self._found_at: float | None = None  # since when the belief has had the person in reach
        self._denials = 0  # that the belief knew of then
        self._trail: deque[PoseStamped] = deque(maxlen=_PATH_POSES)
        self._action = self.announce(SeekerAction, "action", LATCHED)
        self._path = self.announce(Path, "path", RELIABLE)
        self._markers = self.announce(MarkerArray, "markers", RELIABLE)
        self._sought = self.announce(String, "sought", LATCHED)
        self._announcements = self.announce(String, "announcements", LATCHED)
        self.listen(Bool, "captured", self._on_captured, FROM_ANY)
        self._frames = Frames(self, self._on_pose)
        self._beliefs = BeliefListener(self, self._on_belief)
        self._driven = DriveListener(self, self._on_drive_report)
        self._stillness = Stillness(self.mission)
        self._goals = SearchAction(self, self._on_goal, self._end)
        self._intents, self._search = Intents(self, speaks=True), SharedSearch(self, self._on_news)
        self._finder = ""  # the robot that has made the find, in a team
        if start:
            self._search.start(self._name, Limits())
        self.create_service(Trigger, "stop_search", self._on_stop)
        self.add_on_set_parameters_callback(self._on_parameters)

    def prepare(self) -> None:
        path = self._policy_path
        self._policy = load_fitting(path, self.team.lead.problem) if path else None
        self._intents.renew()
        self._make_planner()
        idle = self._state == SeekerAction.IDLE
        self.get_logger().info("idle until a Search goal comes" if idle else "ready to search")

    def forget(self) -> None:
        self._belief = None
        self._beliefs.forget()
        self._trail.clear()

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
        why = "it waits for another robot" if self._waits else "motion_node should say why"
        warnings = [self._cut_off, still and f"{still}; {why}"]
        return errors, [text for text in warnings if text] + self._intents.troubles()

    def is_needed(self) -> bool:
        return bool(self._state == SeekerAction.SEARCHING)

    def _make_planner(self) -> None:
        mission, speed, obstacles = self.mission, self._driven.speed, self._driven.obstacles
        if speed or len(obstacles):
            here = self._frames.pose or mission.seeker.start
            mission = mission.as_driven(speed, obstacles, here.position)
        noticed = self._planner.notice if self._prepared else ""
        self._member = Member(mission, partial(planner_for, policy=self._policy))
        self._prepared = True
        if self._planner.notice not in ("", noticed):
            self.get_logger().warning(self._planner.notice)
        said, self._cut_off = self._cut_off, cut_off(self.mission, mission, obstacles)
        if self._cut_off and self._cut_off.partition(" so ")[2] != said.partition(" so ")[2]:
            self._announce(self._cut_off)

    def _on_drive_report(self) -> None:
        if self._prepared:
            self._make_planner()
            speed, count = self._planner.mission.seeker.speed, len(self._driven.obstacles)
            around = f", around {count} points that block the way" * bool(count)
            self.get_logger().info(f"planning for {speed:.2f} m/s{around}")

    @property
    def _planner(self) -> Planner:
        return self._member.planner

    @property
    def _patience(self) -> float:
        return max(_SILENCE * self.mission.step, self._frames.max_age)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for value in (parameter.value for parameter in parameters if parameter.name == "start"):
            if not isinstance(value, bool):
                return SetParametersResult(successful=False, reason="start is true or false")
            if value:
                if self._state != SeekerAction.SEARCHING and self._search.under_way:
                    self._on_news(self._search.known)
                elif self._state != SeekerAction.SEARCHING:
                    self._goals.forget()
                    self._search.start(self._name, Limits())
                self._start()
            else:
                self._stop("the parameter start was set to false")
        return SetParametersResult(successful=True)

    def _on_stop(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._end("the search was stopped")
        return Trigger.Response(success=True, message="the search is stopped")

    def _on_goal(self, name: str) -> None:
        self._search.start(name or self.mission.target_name, self._goals.limits)
        self._seek(name)

    def _on_news(self, search: TeamSearch) -> None:
        if search.state == SeekerAction.SEARCHING:
            self._goals.join(Limits(seconds_of(search.deadline), search.give_up_at))
            self._seek(search.sought)
        elif search.state == SeekerAction.CAPTURED and self._state == SeekerAction.SEARCHING:
            self._announce(f"{search.seeker} has found {self._name or 'them'}.")
            self._stop(f"{search.seeker} says: {search.reason}", search.seeker, search.estimate)
        elif self._state == SeekerAction.SEARCHING:
            self._stop(f"{search.seeker} says: {search.reason}")

    def _seek(self, name: str) -> None:
        self._name, self._said_everywhere = name or self.mission.target_name, False
        self._sought.publish(String(data=self._name))
        self._start()

    def _start(self) -> None:
        if self._state != SeekerAction.SEARCHING:
            self._state, self._found_at = SeekerAction.SEARCHING, None
            self._intents.roster.begin(self.now())
            self._answer()

    def _end(self, reason: str, captured: bool = False) -> None:
        """For the whole team."""
        self._stop(reason, self.mission.member if captured else None)
        self._search.end(self._state, reason, self._goals.estimate)

    def _stop(
        self, reason: str, finder: str | None = None, estimate: PointStamped | None = None
    ) -> None:
        """For this robot alone. A lone one that has made a find is the `finder` with no name."""
        self._state = SeekerAction.IDLE if finder is None else SeekerAction.CAPTURED
        self._finder = finder or ""
        self._publish(self.now(), None)
        self._goals.end(finder is not None, reason, estimate)
        self.get_logger().info(f"the search is over: {reason}")

    def _on_captured(self, message: Bool) -> None:
        self._capture_told_at = self.now()
        if message.data and self._state == SeekerAction.SEARCHING:
            self._end("the target is caught", captured=True)

    def _on_pose(self, then: float, pose: Pose) -> None:
        self._stillness.see(self.now(), pose if self.is_needed() else None)
        if self._unanswered:
            self._answer()

    def _on_belief(self, then: float, belief: Belief) -> None:
        self._belief = then, belief
        self._answer()

    def _answer(self) -> None:
        pose, now, began = self._frames.pose, self.now(), time.monotonic()
        self._unanswered = pose is None or now - self._frames.time > self._patience
        if self._belief is None or pose is None or self._unanswered or not self.works:
            return None
        then, belief = self._belief
        if (crowd := belief.crowd) and self._is_denied(crowd):
            self._announce("That was the wrong person, so I am going on.")
            self._goals.resume()
            self._search.start(self._name, self._goals.limits)
            return self._start()
        if self._state != SeekerAction.SEARCHING:
            return self._publish(then, None)
        if crowd and words(crowd.sought) != words(
            self._name
        ):  # belief_node has yet to hear of them
            return self._publish(then, Decision(pose, "wait", 0.0, lambda: (pose,)))
        # A robot that has stopped saying whether it has caught the target is one that cannot tell.
        told = self._capture_told_at
        stop_short = told is None or 0 < told < now - self._patience
        self._goals.follow(lambda: self._feedback(then, belief, pose))
        if crowd:
            # Others know a find by the change of state, so even one at once must follow a search.
            if self._published == SeekerAction.SEARCHING and self._has_found(crowd, belief, pose):
                self._announce(f"I have found {self._name or 'them'}.")
                return self._end("the person is found", captured=True)
        elif stop_short and self._planner.found(belief, pose):
            return self._end("the belief puts the target within the capture radius", captured=True)
        roster, name = self._intents.roster, self.mission.member
        here, last = Intent(self.mission, then, pose, ()), roster.latest(name, then)
        decision, intent = self._member.decide(
            belief, here, last, roster.mates(name, then), stop_short
        )
        self._waits = decision.action == "wait"
        self._publish(then, decision, intent.route)
        if (late := max(time.monotonic() - began, self.now() - then)) > self.mission.step:
            self.health.note(
                "deadline", f"missed a deadline: an action came {late:.2f} s after its belief"
            )
        return None

    def _has_found(self, crowd: Crowd, belief: Belief, pose: Pose) -> bool:
        """And has turned to face them. It also says when it has looked everywhere in vain."""
        if not self._planner.found(belief, pose):
            self._found_at = None
            if crowd.looked_everywhere and not self._said_everywhere:
                self._said_everywhere = True
                self._announce(crowd.in_vain)
            return False
        self._found_at, self._denials = self._found_at or self.now(), crowd.denials
        if (person := crowd.likeliest) is None or math.hypot(*person[2:]) > _WALKING:
            return True
        off = wrap(math.atan2(person[1] - pose.y, person[0] - pose.x) - pose.yaw)
        return abs(off) <= _FACING or abs(self.now() - self._found_at) >= _LONGEST_FACING

    def _is_denied(self, crowd: Crowd) -> bool:
        recent = self._found_at is not None and abs(self.now() - self._found_at) <= DENIABLE
        mine = self._state == SeekerAction.CAPTURED and self._finder == self.mission.member
        return mine and recent and crowd.denials > self._denials

    def _announce(self, text: str) -> None:
        self._announcements.publish(String(data=text))
        self.get_logger().info(text)

    def _feedback(self, then: float, belief: Belief, pose: Pose) -> FindPerson.Feedback:
        header, crowd = self.header(then), belief.crowd
        if (likeliest := crowd.likeliest if crowd else None) is None:
            likeliest = likeliest_mean(marginal(belief.mixture, (0, 1)))
        return FindPerson.Feedback(
            estimate=PointStamped(header=header, point=point_message(likeliest)),
            seeker=PoseStamped(header=header, pose=pose_message(pose)),
            chance_found=self._planner.chance_caught(belief, pose),
            searched=crowd.searched if crowd else 0.0,
            looked_everywhere=bool(crowd and crowd.looked_everywhere),
            chance_absent=crowd.absent if crowd else 0.0,
        )

    def _publish(
        self, then: float, decision: Decision | None, wanted: tuple[Pose, ...] = ()
    ) -> None:
        """`wanted` is the route that the team is told of."""
        header, route = self.header(then), decision.route if decision else ()
        finder = self._finder if self._state == SeekerAction.CAPTURED else ""
        action = SeekerAction(header=header, state=self._state, name=finder)
        if decision:
            action.name, action.value = decision.action, decision.value
            action.route = [pose_message(pose) for pose in route]
            action.goal, action.duration = action.route[0], duration_message(self.mission.step)
        self._action.publish(action)
        self._published = self._state
        if (pose := self._frames.pose) is None:
            return
        self._intents.tell(Intent(self.mission, then, pose, wanted))
        self._trail.append(PoseStamped(header=header, pose=pose_message(pose)))
        if self._path.get_subscription_count():
            self._path.publish(Path(header=header, poses=list(self._trail)))
        if self._markers.get_subscription_count():
            shown = markers.plan(self.mission, pose, route, header)
            self._markers.publish(MarkerArray(markers=shown))


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
