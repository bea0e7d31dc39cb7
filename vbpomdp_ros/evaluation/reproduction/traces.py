"""Single runs, followed step by step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from vbpomdp_ros.evaluation.evaluate import actor_for
from vbpomdp_ros.evaluation.reproduction.parts import Picture
from vbpomdp_ros.evaluation.reproduction.study import Method, Study
from vbpomdp_ros.mixture.algebra import marginal, moments
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pictures.drawing import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    heat,
    new_figure,
    plain,
)
from vbpomdp_ros.pomdp.problem import Problem, Region
from vbpomdp_ros.pomdp.simulator import Simulator

_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE)


@dataclass(frozen=True)
class Trace:
    """The start, and then each step."""

    states: Array
    beliefs: list[Mixture]
    rewards: Array


def follow(study: Study, name: str, method: Method, truth: str | None = None) -> Trace:
    """The first run, in the problem `truth` if that is not `name`."""
    world = Simulator(study.problems[truth or name], study.seed, 0)
    actor = actor_for(study.problems[name], study.contender(name, method), world)
    rows = [(world.state, actor.belief, 0.0)]
    rows += [(step.state, actor.belief, step.reward) for step in world.play(actor)]
    states, beliefs, rewards = zip(*rows, strict=True)
    return Trace(np.array(states), list(beliefs), np.array(rewards))


def estimates_picture(name: str, caption: str, traces: Mapping[str, Trace]) -> Picture:
    figure = new_figure(3.3 * len(traces), 6.2)
    columns = figure.subplots(3, len(traces), sharex=True, sharey="row").T
    for column, colour, (title, trace) in zip(columns, _COLOURS, traces.items(), strict=False):
        means, covariances = map(np.array, zip(*map(moments, trace.beliefs), strict=True))
        for axis, axes in enumerate(column[:2]):
            spread = 2 * np.sqrt(covariances[:, axis, axis])
            band = means[:, axis] - spread, means[:, axis] + spread
            axes.fill_between(
                range(len(means)), *band, color=colour, alpha=0.35, label="belief, ±2σ"
            )
            axes.plot(trace.states[:, axis], color="black", lw=0.8, label="truth")
        column[2].plot(trace.rewards.cumsum(), color=colour)
        column[0].set_title(title, fontsize=10)
        column[2].set_xlabel("step")
    for axes, label in zip(columns[0], ("Δx (m)", "Δy (m)", "total reward"), strict=True):
        axes.set_ylabel(label)
    columns[0][0].legend(fontsize=8)
    return Picture(name, f"{caption} Δx and Δy are the target's offset from the seeker.", figure)


def _plane(goal: Region) -> list[int]:
    return [int(axis) for axis in np.flatnonzero(goal.view.any(axis=0))[:2]]


def _draw_path(axes: Axes, path: Array, goal: Region, colour: str, label: str = "") -> None:
    axes.plot(*path.T, "-o", color=colour, lw=1.2, ms=6, markevery=[-1], label=label)
    axes.plot(*path[0], "s", color=colour, mfc="white")
    axes.add_patch(
        Circle((goal.centre[0], goal.centre[1]), goal.radius, fill=False, color=colour, ls="--")
    )


def paths_picture(problem: Problem, traces: Mapping[str, Trace]) -> Picture:
    figure = new_figure(3.4 * (len(traces) + 1), 3.8)
    first, *rest = figure.subplots(1, len(traces) + 1, sharex=True, sharey=True)
    for i, (goal, colour) in enumerate(zip(problem.score.goals, _COLOURS, strict=False), 1):
        plane = _plane(goal)
        x, y = np.meshgrid(
            *np.linspace(problem.extent.low[plane], problem.extent.high[plane], 80).T
        )
        density = marginal(problem.prior, plane).pdf(np.stack([x, y], axis=-1))
        first.contourf(
            x, y, density, density.max() * np.array([0.6, 1.01]), colors=[colour], alpha=0.55
        )
        for axes, trace in zip(rest, traces.values(), strict=True):
            _draw_path(axes, trace.states[:, plane], goal, colour, f"robot {i}")
    for axes, title in zip(figure.axes, ["the prior's peaks", *traces], strict=True):
        axes.set(title=title, aspect="equal", xlabel="x (m)")
    first.set_ylabel("y (m)")
    first.legend(*rest[0].get_legend_handles_labels(), fontsize=7, loc="lower left")
    caption = (
        "The first run of each method. Squares are starts, dots are ends, and circles are goals."
    )
    return Picture("five_robots_paths", caption, figure)


def detour_picture(
    name: str, problem: Problem, trace: Trace, sensor_at: Array | None = None
) -> Picture:
    """Four moments of the body that strays farthest from the straight way to its goal."""

    def arrival(goal: Region) -> int:
        """The first step at which it is there, and believes so."""
        believed = np.array([moments(belief)[0] for belief in trace.beliefs])
        there = goal.contains(trace.states) & goal.contains(believed)
        spreads = [np.trace(moments(marginal(b, _plane(goal)))[1]) for b in trace.beliefs]
        there &= np.array(spreads) < 2 * goal.radius**2
        return int(there.argmax()) if there.any() else len(there) - 1

    def moves(goal: Region) -> Array:
        """The steps up to its arrival in which it moved."""
        path = trace.states[: arrival(goal) + 1, _plane(goal)]
        return np.append(0.0, 1 + np.flatnonzero(np.diff(path, axis=0).any(axis=1)))

    goal = max(
        problem.score.goals,
        key=lambda g: len(moves(g)) - np.abs(g.view @ trace.states[0] - g.centre).sum(),
    )
    plane, steps = _plane(goal), moves(goal).astype(int)
    paths = trace.states[: steps[-1] + 1, plane]
    low = np.maximum(problem.extent.low[plane], np.minimum(paths.min(axis=0), goal.centre) - 6)
    high = np.minimum(problem.extent.high[plane], np.maximum(paths.max(axis=0), goal.centre) + 6)
    figure = new_figure(13, 3.7)
    for axes, move in zip(
        figure.subplots(1, 4, sharey=True),
        np.linspace(0, len(steps) - 1, 4).round().astype(int),
        strict=True,
    ):
        belief = marginal(trace.beliefs[steps[move]], plane)
        heat(axes, belief, low, high)
        if sensor_at is not None:
            for slope in (1, -1):
                axes.axline((sensor_at[0], sensor_at[1]), slope=slope, color="0.4", ls=":", lw=1)
        _draw_path(axes, paths[: steps[move] + 1], goal, BLUE)
        spread = np.sqrt(np.trace(moments(belief)[1]))
        axes.set(
            xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=plain(problem.axes[plane[0]])
        )
        axes.set_title(f"after {move} moves: unsure by {spread:.1f} m", fontsize=10)
    figure.axes[0].set_ylabel(plain(problem.axes[plane[1]]))
    caption = (
        "The belief (orange), the true path (blue) and the goal (dashed), in the first run of auto."
    )
    return Picture(
        name,
        caption
        + (" The compass's label changes at the dotted lines." if sensor_at is not None else ""),
        figure,
    )
