"""From a belief and a pose to the next goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import even_normals
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.policy import Policy, action_values, check_policy
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.pursuit import STAY
from vbpomdp_ros.search.planning.routes import Leg, Lookahead
from vbpomdp_ros.search.pose import Pose, wrap
from vbpomdp_ros.search.sensors import Compass

FOUND = 0.9  # the share of the belief within the capture radius that ends a search
_GATHERED = 0.5
_STAND_OFF = 0.5  # of the capture radius
_PURSUIT_STEPS, _ROUTE_STEPS = 5, 60


@dataclass(frozen=True)
class Decision:
    """`goal` is the (x, y, yaw) to reach in one step, by a straight, free line."""

    goal: Pose
    action: str
    value: float
    _plan: Callable[[], tuple[Pose, ...]] = field(repr=False, compare=False)

    @cached_property
    def route(self) -> tuple[Pose, ...]:
        """The poses planned from the goal on, the goal first, if nothing more were observed."""
        return self._plan()


class Planner:
    """It keeps no state: a decision depends on the belief and the pose alone.

    Routes find the target, and the α-set takes over once it is in reach and in sight. With no
    policy, routes do it all.
    """

    def __init__(self, mission: Mission, policy: Policy | None) -> None:
        self._mission, self._policy = mission, policy
        if policy is not None:
            check_policy(policy, mission.problem)
            self._headings, shares = np.array([mission.pursuit.moves[a] for a in policy.actions]).T
            self._lengths = shares * mission.stride
            directions = np.column_stack([np.cos(self._headings), np.sin(self._headings)])
            self._moves = self._lengths[:, None] * directions
        # In the open, a compass tells the way from any distance, and the α-set needs no help.
        guided = any(isinstance(sensor, Compass) for sensor in mission.sensors.values())
        alone = guided and policy is not None and isinstance(mission.ground, Arena)
        self._lookahead = None if alone else Lookahead(mission)

    def decide(self, belief: Mixture, pose: Pose, careful: bool = False) -> Decision:
        """A `careful` seeker would not learn of a capture, and so stops short of the target."""
        share, spot = self._gathering(belief) if careful or self._lookahead else (0.0, None)
        if self._lookahead is None or (spot is not None and self._in_reach(pose, spot)):
            goal, action, value = self._pursue(belief, pose)
            decision = Decision(goal, action, value, lambda: self._pursuit_route(belief, goal))
        else:
            decision = self._along(
                self._lookahead, self._lookahead.best_leg(belief, pose, share), pose
            )
        return self._short_of(spot, pose, decision) if careful and spot is not None else decision

    def chance_caught(self, belief: Mixture, pose: Pose) -> float:
        """The share of the belief that is within the capture radius, and in sight."""
        offsets = even_normals(2)[:256] @ square_roots(belief.covariances[:, :2, :2])
        points = belief.means[:, None, :2] + offsets
        near = np.linalg.norm(points - pose.position, axis=2) <= self._mission.seeker.capture_radius
        seen = self._mission.ground.sees(pose.position, belief.means[:, :2])
        return float((belief.weights * seen) @ near.mean(axis=1))

    def _gathering(self, belief: Mixture) -> tuple[float, Array | None]:
        """The most of the belief that is in one place, and that place if it is most of all."""
        means, reach = belief.means[:, :2], self._mission.view.range
        capture = self._mission.seeker.capture_radius
        reach = min(max(reach, 2 * capture), 6 * capture)
        narrow = belief.covariances[:, 0, 0] + belief.covariances[:, 1, 1] <= reach**2
        heavy = means[np.argsort(-belief.weights * narrow)[:100]]
        x, y = (heavy[:, None] - means).transpose(2, 0, 1)
        together = (x * x + y * y <= (0.6 * reach) ** 2) * (belief.weights * narrow)
        best = together[together.sum(axis=1).argmax()]
        share = float(best.sum())
        return share, best @ means / share if share >= _GATHERED else None

    def _in_reach(self, pose: Pose, spot: Array) -> bool:
        """Whether the α-set, which knows no walls, has a free run at the spot."""
        mission, here = self._mission, pose.position
        if self._policy is None or (distance := math.dist(here, spot)) > mission.pursuit.reach:
            return False
        if isinstance(mission.ground, Arena):
            return True
        share = max(0.0, 1.0 - _STAND_OFF * mission.seeker.capture_radius / max(distance, 1e-9))
        free = mission.ground.drive.clear(here, (here + share * (spot - here))[None])[0]
        return bool(free and mission.ground.sees(here, spot[None])[0])

    def _pursue(self, belief: Mixture, pose: Pose) -> tuple[Pose, str, float]:
        assert self._policy is not None
        here, ground = pose.position, self._mission.ground
        values = action_values(self._policy, self._mission.pursuit.state_belief(belief, here))
        if isinstance(ground, Arena):
            # A move may slide along the edge, but one that the edge mostly stops is no move.
            moves = ground.reachable.clip(here + self._moves) - here
            allowed = np.linalg.norm(moves, axis=1) >= 0.5 * self._lengths
        else:
            allowed = ground.drive.clear(here, here + self._moves) | (self._lengths == 0)
        action = int(np.where(allowed, values, -np.inf).argmax())
        name = self._policy.actions[action]
        yaw = pose.yaw if name == STAY else self._headings[action]
        return self._step(here, self._moves[action], yaw), name, float(values[action])

    def _pursuit_route(self, belief: Mixture, goal: Pose) -> tuple[Pose, ...]:
        mission, route = self._mission, [goal]
        motion = mission.target.motion(mission.step)
        while len(route) < _PURSUIT_STEPS:
            belief = motion.predict(belief)
            pose = self._pursue(belief, route[-1])[0]
            # With nothing new to learn, a plan that stops or turns back has arrived.
            if pose[:2] == route[-1][:2] or abs(wrap(pose.yaw - route[-1].yaw)) > math.pi / 2:
                break
            route.append(pose)
        return tuple(route)

    def _along(self, lookahead: Lookahead, leg: Leg, pose: Pose) -> Decision:
        mission, here = self._mission, pose.position

        def poses(most: int) -> list[Pose]:
            found = [pose]
            for position in mission.roadmap.follow(here, leg.corners, mission.stride, most):
                move = position - found[-1].position
                found.append(self._step(found[-1].position, move, math.atan2(move[1], move[0])))
            return found[1:]

        steps = poses(1)
        goal = steps[0] if steps else self._step(here, np.zeros(2), pose.yaw)
        if not steps or mission.seeker.base != "differential":
            goal = goal._replace(yaw=lookahead.best_yaw(leg.masses, pose, goal.position, goal.yaw))
        return Decision(goal, "route", leg.value, lambda: (goal, *poses(_ROUTE_STEPS)[1:]))

    def _step(self, position: Array, move: Array, yaw: float) -> Pose:
        """The move, kept to an arena. From outside it, the way back may take several steps."""
        ground, stride = self._mission.ground, self._mission.stride
        if isinstance(ground, Arena):
            move = ground.reachable.clip(position + move) - position
            move *= stride / max(float(np.linalg.norm(move)), stride)
        x, y = (position + move).tolist()
        return Pose(x, y, wrap(yaw))

    def _short_of(self, spot: Array, pose: Pose, decision: Decision) -> Decision:
        """The decision, with its route ended where it would first come too near the spot."""
        radius = _STAND_OFF * self._mission.seeker.capture_radius
        if not self._mission.ground.sees(pose.position, spot[None])[0]:
            return decision

        def cut(poses: tuple[Pose, ...]) -> tuple[Pose, ...]:
            for i, (start, end) in enumerate(zip((pose, *poses), poses, strict=False)):
                move, offset = end.position - start.position, spot - start.position
                along, length = float(move @ offset), float(move @ move)
                square = along**2 - length * (offset @ offset - radius**2)
                if along > 0 and square > 0 and (share := (along - math.sqrt(square)) / length) < 1:
                    x, y = (start.position + max(share, 0.0) * move).tolist()
                    return (*poses[:i], Pose(x, y, math.atan2(spot[1] - y, spot[0] - x)))
            return poses

        goal = cut((decision.goal,))[0]
        return Decision(goal, decision.action, decision.value, lambda: cut(decision.route))
