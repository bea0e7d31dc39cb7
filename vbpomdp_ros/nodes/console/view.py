"""Follows a search on its topics, and keeps it as the JSON that the console shows.

Another thread reads it, so each part is replaced whole, and never changed in place.
"""

import math
import re
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import String

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.msg import Landmarks, Reply, SeekerAction, SimulationState
from vbpomdp_ros.nodes.adapters.beliefs import BeliefListener
from vbpomdp_ros.nodes.adapters.frames import Frames
from vbpomdp_ros.nodes.adapters.messages import pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, FROM_ANY, LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.finds import DENIABLE
from vbpomdp_ros.nodes.team.intents import Intents
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.language.dialogue import OPEN_PERIODS
from vbpomdp_ros.search.language.sentences import read_question
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

_STATES = {
    SeekerAction.IDLE: "idle",
    SeekerAction.SEARCHING: "searching",
    SeekerAction.CAPTURED: "found",
}
_HINTS = (Reply.STATEMENT, Reply.ANSWER, Reply.CLICK)
_FOUND = re.compile(r"(I have|\w+ has) found ")
_MOST_HINTS = 50
_MOST_MIXANDS = 300
_SILENCE = 5.0  # seconds after which a node's last diagnosis no longer stands


class View:
    def __init__(self, node: SearchNode) -> None:
        self._node, self._edition = node, 0
        self._landmarks, self._unsaved = list[dict[str, Any]](), False
        self._hints: list[dict[str, Any]] = []
        self._question, self._asked_at = "", -math.inf
        self._status, self._found_at, self._route = "waiting", -math.inf, list[list[float]]()
        self._out_of_time = False
        self._sought, self._announcement, self._finder = node.mission.target_name, "", ""
        self._belief: dict[str, Any] = {"belief": None, "people": []}
        self._troubles: dict[str, tuple[float, str]] = {}
        self._frames = Frames(node, lambda time, pose: None)
        self._intents, self._team, self._fixed = Intents(node), list[Any](), list[Any]()
        node.every(min(node.mission.step, 1.0) / 2, self._follow_team)
        BeliefListener(node, self._on_belief)
        node.listen(SeekerAction, "action", self._on_action, LATCHED, always=True)
        node.listen(Landmarks, "landmarks", self._on_landmarks, LATCHED, always=True)
        node.listen(String, "questions", self._on_question, LATCHED, always=True)
        node.listen(String, "announcements", self._on_announcement, LATCHED, always=True)
        simulation = node.team_topic("simulation")
        node.listen(SimulationState, simulation, self._on_simulation, LATCHED, always=True)
        node.listen(Reply, "typed_replies", self._on_reply, BACKLOG, always=True)
        node.listen(DiagnosticArray, "/diagnostics", self._on_diagnostics, FROM_ANY, always=True)

    @property
    def pose(self) -> Pose | None:
        return self._frames.pose

    def redraw(self) -> None:
        self._edition += 1

    def renew(self) -> None:
        """The map is new."""
        mission = self._node.mission
        self._intents.renew()
        self._fixed = [
            {"name": name, "view": _rounded(mission.fixed_footprints.get(name, np.empty((0, 2))))}
            | {"looks": mission.sensors[name].view is not None, **_placed(pose)}
            for name, pose in mission.fixed.items()
        ]
        self.redraw()

    def settle(self) -> None:
        """The find is confirmed."""
        self._found_at = -math.inf

    def floor(self) -> Floor:
        return self._node.mission.ground.floor

    def plan(self) -> dict[str, Any]:
        return {"version": self._edition, "landmarks": self._landmarks, "unsaved": self._unsaved}

    def talk(self) -> dict[str, Any]:
        mission = self._node.mission
        fresh = (
            abs(self._node.now() - self._asked_at) < OPEN_PERIODS * mission.person.question_period
        )
        status = "over" if self._out_of_time and self._status != "found" else self._status
        return {
            "status": status,
            "sought": self._sought,
            "person": mission.seeks_person,
            "question": self._question if fresh and status == "searching" else "",
            "hints": self._hints,
            "version": self._edition,
        }

    def state(self) -> dict[str, Any]:
        node, pose = self._node, self.pose
        recent = self._status == "found" and abs(node.now() - self._found_at) <= DENIABLE
        troubles = [
            text for then, text in self._troubles.values() if node.steady() - then < _SILENCE
        ]
        return self._belief | {
            "mission": node.mission.name,
            "time": node.now(),
            "robot": pose and _placed(pose),
            "seeker": node.mission.member,
            "finder": self._finder,
            "team": self._team,
            "sensors": self._fixed,
            "views": [_rounded(own) for own in node.mission.footprints(pose)] if pose else [],
            "route": self._route,
            "deniable": recent and node.mission.seeks_person,
            "announcement": self._announcement,
            "troubles": [text for text in troubles if text],
        }

    def _follow_team(self) -> None:
        team = []
        for own in self._intents.others:
            name = own.mission.member
            heard = self._intents.roster.latest(name, self._node.now()) is not None
            views = [_rounded(view) for view in own.mission.footprints(own.pose)] if heard else []
            route = _rounded(own.poses[1:, :2]) if heard else []
            shown = {"name": name, "heard": heard, "views": views, "route": route}
            team.append(shown | _placed(own.pose))
        self._team = team

    def _on_belief(self, time: float, belief: Belief) -> None:
        mixture, crowd = belief.mixture, belief.crowd
        kept = np.argsort(-mixture.weights)[:_MOST_MIXANDS]
        shown: dict[str, Any] = {
            "belief": {
                "weights": _rounded(mixture.weights[kept], 6),
                "means": _rounded(mixture.means[kept, :2]),
                "covariances": _rounded(mixture.covariances[kept, :2, :2], 4),
            },
            "people": [],
        }
        if crowd is not None:
            rows = _rounded(crowd.people.present)
            shown["people"] = [{"x": x, "y": y, "chance": chance} for x, y, chance in rows]
            shown |= {"searched": crowd.searched, "absent": crowd.absent}
            if crowd.sought != self._sought:  # which has begun a new belief
                self._sought, self._hints = crowd.sought, []
        self._belief = shown

    def _on_action(self, message: SeekerAction) -> None:
        route = [_rounded(pose_from(pose).position) for pose in message.route]
        before, self._status = self._status, _STATES.get(message.state, "idle")
        if self._status == "found" != before:
            self._found_at = self._node.now()
            self._finder = message.name if self._node.team.seekers else ""
        elif before == "found" != self._status and _FOUND.match(self._announcement):
            self._announcement = ""
        self._route = route

    def _on_simulation(self, message: SimulationState) -> None:
        self._out_of_time = is_out_of_time(message, self._node.mission)

    def _on_landmarks(self, message: Landmarks) -> None:
        self._unsaved = message.unsaved
        self._landmarks = [
            {
                "name": own.name,
                "polygon": _rounded(np.resize(own.polygon, (len(own.polygon) // 2, 2))),
                "middle": _rounded(np.array([own.middle.x, own.middle.y])),
            }
            for own in message.landmarks
        ]
        self.redraw()
        try:
            read_question(self._question, [own.name for own in message.landmarks])
        except Error:  # its landmark is gone
            self._question = ""

    def _on_question(self, message: String) -> None:
        self._question, self._asked_at = message.data, self._node.now()

    def _on_announcement(self, message: String) -> None:
        self._announcement = message.data

    def _on_reply(self, reply: Reply) -> None:
        hints = list(self._hints)
        for text in reply.withdrawn:
            wanted = {"speaker": reply.speaker, "text": text, "withdrawn": False}
            for i in [i for i, own in enumerate(hints) if wanted.items() <= own.items()][-1:]:
                hints[i] = hints[i] | {"withdrawn": True}
        if reply.kind in _HINTS:
            meaning = reply.meaning.partition(" (withdrawn: ")[0]
            said = {"speaker": reply.speaker, "text": reply.text, "meaning": meaning}
            hints.append(said | {"tap": reply.kind == Reply.CLICK, "withdrawn": False})
        if reply.kind == Reply.ANSWER and not reply.withdrawn:
            self._question = ""
        self._hints = hints[-_MOST_HINTS:]

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """Why the robot may stand still. A refused hint is a warning of belief_node, and is not."""
        for status in message.status:
            space, _, name = status.name.rpartition("/")
            least = DiagnosticStatus.ERROR if name == "belief_node" else DiagnosticStatus.WARN
            ours = name in ("belief_node", "planner_node", "motion_node")
            if ours and space == self._node.get_namespace().rstrip("/"):
                text = f"{name}: {status.message}" * (status.level >= least)
                self._troubles = self._troubles | {name: (self._node.steady(), text)}


def is_out_of_time(truth: SimulationState, mission: Mission) -> bool:
    """A simulation's clock then stops, with the planner still searching.

    A person has also escaped while the robot stands at the wrong one, but that may be denied.
    """
    late = seconds_of(truth.elapsed) + mission.step > mission.time_limit
    return truth.state == SimulationState.ESCAPED and (late or not mission.seeks_person)


def _placed(pose: Pose) -> dict[str, float]:
    return dict(zip(("x", "y", "yaw"), _rounded(np.array(pose)), strict=True))


def _rounded(values: Array, digits: int = 3) -> Any:
    return np.round(np.nan_to_num(values), digits).tolist()
