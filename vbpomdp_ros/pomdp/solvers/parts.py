"""Finds the independent parts of a problem, such as robots that each have a goal of their own."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.mixture import Array, Indices
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.pomdp.problem import Action, Problem, Score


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
    links, scored = dynamic_links(problem), np.zeros(len(problem.axes), dtype=np.bool_)
    for region in problem.regions:
        links |= np.outer(region.view.any(axis=0), region.view.any(axis=0))
        scored |= region.view.any(axis=0)
    found = [group for group in groups(links) if scored[group].any()] or groups(links)[:1]
    captures = any(map(problem.captures, problem.actions.values()))
    if len(found[0]) == len(problem.axes) or (captures and len(found) > 1):
        return [whole(problem)]  # a capture in one part would end the others too
    return [_restrict(problem, np.array(group), 1 / len(found)) for group in found]


def _destination(problem: Problem) -> Array:
    """The state that is at every goal, and otherwise at the prior's mean."""
    state: Array = problem.prior.weights @ problem.prior.means
    for goal in (region for region in problem.regions if region.reward > 0):
        state = state + np.linalg.pinv(goal.view) @ (goal.centre - goal.view @ state)
    return state


def _restrict(problem: Problem, axes: Indices, share: float) -> Part:
    own = np.isin(np.arange(len(problem.axes)), axes)
    # A sensor that also depends on another part is planned with that part at its goal.
    elsewhere = np.where(own, 0.0, _destination(problem))
    sensors = {
        name: s.restricted(axes, elsewhere)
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
        # A shared sensor's report counts for the parts that move, or for all if none does.
        shares = motion.moves.any() or not old.moves.any()
        used = tuple(
            s
            for s in action.sensors
            if s in sensors and (shares or not problem.sensors[s].axes[~own].any())
        )
        noise, score = motion.noise, _share(action.score, axes, share)
        arrays = (motion.delta, noise.weights, noise.means, noise.covariances)
        moved = (array.tobytes() for array in arrays if motion.moves.any())
        effect = (used, action.ends, score.base, score.regions, *moved)
        if effect not in effects:
            effects[effect], actions[name] = len(effects), Action(motion, used, score, action.ends)
        stands_for[effects[effect], a] = True
    smaller = Problem(
        name=problem.name,
        axes=tuple(problem.axes[axis] for axis in axes),
        bounds=Bounds(problem.bounds.low[axes], problem.bounds.high[axes]),
        actions=actions,
        sensors=sensors,
        reward=marginal(problem.reward, axes),
        score=_share(problem.score, axes, share),
        prior=marginal(problem.prior, axes),
        discount=problem.discount,
        steps=problem.steps,
        fingerprint={},
    )
    return Part(smaller, axes, stands_for[: len(effects)])


def _share(score: Score, axes: Indices, share: float) -> Score:
    """The regions that are over those axes, and that share of the base."""
    regions = (replace(r, view=r.view[:, axes]) for r in score.regions if r.view[:, axes].any())
    return Score(tuple(regions), share * score.base, score.capture)
