"""A search as an animated GIF, or as a PNG of some of its moments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from PIL import Image

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import check_writable, replacing
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pictures.backdrop import shape_of
from vbpomdp_ros.pictures.drawing import GREEN, PURPLE, SKY, heat, new_figure, plain
from vbpomdp_ros.pictures.plan_view import add_legend, colour_of, draw_place, draw_seeker
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.workers.pool import Workers

_MOST_BELIEFS = 120
_PANELS = 6
_NOBODY = np.empty((0, 3))
_RULED_OUT = 0.3  # of an even chance to be the target, below which someone is drawn as checked


@dataclass
class _Moment:
    seconds: float
    seekers: dict[str, Intent]  # by name, each one's pose and route
    belief: Mixture | None
    target: Array | None  # known in simulation only
    labels: dict[str, str]
    said: str  # the last statement
    others: Array  # (N, 2), known in simulation only
    tracked: Array  # rows of x, y and the chance of being the target


class Recording:
    """Keeps every position, and of a long search only some of the beliefs."""

    def __init__(self, mission: Mission, path: PathLike) -> None:
        self._format = Path(path).suffix.casefold()
        if self._format not in (".gif", ".png"):
            raise Error(f"{path}: a recording's name must end in .gif or .png")
        check_writable(path)
        self.mission, self._path = mission, path
        self._moments: list[_Moment] = []
        self._stride = 1

    def __len__(self) -> int:
        return len(self._moments)

    def add(
        self,
        seconds: float,
        seeker: Pose,
        belief: Mixture | None,
        target: Array | None,
        labels: dict[str, str],
        route: Sequence[Pose] = (),
        said: str = "",
        others: Array = _NOBODY,
        tracked: Array = _NOBODY,
        team: Sequence[Intent] = (),
    ) -> None:
        """With no belief yet, the mission's prior is drawn.

        `seeker` and `route` are of the mission's own seeker, and `team` has any others.
        """
        belief = belief or Tracker(self.mission).belief.mixture
        seekers = {own.mission.member: own for own in team}
        seekers[self.mission.lead.member] = Intent(self.mission.lead, seconds, seeker, tuple(route))
        moment = _Moment(seconds, seekers, belief, target, labels, said, others, tracked)
        if (len(self) - 1) % self._stride:
            self._moments[-1].belief = None
        self._moments.append(moment)
        if len(self) > _MOST_BELIEFS * self._stride:
            for old in self._moments[self._stride : -1 : 2 * self._stride]:
                old.belief = None
            self._stride *= 2

    def save(self, captured: bool, wrong: bool = False) -> None:
        verb = "found" if self.mission.seeks_person else "caught"
        outcome = verb if captured else "the wrong person" if wrong else f"not {verb}"
        shown = [i for i, moment in enumerate(self._moments) if moment.belief is not None]
        with replacing(self._path) as file:
            if self._format == ".png":
                self._sheet(shown, outcome).savefig(file, format="png")
                return
            first, *rest = self._frames(shown, outcome)
            durations = [200 if len(rest) > 30 else 450] * len(rest) + [2000]
            first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)

    @property
    def _shape(self) -> float:
        return shape_of(self.mission.ground.low, self.mission.ground.high)

    def _sheet(self, shown: list[int], outcome: str) -> Figure:
        picks = np.unique(np.linspace(0, len(shown) - 1, _PANELS).round().astype(int))
        columns = min(3, len(picks))
        rows = -(-len(picks) // columns)
        figure = new_figure(max(6.4, 4.6 * columns), rows * (4.3 * self._shape + 0.7) + 0.4)
        for slot, pick in enumerate(picks, 1):
            self._draw(figure.add_subplot(rows, columns, slot), shown[pick], outcome)
        add_legend(figure, figure.axes[0])
        return figure

    def _frames(self, shown: list[int], outcome: str) -> Iterator[Image.Image]:
        figure = new_figure(6.4, 5.8 * self._shape + 1.2)
        axes = figure.add_subplot()

        def frame(index: int) -> Image.Image:
            # Not axes.clear(), after which the ticks take long to make again.
            for artist in (
                *axes.images,
                *axes.collections,
                *axes.patches,
                *axes.lines,
                *axes.texts,
            ):
                artist.remove()
            self._draw(axes, index, outcome)
            if index == shown[0]:
                add_legend(figure, axes)
            figure.canvas.draw()
            pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
            return Image.fromarray(pixels[..., :3]).quantize(255, Image.Quantize.MAXCOVERAGE)

        yield frame(shown[0])
        figure.set_layout_engine("none")  # so that the axes hold still
        yield from Workers().map(frame, shown[1:], forked=True)

    def _draw(self, axes: Axes, index: int, outcome: str) -> None:
        mission, past, now = self.mission, self._moments[: index + 1], self._moments[index]
        assert now.belief is not None
        heat(axes, now.belief, mission.ground.low, mission.ground.high)
        axes.fill([], [], color="#fd9243", label="belief")
        draw_place(axes, mission)
        for name in (name for name in mission.seekers or [""] if name in now.seekers):
            own, colour = now.seekers[name], colour_of(now.seekers[name].mission)
            draw_seeker(axes, own.mission, own.pose)
            light = to_rgba(colour, 0.5) if name else SKY
            axes.plot(*own.poses[:, :2].T, "--", color=light, lw=2, label="route")
            path = np.array([then.seekers[name].pose[:2] for then in past if name in then.seekers])
            axes.plot(*path.T, "o-", color=colour, markevery=[-1], label=plain(name or "seeker"))
        if targets := [moment.target for moment in past if moment.target is not None]:
            axes.plot(
                *np.transpose(targets), "*-", c="k", lw=0.8, ms=11, markevery=[-1], label="target"
            )
        if mission.seeks_person:
            _draw_people(axes, now, _RULED_OUT / (1 + max(mission.others, 1)))
        words = ", ".join(f"{sensor}: {label}" for sensor, label in sorted(now.labels.items()))
        if index == len(self) - 1:
            words = outcome
        said = f"   \u201c{now.said[:48]}\u201d" if now.said else ""
        axes.set_title(plain(f"{now.seconds:.1f} s   {words}{said}"), loc="left", fontsize=10)


def _draw_people(axes: Axes, now: _Moment, least: float) -> None:
    if len(now.others):
        axes.plot(*now.others.T, "o", color="0.35", ms=5, label="others")
    checked = now.tracked[:, 2] < least
    for rows, colour, label in ((~checked, PURPLE, "seen"), (checked, GREEN, "ruled out")):
        axes.plot(
            *now.tracked[rows, :2].T, "o", color=colour, mfc="none", ms=13, mew=2, label=label
        )
