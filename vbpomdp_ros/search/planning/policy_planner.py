"""Steering by an α-set, and the choice of a mission's planner."""

import math

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.policy import Policy, action_values, check_policy
from vbpomdp_ros.pomdp.solve import one_step_policy
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.target import LinearTarget
from vbpomdp_ros.search.planning.fitting import fit_plans
from vbpomdp_ros.search.planning.lookahead import Lookahead
from vbpomdp_ros.search.planning.mode import mode_of
from vbpomdp_ros.search.planning.person_planner import PersonPlanner
from vbpomdp_ros.search.planning.planner import Decision, Planner, step_by
from vbpomdp_ros.search.planning.pursuit import STAY
from vbpomdp_ros.search.planning.routes import RoutePlanner
from vbpomdp_ros.search.pose import Pose, wrap

_ROUTE_STEPS = 5  # that a decision shows; by then new observations will have changed it
_LEAST_MOVE = 0.5  # of its length: a move may slide along an edge, but not be mostly stopped


def planner_for(mission: Mission, policy: Policy | None) -> Planner:
    """Nothing is solved. With no policy, the α-set is the one that looks a step ahead.

    A search for a person uses only a policy's plans. In a team, it must fit the first seeker.
    """
    lookahead, notice = None, ""
    try:
        if policy is not None:
            check_policy(policy, mission.problem)
    except Error:
        if mission.member in ("", *list(mission.seekers)[:1]):
            raise
        policy, notice = None, f"{mission.member} is unlike the first seeker, so it has no policy."
    if policy is not None:
        fitted, notice = fit_plans(mission, policy)
        lookahead = None if fitted is None else Lookahead(mission, fitted)
    planner = (
        PersonPlanner(mission, lookahead)
        if mission.seeks_person
        else PolicyPlanner(mission, policy or one_step_policy(mission.problem), lookahead)
    )
    planner.notice = notice
    return planner


class PolicyPlanner(Planner):
    """Routes find the target, and the α-set takes over once it is in reach and in sight.

    It keeps no state: a decision depends on the belief and the pose alone.
    """

    def __init__(self, mission: Mission, policy: Policy, lookahead: Lookahead | None) -> None:
        super().__init__(mission)
        self._policy = policy
        self._headings, shares = np.array([mission.pursuit.moves[a] for a in policy.actions]).T
        self._lengths = shares * mission.stride
        directions = np.column_stack([np.cos(self._headings), np.sin(self._headings)])
        self._moves = self._lengths[:, None] * directions
        # In the open, a compass tells the way from any distance, and the α-set needs no help.
        guided = any(sensor.gives_bearing for sensor in mission.pursuit.sensors.values())
        needs_routes = mission.ground.has_walls or not guided
        self._routes = RoutePlanner(mission, lookahead) if needs_routes else None

    def plan(self, belief: Belief, pose: Pose) -> Decision:
        if self._routes is not None and not self._in_reach(belief, pose):
            return self._routes.plan(belief, pose)
        goal, action, value = self._pursue(belief.mixture, pose)
        return Decision(goal, action, value, lambda: self._route(belief.mixture, goal))

    def _in_reach(self, belief: Belief, pose: Pose) -> bool:
        """Whether the α-set, which knows no walls, has a free run at most of the belief."""
        mission, here = self.mission, pose.position
        target = mode_of(belief, mission).position
        if target is None or (distance := math.dist(here, target)) > mission.pursuit.reach:
            return False
        share = max(0.0, 1.0 - mission.stand_off / max(distance, 1e-9))
        free = mission.ground.passable(here, (here + share * (target - here))[None])[0]
        return bool(free and mission.ground.sees(here, target[None])[0])

    def _pursue(self, belief: Mixture, pose: Pose) -> tuple[Pose, str, float]:
        mission, here = self.mission, pose.position
        values = action_values(self._policy, mission.pursuit.state_belief(belief, here))
        ends = mission.ground.confine(here + self._moves)
        made = np.linalg.norm(ends - here, axis=1) * mission.ground.passable(here, ends)
        action = int(np.where(made >= _LEAST_MOVE * self._lengths, values, -np.inf).argmax())
        name = self._policy.actions[action]
        yaw = pose.yaw if name == STAY else self._headings[action]
        return step_by(mission, here, self._moves[action], yaw), name, float(values[action])

    def _route(self, belief: Mixture, goal: Pose) -> tuple[Pose, ...]:
        target, route = self.mission.target, [goal]
        while len(route) < _ROUTE_STEPS:
            if isinstance(target, LinearTarget):
                belief = target.motion(self.mission.step).predict(belief)
            pose = self._pursue(belief, route[-1])[0]
            # With nothing new to learn, a plan that stops or turns back has arrived.
            if pose[:2] == route[-1][:2] or abs(wrap(pose.yaw - route[-1].yaw)) > math.pi / 2:
                break
            route.append(pose)
        return tuple(route)
