"""What all pictures share: a canvas that needs no display, colours, and a density as a heat map."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.atomic import check_writable, replacing
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.algebra import on_grid
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pictures.fonts import fit_fonts

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
_FORMATS = ("png", "svg", "pdf")
HEADROOM = 1.5  # of a colour scale above the peak, so that lines show on the darkest part


def check_plot(path: PathLike) -> str:
    """The format that its name asks for."""
    if (kind := Path(path).suffix.casefold()[1:]) not in _FORMATS:
        raise Error(f"{path}: a plot's name must end in .png, .svg or .pdf")
    check_writable(path)
    return kind


def save_plot(figure: Figure, path: PathLike) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=check_plot(path))


class _Figure(Figure):
    """It draws names in any script for which a font is installed, and else warns once."""

    _warned = False

    def draw(self, renderer: RendererBase) -> None:
        if (lacking := fit_fonts(self)) and not self._warned:
            self._warned = True
            warnings.warn(
                f"no installed font has the letters {quoted(''.join(dict.fromkeys(lacking)))}, so "
                "the picture shows marks in their place; install one, such as fonts-noto-core, "
                "or fonts-noto-cjk for Chinese, Japanese and Korean",
                stacklevel=1,
            )
        super().draw(renderer)


def new_figure(width: float, height: float, dpi: int = 100) -> Figure:
    figure = _Figure(figsize=(width, height), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def plain(text: str) -> str:
    """A user's text, which Matplotlib would otherwise read as mathematics between dollar signs."""
    return text.replace("$", r"\$")


def heat(
    axes: Axes, density: Mixture, low: Array, high: Array, colours: str = "Oranges"
) -> AxesImage:
    """Draws the first two axes of `density`, in colours that follow its square root."""
    values = np.sqrt(np.maximum(on_grid(density, low, high, 160)[0], 0.0))
    extent = (low[0], high[0], low[1], high[1])
    top = HEADROOM * values.max() or 1.0
    return axes.imshow(
        values,
        cmap=colours,
        vmin=0,
        vmax=top,
        extent=extent,
        origin="lower",
        interpolation="bilinear",
    )
