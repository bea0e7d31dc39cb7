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
from vbpomdp_ros.mixture.mixture import Array, Indices, Mixture, overlaps
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion

# Single precision halves the time of a backup, and is far finer than the lattice.
Table: TypeAlias = NDArray[np.float32]
Kronecker: TypeAlias = list[Table]

_NODE_WIDTH = 0.7  # in cells: the narrowest Gaussians whose sum is flat, to one part in 10,000
_NODES_BEYOND = 4  # each end, where they repeat the edge's value for a belief's tails
_TINY = 1e-9  # less is flushed to zero, because subnormal numbers are very slow


def table(values: NDArray[np.floating]) -> Table:
    flushed: Table = (values * (np.abs(values) > _TINY)).astype(np.float32, copy=False)
    return flushed


def apply(matrices: Kronecker, rows: Table) -> Table:
    """rows @ kron(*matrices), for `rows` of the shape (count, nodes)."""
    count = len(rows)
    for matrix in matrices:  # each product moves its block from first place to last
        rows = rows.reshape(count, len(matrix), -1).swapaxes(1, 2) @ matrix
    return rows.reshape(count, -1)


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: Array
    centres: Array
    width: float
    clipped: tuple[bool, bool]  # at each end; else mass that leaves the nodes there is lost

    @property
    def cell(self) -> float:
        return float(self.nodes[1] - self.nodes[0])

    def gaussians(self, at: Array) -> Array:
        """Each Gaussian's value, with a peak of one: (points, centres)."""
        return np.exp(-0.5 * ((at[:, None] - self.centres) / self.width) ** 2)

    def neighbours(self, at: Array) -> list[tuple[Indices, Array]]:
        """Linear interpolation: the node below each point and its share, and then the one above."""
        last = len(self.nodes) - 1
        least, most = (0 if self.clipped[0] else -1), (last if self.clipped[1] else last + 1)
        place = np.clip((at - self.nodes[0]) / self.cell, least, most)
        below = np.clip(np.floor(place).astype(np.int64), 0, last - 1)
        return [(node, np.maximum(1.0 - np.abs(place - node), 0.0)) for node in (below, below + 1)]

    def fit(self) -> Array:
        """Least squares, from values at the nodes to weights: (nodes, centres).

        A belief's tails reach past the nodes, so there the fit holds the values of the edge.
        """
        beyond = 0.5 * self.width
        at = np.linspace(self.nodes[0] - beyond, self.nodes[-1] + beyond, 4 * len(self.nodes))
        at = np.append(at, np.repeat(self.nodes, 12))
        values = np.transpose([np.interp(at, self.nodes, one) for one in np.eye(len(self.nodes))])
        fit: Array = (np.linalg.pinv(self.gaussians(at)) @ values).T
        return fit


class NodeAxis(Axis):
    """It has a narrow Gaussian at each node, as high as the value there.

    Least squares overshoot beside a step in value. This does not, and it blurs the step less.
    """

    @classmethod
    def of(cls, axis: Axis) -> "NodeAxis":
        steps = np.arange(-_NODES_BEYOND, len(axis.nodes) + _NODES_BEYOND)
        centres = axis.nodes[0] + axis.cell * steps
        return cls(axis.nodes, centres, _NODE_WIDTH * axis.cell, axis.clipped)

    def fit(self) -> Array:
        beyond = (0, 0), (_NODES_BEYOND, _NODES_BEYOND)
        fit: Array = np.pad(np.eye(len(self.nodes)), beyond, mode="edge")
        return fit / (math.sqrt(math.tau) * _NODE_WIDTH)


class Lattice:
    """Functions of the state are rows of values at the nodes, with the blocks' axes in order."""

    def __init__(
        self, axes: Sequence[Axis], blocks: list[list[int]], observable: NDArray[np.bool_]
    ) -> None:
        self._axes, self._blocks, self._observable = axes, blocks, observable
        self._order = [axis for block in blocks for axis in block]
        self.cells = np.array([axis.cell for axis in axes])
        self.box = Bounds(*np.transpose([axis.nodes[[0, -1]] for axis in axes]))
        self.points = self._product([axis.nodes for axis in axes])
        self.centres = self._product([axis.centres for axis in axes])
        self.covariance = np.diag([axis.width**2 for axis in axes])
        self.features = self._by_block(lambda axis: axis.gaussians(axis.nodes))
        self.fit = self._by_block(lambda axis: axis.fit())

    def at_nodes(self) -> "Lattice":
        """With the same nodes, and a Gaussian at each."""
        pairs = zip(self._axes, self._observable, strict=True)
        axes = [NodeAxis.of(axis) if seen else axis for axis, seen in pairs]
        return Lattice(axes, self._blocks, self._observable)

    def average(self, function: Callable[[Array], Array]) -> Table:
        """The mean of `function` over each node's cell, so that a sharp edge is not misplaced."""
        steps = [(-0.375, -0.125, 0.125, 0.375) if seen else (0.0,) for seen in self._observable]
        offsets = np.array(list(itertools.product(*steps))) * self.cells
        total = sum(function(self.points + offset) / len(offsets) for offset in offsets)
        return table(np.asarray(total))

    def masses(self, density: Mixture) -> Table:
        cells = np.broadcast_to(
            np.diag(self.cells**2 / 12), (len(self.points), *[len(self.cells)] * 2)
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
        variance, blur = np.diag(covariance[within]), self.cells[block] ** 2 / 6
        keep = np.sqrt(np.where(variance > blur, 1.0 - blur / np.maximum(variance, blur), 1.0))
        normals = even_normals(len(block))[: 256 if len(starts) < 1000 else 32]
        normals = np.vstack([normals, -normals])
        normals = normals @ np.linalg.inv(square_roots(normals.T @ normals / len(normals)))
        ends = ends[:, None] + normals @ square_roots(covariance[within]) * keep
        shape, count = [len(axis.nodes) for axis in axes], len(starts)
        matrix, rows = np.zeros(count * count), count * np.arange(count)[:, None]
        for corner in itertools.product(*(a.neighbours(ends[..., i]) for i, a in enumerate(axes))):
            nodes, shares = zip(*corner, strict=True)
            entries = rows + np.ravel_multi_index(nodes, shape)
            matrix += np.bincount(entries.ravel(), np.prod(shares, axis=0).ravel(), len(matrix))
        return matrix.reshape(count, count) / len(normals)

    def _product(self, values: list[Array]) -> Array:
        mesh = np.meshgrid(*(values[i] for i in self._order), indexing="ij")
        points = np.stack(mesh, axis=-1).reshape(-1, len(values))
        return np.ascontiguousarray(points[:, np.argsort(self._order)])

    def _by_block(self, matrix: Callable[[Axis], Array]) -> Kronecker:
        return [
            table(functools.reduce(np.kron, [matrix(self._axes[i]) for i in block]))
            for block in self._blocks
        ]
