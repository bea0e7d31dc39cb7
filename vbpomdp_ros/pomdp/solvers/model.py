"""A problem on a lattice's nodes, with the true likelihoods, bounds and rewards."""

import functools

import numpy as np

from vbpomdp_ros.pomdp.problem import Action, Problem, Region
from vbpomdp_ros.pomdp.solvers.lattice import Table, apply, table
from vbpomdp_ros.pomdp.solvers.resolution import Resolution


class Model:
    """Beliefs are masses and α-functions are values, one for each node.

    Mass that leaves the nodes by an open side is taken never to meet a region again.
    """

    def __init__(self, problem: Problem, resolution: Resolution) -> None:
        lattice, actions = resolution.lattice, list(problem.actions.values())
        self.problem, self.lattice, self.discount = problem, lattice, problem.discount
        self.prior = lattice.masses(problem.prior)
        self._forward = [lattice.transitions(action.motion) for action in actions]
        # For each action, (outcomes, nodes): the chance that the run goes on with that outcome.
        self.outcomes = _outcomes(problem, resolution)
        self.going = np.flatnonzero([not action.ends for action in actions])
        # (actions, nodes): the chance that it goes on, with whatever outcome.
        self.survival = np.array([outcomes.sum(axis=0) for outcomes in self.outcomes])
        bases = np.array([problem.score.base + action.score.base for action in actions])
        lasting = np.array([0.0 if action.ends else self.discount for action in actions])
        # What a step out of the nodes earns, with all that follows it.
        outside = bases + lasting * (bases / (1.0 - lasting)).max()
        shared = lattice.average(problem.score)
        landed = np.array([shared + self._own_score(action) for action in actions])
        # (actions, nodes): what each earns from the node that it starts at.
        gains = table(landed - outside[:, None])
        within = np.vstack([self.expect(a, gains[[a]]) for a in range(len(actions))])
        self.rewards = table(within + outside[:, None])
        # What is sure to be earned from anywhere, by keeping to one action.
        worst = np.minimum(np.minimum(landed.min(axis=1), bases), 0.0)
        self.floor = float((worst / (1.0 - lasting)).max())

    def features(self, beliefs: Table) -> Table:
        """Their inner products with each of the lattice's Gaussians."""
        return apply(self.lattice.features, beliefs)

    def predict(self, action: int, beliefs: Table) -> Table:
        """(count, nodes), after the action's move."""
        terms = [apply(term, beliefs) for term in self._forward[action]]
        return table(functools.reduce(np.add, terms))

    def expect(self, action: int, functions: Table) -> Table:
        """(count, nodes): the means of functions of the state after the move, from before it."""
        terms = [apply([m.T for m in term], functions) for term in self._forward[action]]
        return functools.reduce(np.add, terms)

    def back(self, action: int, after: Table) -> Table:
        """The α of taking the action, if what follows is worth `after` at each node."""
        return table(self.rewards[action] + self.discount * self.expect(action, after[None])[0])

    def _own_score(self, action: Action) -> Table | float:
        return self.lattice.average(action.score) if action.score.regions else action.score.base


def _outcomes(problem: Problem, resolution: Resolution) -> list[Table]:
    lattice, edges = resolution
    nodes, blur = len(lattice.points), lattice.cells / np.sqrt(12)

    @functools.cache
    def chances(name: str) -> Table:
        if name in edges:
            sensor = problem.gaussian_sensors[name]
            return table(sensor.bin_chances(edges[name], lattice.points, blur))
        return lattice.average(problem.softmax_sensors[name].probabilities)

    @functools.cache
    def joint(sensors: tuple[str, ...], captures: tuple[Region, ...]) -> Table:
        if sensors:
            both = joint(sensors[:-1], captures)[:, None] * chances(sensors[-1])
            return table(both.reshape(-1, nodes))
        if not captures:
            return np.ones((1, nodes), dtype=np.float32)
        return lattice.average(lambda x: ~np.any([r.contains(x) for r in captures], axis=0))[None]

    none = np.zeros((0, nodes), dtype=np.float32)
    return [
        none if action.ends else joint(action.sensors, tuple(problem.captures(action)))
        for action in problem.actions.values()
    ]
