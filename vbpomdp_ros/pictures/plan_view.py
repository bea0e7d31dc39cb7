"""A mission from above."""

import math
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.pictures.backdrop import WALL, frame, paint, shape_of, write_name
from vbpomdp_ros.pictures.drawing import (
    BLUE,
    GREEN,
    PURPLE,
    check_plot,
    heat,
    new_figure,
    plain,
    save_plot,
)
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.solving.forecast import Forecast

_KEEP_OUT, _UNREACHED = (204, 121, 167, 130), (120, 120, 130, 60)
_SEE_THROUGH = (110, 150, 175, 255)
_TEAM = (BLUE, "#b2182b", "#01665e", "#762a83", "#8c510a", "#e7298a", "#4d9221", "#525252")
_PLAN_SHOWN = 0.85  # of searches; after those, it goes over the floor again
_INK, _FIXED = "#3b3b6d", "#6a51a3"


def draw_place(axes: Axes, mission: Mission) -> None:
    """Walls, keep-out zones, landmarks and fixed sensors."""
    floor = mission.ground.floor
    paint(axes, ~floor.sight.free, floor.sight.placement, WALL)
    if (clear := floor.sight.free & ~floor.space.free).any():
        paint(axes, clear, floor.sight.placement, _SEE_THROUGH)
        axes.fill([], [], color=np.divide(_SEE_THROUGH, 255).tolist(), label="see-through")
    if (barred := floor.space.free & ~floor.allowed).any():
        paint(axes, barred, floor.sight.placement, _KEEP_OUT)
        axes.fill([], [], color=PURPLE, alpha=0.5, label="keep-out")
    for name, landmark in mission.landmarks.items():
        for ring in (landmark.polygon, *landmark.holes):
            axes.add_patch(Polygon(ring, fill=False, color=_INK, lw=0.8, ls="--", alpha=0.7))
        write_name(axes, name, landmark.middle, _INK, 9)
    for i, outline in enumerate(mission.fixed_footprints.values()):
        style: dict[str, Any] = {
            "fill": False,
            "hatch": "...",
            "color": _FIXED,
            "alpha": 0.35,
            "zorder": 1.2,
        }
        axes.add_patch(Polygon(outline, label="" if i else "fixed sensor", **style))
    for name, place in mission.fixed.items():
        if mission.sensors[name].view is not None:
            axes.plot(place.x, place.y, "s", color=_FIXED, ms=6)
    frame(axes, mission.ground.low, mission.ground.high)


def draw_seeker(axes: Axes, mission: Mission, pose: Pose) -> None:
    """`mission` is that seeker's own."""
    for i, outline in enumerate(mission.footprints(pose)):
        axes.add_patch(Polygon(outline, color=GREEN, alpha=0.3, label="" if i else "view"))
    reach = mission.seeker.capture_radius
    axes.add_patch(
        Circle(pose[:2], reach, fill=False, color=colour_of(mission), ls=":", label="capture")
    )


def colour_of(mission: Mission) -> str:
    return _TEAM[list(mission.seekers or [""]).index(mission.member) % len(_TEAM)]


def add_legend(figure: Figure, axes: Axes) -> None:
    # An empty strip holds it, since older Matplotlib cannot lay out a legend outside the axes.
    handles, labels = axes.get_legend_handles_labels()
    # Each of a team has a view and a route, which are listed once.
    once = dict(zip(labels[::-1], handles[::-1], strict=True))
    labels = list(dict.fromkeys(labels))
    handles = [once[label] for label in labels]
    rows = math.ceil(len(labels) / (1.1 * figure.get_figwidth()))
    figure.supxlabel(" ", fontsize=16 * rows)
    figure.legend(
        handles,
        labels,
        loc="lower center",
        ncols=math.ceil(len(labels) / rows),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    )


def plot_mission(
    mission: Mission, path: PathLike, now: datetime | None = None, plan: Forecast | None = None
) -> None:
    """It takes in every landmark, so that one far off the map shows too."""
    check_plot(path)
    ground = mission.ground
    corners = np.vstack([ground.low, ground.high, *(m.polygon for m in mission.landmarks.values())])
    margin = 0.01 * np.ptp(corners, axis=0).max()
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    figure = new_figure(10, 9.2 * shape_of(low, high) + 1.2)
    axes = figure.add_subplot()
    if prior := Tracker(mission, now=now).belief.mixture if mission.has_routine else mission.prior:
        heat(axes, prior, ground.low, ground.high)
        axes.fill([], [], color="#fd9243", label="prior")
    space = ground.floor.space
    paint(axes, space.free & ~ground.floor.reach.free, space.placement, _UNREACHED)
    axes.fill([], [], color="0.87", label="out of the seeker's reach")
    axes.add_patch(Polygon(ground.floor.corners, fill=False, color="0.2"))
    draw_place(axes, mission)
    if plan is not None:
        _draw_plan(figure, axes, mission, plan)
    for name, own in mission.members.items():
        start, radius = own.seeker.start, own.seeker.radius
        draw_seeker(axes, own, start)
        axes.add_patch(
            Circle(start[:2], radius, color=colour_of(own), label=plain(name or "seeker"))
        )
    for landmark in mission.landmarks.values():
        if landmark.facing_deg is not None:
            angle = math.radians(landmark.facing_deg)
            tip = landmark.middle + 6 * margin * np.array([math.cos(angle), math.sin(angle)])
            arrow = {"arrowstyle": "->", "color": _INK, "shrinkA": 10}
            axes.annotate("", tuple(tip), tuple(landmark.middle), arrowprops=arrow)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), title=plain(mission.name))
    add_legend(figure, axes)
    save_plot(figure, path)


def _draw_plan(figure: Figure, axes: Axes, mission: Mission, plan: Forecast) -> None:
    """Coloured by time, with an arrow for each look that is not straight ahead."""
    route = plan.route[: max(2, int((plan.unseen > 1 - _PLAN_SHOWN).sum()) + 1)]
    times, moves = plan.step * np.arange(len(route)), np.diff(route[:, :2], axis=0)
    shades: dict[str, Any] = {"cmap": "viridis", "norm": Normalize(0.0, times[-1]), "zorder": 2.5}
    line = LineCollection(list(np.stack([route[:-1, :2], route[1:, :2]], axis=1)), lw=2.5, **shades)
    line.set(array=times[1:], capstyle="round")
    axes.add_collection(line)
    axes.plot([], [], color="#2a788e", lw=2.5, label="plan, while it sees nothing")
    facing = np.column_stack([np.cos(route[1:, 2]), np.sin(route[1:, 2])])
    aside = (facing * moves).sum(axis=1) <= 0.9 * np.hypot(*moves.T)
    if mission.view.fov_deg < 360 and aside.any():
        arrows = *route[1:][aside, :2].T, *facing[aside].T, times[1:][aside]
        axes.quiver(*arrows, scale=40, width=0.0025, **shades)
    label = f"seconds, until {1 - plan.unseen[len(route) - 1]:.0%} of searches have had a sight"
    figure.colorbar(line, cax=axes.inset_axes((1.02, 0.0, 0.02, 1.0)), label=label)
