"""How fine a lattice a problem needs and can afford, and over what box."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.dynamics import Bounds
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.solvers.lattice import Axis, Lattice
from vbpomdp_ros.pomdp.solvers.parts import dynamic_links, groups

_WIDTH = 0.9  # of a Gaussian, in spacings
_CELLS_PER_GAUSSIAN = 1.7, 2.4  # about two, so that a backup is finer than its fit
_HIDDEN_PER_AXIS = 3  # on an axis, such as a velocity, that is neither sensed nor scored
_LEAST_PER_AXIS = 11  # a problem that cannot afford these is split, or left to the paper's solver
_USUAL_PER_AXIS = 29  # Gaussians, which resolve a goal of a thirtieth of the bounds
# An axis has more, up to this many in the radius of its smallest region, while they are cheap.
_PER_RADIUS, _MOST_PER_AXIS = 5, 300
_CAPS = [
    *range(_MOST_PER_AXIS, _USUAL_PER_AXIS, -5),
    *range(_USUAL_PER_AXIS, _LEAST_PER_AXIS - 1, -1),
]
_CHEAP = _USUAL_PER_AXIS**2
# A reading leaves a narrow belief, and an ending action stakes all on an edge. They are worth more.
_CHEAP_IF_SHARP = 35**2
_CHEAP_BLOCK_NODES = 750
_COARSE = 2  # Gaussians in a radius, below which far bounds are given up for a finer lattice
_WANDER = 2.0  # standard deviations of the noise over the horizon, that such a box leaves room for
# These bound a solve's memory and time.
_MOST_GAUSSIANS = 5000  # the weights of one α
_MOST_NODES = 40_000  # the values of one α
_MOST_BLOCK_NODES = 1800  # of axes that move together, whose transition is a dense matrix
_MOST_TERMS = 10_000_000  # in one backup: a node for each outcome of each action
_MOST_OUTCOMES = 2048  # of one action
_CHEAP_TERMS = 4_000_000  # up to which bins are made finer than the least
_BIN = 0.3  # of the noise's standard deviation; such bins lose under 1% of a reading's information
_MOST_BINS = 128  # for each number of a reading
_LEAST_BINS = 6, 2  # for which the lattice is made coarser, and then with which it makes do


class Resolution(NamedTuple):
    lattice: Lattice
    edges: Mapping[str, list[Array]]  # for each Gaussian sensor, those of its numbers' bins


def is_sharp(problem: Problem) -> bool:
    return bool(problem.gaussian_sensors) or any(a.ends for a in problem.actions.values())


def resolve(problem: Problem) -> Resolution | None:
    """The finest within the limits, or None if the problem has too many axes or sensors."""
    blocks = groups(dynamic_links(problem))
    for least_bins in _LEAST_BINS:
        for cap in _CAPS:
            axes = _axes(problem, cap)
            nodes = [math.prod(len(axes[i].nodes) for i in block) for block in blocks]
            gaussians = math.prod(len(axis.centres) for axis in axes)
            if cap > _USUAL_PER_AXIS:
                most = (_CHEAP_IF_SHARP if is_sharp(problem) else _CHEAP), _CHEAP_BLOCK_NODES
            else:
                most = _MOST_GAUSSIANS, _MOST_BLOCK_NODES
            if gaussians > most[0] or max(nodes) > most[1] or math.prod(nodes) > _MOST_NODES:
                continue
            if (edges := _edges(problem, axes, least_bins)) is not None:
                return Resolution(Lattice(axes, blocks, problem.observable), edges)
    return None


def _edges(problem: Problem, axes: list[Axis], least: int) -> dict[str, list[Array]] | None:
    """The finest bins that can be afforded, if those are at least `least` for each number."""
    low, high, cells = np.transpose([(*axis.nodes[[0, -1]], axis.cell) for axis in axes])
    nodes, sensors = math.prod(len(axis.nodes) for axis in axes), problem.gaussian_sensors

    def edges(most: int) -> dict[str, list[Array]]:
        return {name: s.edges(low, high, cells, _BIN, most) for name, s in sensors.items()}

    def affordable(most: int, wanted: Mapping[str, list[int]], terms: int) -> bool:
        counts = {name: len(s.outcomes) for name, s in problem.softmax_sensors.items()}
        for name, sensor in sensors.items():
            counts[name] = math.prod(min(n, most) for n in wanted[name]) + bool(sensor.dropout)
        each = [math.prod(counts[name] for name in a.sensors) for a in problem.actions.values()]
        return max(each) <= _MOST_OUTCOMES and nodes * sum(each) <= terms

    if not affordable(
        least, {name: [least] * len(s.view) for name, s in sensors.items()}, _MOST_TERMS
    ):
        return None
    wanted = {name: [len(own) + 1 for own in found] for name, found in edges(_MOST_BINS).items()}
    finer = (n for n in range(_MOST_BINS, least, -1) if affordable(n, wanted, _CHEAP_TERMS))
    return edges(next(finer, least))


def _axes(problem: Problem, cap: int) -> list[Axis]:
    """With `cap` Gaussians at most on each."""
    whole, near, axes = problem.extent, _near(problem), []
    for i, radius in enumerate(_radii(problem)):
        low, high = whole.low[i], whole.high[i]
        unbounded = np.isinf(problem.bounds.low[i])
        # With readings to steer by, the state need never go far, not even to find a wall.
        if any(sensor.axes[i] for sensor in problem.gaussian_sensors.values()):
            is_coarse = (high - low) / cap > radius / _COARSE
            if (unbounded or is_coarse) and near.low[i] < near.high[i]:
                low, high = near.low[i], near.high[i]
        wanted = max(_USUAL_PER_AXIS, 3 + math.ceil(_PER_RADIUS * (high - low) / radius))
        axes.append(_axis(problem, i, low, high, min(cap, wanted)))
    return axes


def _radii(problem: Problem) -> Array:
    """For each axis, that of its smallest region, or infinity."""
    radii = np.full(len(problem.axes), np.inf)
    for region in problem.regions:
        radii = np.where(region.view.any(axis=0), np.minimum(radii, region.radius), radii)
    return radii


def _near(problem: Problem) -> Bounds:
    horizon = min(problem.steps, 1.0 / (1.0 - problem.discount))
    spread = np.max([action.motion.spread for action in problem.actions.values()], axis=0)
    room, box = _WANDER * spread * math.sqrt(horizon), problem.vicinity
    return Bounds(problem.bounds.clip(box.low - room), problem.bounds.clip(box.high + room))


def _axis(problem: Problem, i: int, low: float, high: float, size: int) -> Axis:
    if not problem.observable[i]:
        nodes = np.linspace(low, high, _HIDDEN_PER_AXIS)
        return Axis(nodes, nodes, 2.0 * (nodes[1] - nodes[0]), clipped=(True, True))
    # A move of a whole number of cells does not smear, so the number of cells is chosen for that.
    moves = np.array([action.motion.delta[i] for action in problem.actions.values()]) / (high - low)
    counts = np.arange(*(round(cells * size) for cells in _CELLS_PER_GAUSSIAN))
    steps = np.outer(counts, moves)
    cells = counts[np.abs(steps - steps.round()).sum(axis=1).round(6).argmin()]
    spacing = (high - low) / (size - 3)
    centres = low + spacing * (np.arange(size) - 1)
    clipped = low == problem.bounds.low[i], high == problem.bounds.high[i]
    return Axis(np.linspace(low, high, cells + 1), centres, _WIDTH * spacing, clipped)
