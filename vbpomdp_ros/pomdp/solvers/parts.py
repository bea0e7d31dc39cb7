"""Finds the independent parts of a problem, such as robots that each have a goal of their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.pomdp.problem import Action, Problem, Region, Score
from vbpomdp_ros.sensing.sensor import Sensor
from vbpomdp_ros.sensing.softmax import pull_back


@dataclass(frozen=True, eq=False)
class Part:
    """A problem over some axes of a larger one.

    Actions that do the same to these axes are one here. `stands_for` (own actions, all actions)
    says which they were.
    """

    problem: Problem
    axes: Indices
    stands_for: NDArray[np.bool_]


def groups(links: NDArray[np.bool_]) -> list[list[int]]:
    """The connected components of a graph, given its adjacency matrix."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    count, labels = connected_components(links, directed=False)
    return sorted(np.flatnonzero(labels == label).tolist() for label in range(count))


def dynamic_links(problem: Problem) -> NDArray[np.bool_]:
    """Which axes move together, by the transition or by correlated noise."""
    motions = [action.motion for action in problem.actions.values()]
    matrices = [motions[0].transition, *(c for m in motions for c in m.noise.covariances)]
    links: NDArray[np.bool_] = np.any(matrices, axis=0)
    return links


def whole(problem: Problem) -> Part:
    return Part(problem, np.arange(len(problem.axes)), np.eye(len(problem.actions), dtype=np.bool_))


def split(problem: Problem) -> list[Part]:
    """Parts that move and score independently. Axes that bear on no reward are in none."""
    links = dynamic_links(problem)
    for region in problem.score.regions:
        links |= np.outer(region.view.any(axis=0), region.view.any(axis=0))
    scored = np.any([region.view.any(axis=0) for region in problem.score.regions], axis=0)
    found = [group for group in groups(links) if scored[group].any()]
    if len(found[0]) == len(problem.axes) or (problem.score.capture and len(found) > 1):
        return [whole(problem)]  # a capture in one part would end the others too
    return [_restrict(problem, np.array(group), 1 / len(found)) for group in found]


def _destination(problem: Problem) -> Array:
    """The state that is at every goal, and otherwise at the prior's mean."""
    state: Array = problem.prior.weights @ problem.prior.means
    for goal in problem.score.goals:
        state = state + np.linalg.pinv(goal.view) @ (goal.centre - goal.view @ state)
    return state


def _restrict(problem: Problem, axes: Indices, share: float) -> Part:
    own = np.isin(np.arange(len(problem.axes)), axes)
    # A sensor that also depends on another part is planned with that part at its goal.
    elsewhere = np.where(own, 0.0, _destination(problem))
    sensors = {
        name: Sensor(
            pull_back(s.softmax, np.eye(len(own))[:, axes], -elsewhere), s.floors, s.dropout
        )
        for name, s in problem.sensors.items()
        if s.axes[own].any()
    }
    actions: dict[str, Action] = {}
    effects: dict[tuple[object, ...], int] = {}
    stands_for = np.zeros((len(problem.actions),) * 2, dtype=np.bool_)
    for a, (name, action) in enumerate(problem.actions.items()):
        old = action.motion
        motion = Motion(
            old.transition[np.ix_(axes, axes)], old.delta[axes], marginal(old.noise, axes)
        )
        used = tuple(
            s
            for s in action.sensors
            if s in sensors and (motion.moves.any() or not problem.sensors[s].axes[~own].any())
        )
        noise = motion.noise
        arrays = (motion.delta, noise.weights, noise.means, noise.covariances)
        effect = (used, *(array.tobytes() for array in arrays if motion.moves.any()))
        if effect not in effects:
            effects[effect], actions[name] = len(effects), Action(motion, used)
        stands_for[effects[effect], a] = True
    regions = tuple(
        Region(r.view[:, axes], r.centre, r.radius, r.reward)
        for r in problem.score.regions
        if r.view[:, axes].any()
    )
    smaller = Problem(
        name=problem.name,
        axes=tuple(problem.axes[axis] for axis in axes),
        bounds=Bounds(problem.bounds.low[axes], problem.bounds.high[axes]),
        actions=actions,
        sensors=sensors,
        reward=marginal(problem.reward, axes),
        score=Score(regions, share * problem.score.base, problem.score.capture),
        prior=marginal(problem.prior, axes),
        discount=problem.discount,
        steps=problem.steps,
        fingerprint={},
    )
    return Part(smaller, axes, stands_for[: len(effects)])
