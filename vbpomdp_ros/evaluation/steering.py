"""How a baseline that takes one state as true heads for a goal, and when it stops."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pomdp.problem import Problem, Region

_PARTICLES = 400  # which give a chance of being in a goal to about a percent
_FARTHEST = 100  # steps that are looked ahead, which bounds the time of a decision


class Goal(NamedTuple):
    region: Region  # where to be, before any ending action
    worth: float  # of being there, over never getting there
    final: bool  # whether it ends the run, so that no other can be had


def goals_of(problem: Problem) -> list[Goal]:
    """The regions that pay, in the problem's score and in its actions'."""
    actions, lasting = problem.actions.values(), 1.0 - problem.discount
    usual = problem.score.base + max((a.score.base for a in actions if not a.ends), default=0.0)

    def goal(region: Region, final: bool) -> Goal:
        worth = region.reward + max(0.0, -usual) / lasting if final else region.reward / lasting
        return Goal(region, worth, final)

    found = [goal(region, problem.score.capture) for region in problem.score.goals]
    for action in actions:
        for own in action.score.goals:
            view, centre = own.view, own.centre
            if action.ends:
                view, centre = view @ action.motion.transition, centre - view @ action.motion.delta
            region = Region(view, centre, own.radius, own.reward)
            found.append(goal(region, action.ends or action.score.capture))
    return found


class Steering:
    """`choose` picks the goals to head for from a state. Unless it `waits`, it keeps moving."""

    def __init__(
        self, problem: Problem, choose: Callable[[list[Goal], Array], list[Goal]], *, waits: bool
    ) -> None:
        self._problem, self._choose, self._goals = problem, choose, goals_of(problem)
        self._going = {name: a for name, a in problem.actions.items() if not a.ends}
        self._ending = {name: a for name, a in problem.actions.items() if a.ends}
        strides = np.array([np.linalg.norm(a.motion.delta) for a in self._going.values()])
        self._stride = float(strides.max(initial=0.0)) or 1.0
        self._idle = (strides == 0) & (strides.any() and not waits)
        self._rng = np.random.default_rng(0)
        self._noises = {
            name: self._drawn(action.motion.noise) if self._ending else np.zeros(0)
            for name, action in problem.actions.items()
        }

    def act(self, state: Array, belief: Mixture, steps_left: int) -> str:
        if not self._ending:
            return self._move(state)
        points = self._problem.bounds.clip(self._drawn(belief))
        name, now = self._best_ending(points, np.ones(len(points)))
        if self._going and self._going_on_beats(now, state, points, steps_left):
            return self._move(state)
        return name

    def _move(self, state: Array) -> str:
        """The action whose own score, and whose nearness to the goals, are worth most."""
        problem, actions = self._problem, self._going.values()
        ends = np.array([a.motion.transition @ state + a.motion.delta for a in actions])
        own = np.array([a.score(end[None])[0] for a, end in zip(actions, ends, strict=True)])
        worth = own - own.max() + (0.0 if self._goals else problem.score(ends))
        goals = self._choose(self._goals, state)
        steps = np.array([goal.region.distance(ends) / self._stride for goal in goals])
        for goal, away in zip(goals, steps, strict=True):
            worth += goal.worth * problem.discount**away
        worth[self._idle & (own <= 0)] = -np.inf
        # Far from every goal, or among hazards alone, worths tie.
        hazards = [] if goals else [-region.distance(ends) for region in problem.regions]
        ties = np.min([*steps, *hazards] or [np.zeros(len(ends))], axis=0)
        return list(self._going)[int(np.lexsort((ties, -worth))[0])]

    def _going_on_beats(self, now: float, state: Array, points: Array, steps_left: int) -> bool:
        """Whether it earns more to steer on with no more news, and to stop later or never."""
        problem, earned, reward = self._problem, 0.0, 0.0
        alive, visited, step = np.ones(len(points)), set[bytes](), 0
        while step < min(steps_left, _FARTHEST) and state.round(9).tobytes() not in visited:
            visited.add(state.round(9).tobytes())
            action = problem.actions[name := self._move(state)]
            state = problem.bounds.clip(action.motion.transition @ state + action.motion.delta)
            points = self._moved(name, points)
            reward = float(np.mean(alive * (problem.score + action.score)(points)))
            earned += problem.discount**step * reward
            alive, step = alive * problem.goes_on(action, points), step + 1
            later = problem.discount**step * self._best_ending(points, alive)[1]
            if step < steps_left and earned + later > now:
                return True
        rest = (problem.discount**step - problem.discount**steps_left) / (1.0 - problem.discount)
        return earned + rest * reward > now

    def _best_ending(self, points: Array, alive: Array) -> tuple[str, float]:
        rewards = {
            name: float(np.mean(alive * (self._problem.score + a.score)(self._moved(name, points))))
            for name, a in self._ending.items()
        }
        return max(rewards.items(), key=lambda pair: pair[1])

    def _moved(self, name: str, points: Array) -> Array:
        motion = self._problem.actions[name].motion
        noise = self._rng.permutation(self._noises[name])
        return self._problem.bounds.clip(points @ motion.transition.T + motion.delta + noise)

    def _drawn(self, density: Mixture) -> Array:
        """Evenly spread points of equal weight."""
        points, weights = scatter(density, _PARTICLES, self._rng)
        marks = (np.arange(_PARTICLES) + self._rng.random()) / _PARTICLES
        return points[np.searchsorted(np.cumsum(weights)[:-1], marks)]
