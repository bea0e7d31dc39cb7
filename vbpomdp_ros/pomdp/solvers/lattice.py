"""Nodes to integrate on, and a lattice of Gaussians to fit to what is found there.

Axes that move together form a block. Every linear map on the nodes is a Kronecker product of one
small matrix for each block, and is never formed whole.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.mixture.algebra import square_roots
from vbpomdp_ros.mixture.cloud import even_normals
from vbpomdp_ros.mixture.mixture import Array, Mixture, overlaps
from vbpomdp_ros.pomdp.dynamics import Motion
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.solvers.parts import dynamic_links, groups

# Single precision halves the time of a backup, and is far finer than the lattice.
Table: TypeAlias = NDArray[np.float32]
Kronecker: TypeAlias = list[Table]

_WIDTH = 0.9  # of a Gaussian, in spacings
_MOST_PER_AXIS = 29  # Gaussians, which resolve a goal of a thirtieth of the bounds
_LEAST_PER_AXIS = 11  # a problem that cannot afford these is split, or left to the paper's solver
_CELLS_PER_GAUSSIAN = 1.7, 2.4  # about two, so that a backup is finer than its fit
_HIDDEN_PER_AXIS = 3  # on an axis, such as a velocity, that is neither sensed nor scored
# These bound a solve's memory and time.
_MOST_GAUSSIANS = 5000  # the weights of one α
_MOST_NODES = 40_000  # the values of one α
_MOST_BLOCK_NODES = 1800  # of axes that move together, whose transition is a dense matrix
_MOST_TERMS = 10_000_000  # in one backup: a node for each outcome of each action
_TINY = 1e-9  # less is flushed to zero, because subnormal numbers are very slow


def table(values: NDArray[np.floating]) -> Table:
    return np.where(np.abs(values) > _TINY, values, 0).astype(np.float32, copy=False)


def apply(matrices: Kronecker, rows: Table) -> Table:
    """rows @ kron(*matrices), for `rows` of the shape (count, nodes)."""
    count = len(rows)
    for matrix in matrices:  # each product moves its block from first place to last
        rows = rows.reshape(count, len(matrix), -1).swapaxes(1, 2) @ matrix
    return rows.reshape(count, -1)


@dataclass(frozen=True, eq=False)
class _Axis:
    nodes: Array
    centres: Array
    width: float
    clipped: bool  # else mass that leaves the nodes is lost

    @property
    def cell(self) -> float:
        return float(self.nodes[1] - self.nodes[0])

    def gaussians(self, at: Array) -> Array:
        """Each Gaussian's value, with a peak of one: (points, centres)."""
        return np.exp(-0.5 * ((at[:, None] - self.centres) / self.width) ** 2)

    def shares(self, at: Array) -> Array:
        """Linear interpolation from the nodes: (..., nodes)."""
        at = np.clip(at, self.nodes[0], self.nodes[-1]) if self.clipped else at
        return np.maximum(1.0 - np.abs(at[..., None] - self.nodes) / self.cell, 0.0)

    def fit(self) -> Array:
        """Least squares, from values at the nodes to weights: (nodes, centres).

        A belief's tails reach past the nodes, so there the fit holds the values of the edge.
        """
        beyond = 0.5 * self.width
        at = np.linspace(self.nodes[0] - beyond, self.nodes[-1] + beyond, 4 * len(self.nodes))
        at = np.append(at, np.repeat(self.nodes, 12))
        values = self.shares(np.clip(at, self.nodes[0], self.nodes[-1]))
        fit: Array = (np.linalg.pinv(self.gaussians(at)) @ values).T
        return fit


class Lattice:
    """Functions of the state are rows of values at the nodes, with the blocks' axes in order."""

    def __init__(self, problem: Problem, axes: Sequence[_Axis], blocks: list[list[int]]) -> None:
        self._axes, self._blocks = axes, blocks
        self._order = [axis for block in blocks for axis in block]
        self._cells = np.array([axis.cell for axis in axes])
        self._observable = problem.observable
        self.points = self._product([axis.nodes for axis in axes])
        self.centres = self._product([axis.centres for axis in axes])
        self.covariance = np.diag([axis.width**2 for axis in axes])
        self.features = self._by_block(lambda axis: axis.gaussians(axis.nodes))
        self.fit = self._by_block(_Axis.fit)

    @classmethod
    def covering(cls, problem: Problem) -> "Lattice | None":
        """The finest lattice within the limits, or None if the problem has too many axes."""
        blocks, observable = groups(dynamic_links(problem)), problem.observable
        outcomes = sum(
            math.prod(len(problem.sensors[name].outcomes) for name in action.sensors)
            for action in problem.actions.values()
        )
        for size in range(_MOST_PER_AXIS, _LEAST_PER_AXIS - 1, -1):
            axes = [_axis(problem, i, size if seen else 0) for i, seen in enumerate(observable)]
            nodes = [math.prod(len(axes[i].nodes) for i in block) for block in blocks]
            if (
                math.prod(len(axis.centres) for axis in axes) <= _MOST_GAUSSIANS
                and math.prod(nodes) <= min(_MOST_NODES, _MOST_TERMS / outcomes)
                and max(nodes) <= _MOST_BLOCK_NODES
            ):
                return cls(problem, axes, blocks)
        return None

    def average(self, function: Callable[[Array], Array]) -> Table:
        """The mean of `function` over each node's cell, so that a sharp edge is not misplaced."""
        steps = [(-0.375, -0.125, 0.125, 0.375) if seen else (0.0,) for seen in self._observable]
        offsets = np.array(list(itertools.product(*steps))) * self._cells
        total = sum(function(self.points + offset) / len(offsets) for offset in offsets)
        return table(np.asarray(total))

    def masses(self, density: Mixture) -> Table:
        cells = np.broadcast_to(
            np.diag(self._cells**2 / 12), (len(self.points), *[len(self._cells)] * 2)
        )
        values = overlaps(self.points, cells, density)
        values = values if values.sum() > 0 else np.ones(len(values))
        return table(values / values.sum())

    def transitions(self, motion: Motion) -> list[Kronecker]:
        """Matrices (from, to), whose Kronecker products sum to the motion's transition matrix."""
        terms = []
        noise = motion.noise
        for weight, mean, covariance in zip(
            noise.weights, noise.means, noise.covariances, strict=True
        ):
            term = [self._transition(b, motion, mean, covariance) for b in self._blocks]
            terms.append([table(weight * term[0]), *map(table, term[1:])])
        return terms

    def _transition(
        self, block: list[int], motion: Motion, mean: Array, covariance: Array
    ) -> Array:
        axes, within = [self._axes[i] for i in block], np.ix_(block, block)
        starts = np.array(list(itertools.product(*(axis.nodes for axis in axes))))
        ends = starts @ motion.transition[within].T + (motion.delta + mean)[block]
        # Interpolation spreads mass by about cell² / 6, so noise above that is made less by it.
        variance, blur = np.diag(covariance[within]), self._cells[block] ** 2 / 6
        keep = np.sqrt(np.where(variance > blur, 1.0 - blur / np.maximum(variance, blur), 1.0))
        normals = even_normals(len(block))[: 256 if len(starts) < 500 else 32]
        normals = np.vstack([normals, -normals])
        normals = normals @ np.linalg.inv(square_roots(normals.T @ normals / len(normals)))
        matrix = np.zeros((len(starts), len(starts)))
        for noise in normals @ square_roots(covariance[within]) * keep:
            shares = [axis.shares(ends[:, i] + noise[i]) for i, axis in enumerate(axes)]
            matrix += functools.reduce(_outer_by_row, shares)
        return matrix / len(normals)

    def _product(self, values: list[Array]) -> Array:
        mesh = np.meshgrid(*(values[i] for i in self._order), indexing="ij")
        points = np.stack(mesh, axis=-1).reshape(-1, len(values))
        return np.ascontiguousarray(points[:, np.argsort(self._order)])

    def _by_block(self, matrix: Callable[[_Axis], Array]) -> Kronecker:
        return [
            table(functools.reduce(np.kron, [matrix(self._axes[i]) for i in block]))
            for block in self._blocks
        ]


def _outer_by_row(a: Array, b: Array) -> Array:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def _axis(problem: Problem, i: int, size: int) -> _Axis:
    """An axis of `size` Gaussians, or a hidden one if `size` is 0."""
    low, high = problem.extent.low[i], problem.extent.high[i]
    clipped = bool(np.isfinite(problem.bounds.low[i]))
    if size == 0:
        nodes = np.linspace(low, high, _HIDDEN_PER_AXIS)
        return _Axis(nodes, nodes, 2.0 * (nodes[1] - nodes[0]), clipped=True)
    # A move of a whole number of cells does not smear, so the number of cells is chosen for that.
    moves = np.array([action.motion.delta[i] for action in problem.actions.values()]) / (high - low)
    counts = range(*(round(cells * size) for cells in _CELLS_PER_GAUSSIAN))
    cells = min(counts, key=lambda n: round(np.abs(moves * n - np.round(moves * n)).sum(), 6))
    spacing = (high - low) / (size - 3)
    centres = low + spacing * (np.arange(size) - 1)
    return _Axis(np.linspace(low, high, cells + 1), centres, _WIDTH * spacing, clipped)
