"""The paper's pictures of its sensor models and of fusion."""

import numpy as np
from matplotlib.axes import Axes

from vbpomdp_ros.evaluation.reproduction.parts import Picture, Section
from vbpomdp_ros.evaluation.reproduction.study import Study
from vbpomdp_ros.mixture.algebra import add
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.pictures.drawing import (
    BLUE,
    GREEN,
    HEADROOM,
    PURPLE,
    RED,
    heat,
    new_figure,
    plain,
)
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.sensing.fusion import fuse
from vbpomdp_ros.sensing.gaussian_fit import fit_classes
from vbpomdp_ros.sensing.softmax import Softmax, classes_of, span


def models(study: Study) -> Section:
    text = (
        "VB-POMDP models each sensor as a softmax. GM-POMDP needs each class as a sum of "
        "Gaussians instead, which we fit by least squares. The evidence is the probability of an "
        "observation, given the belief."
    )
    detector = softmax_of(study.problems["search2d_detect"])
    return Section(
        "Sensor models and fusion", text, [], [_likelihoods(study), _product(), _update(detector)]
    )


def softmax_of(problem: Problem) -> Softmax:
    """That of its first sensor."""
    return next(iter(problem.softmax_sensors.values())).softmax


def _mesh(low: Array, high: Array) -> Array:
    return np.stack(np.meshgrid(*np.linspace(low, high, 150).T), axis=-1)


def _show(axes: Axes, values: Array, low: Array, high: Array, title: str, top: float = 1.0) -> None:
    extent = (low[0], high[0], low[1], high[1])
    axes.imshow(values, extent=extent, origin="lower", vmin=0, vmax=top, cmap="Blues")
    axes.set_title(plain(title), fontsize=10)


def _likelihoods(study: Study) -> Picture:
    shown = [
        ("colinear", 0),
        ("colinear", -1),
        ("search2d", 0),
        ("search2d", 1),
        ("search2d_detect", -1),
    ]
    figure = new_figure(13, 5.6)
    for column, (name, c) in zip(figure.subplots(2, len(shown)).T, shown, strict=True):
        problem = study.problems[name]
        softmax, low, high = softmax_of(problem), problem.extent.low, problem.extent.high
        label, points = softmax.labels[c], _mesh(low, high)
        fitted = add(fit_classes(softmax, low, high)[k] for k in classes_of(softmax, label))
        _show(column[0], softmax.probability(label, points), low, high, f"{name}: {label}")
        _show(
            column[1],
            fitted.pdf(points @ span(softmax)[0].T),
            low,
            high,
            f"as {len(fitted)} Gaussians",
        )
        column[1].set_xlabel(plain(problem.axes[0]))
        for axes in column:
            axes.set_ylabel(plain(problem.axes[1]))
    figure.colorbar(figure.axes[0].images[0], ax=figure.axes, shrink=0.7, label="probability")
    return Picture(
        "likelihoods", "Likelihoods: the softmax above, and GM-POMDP's fit below.", figure
    )


def _product() -> Picture:
    prior, x = Mixture([1.0], [[0.0]], [[[1.0]]]), np.linspace(-3, 4, 300)
    figure = new_figure(11, 3.4)
    for axes, steepness in zip(figure.subplots(1, 2), (1.5, 7.0), strict=True):
        sensor = Softmax([[0.0], [steepness]], [0.0, -0.5 * steepness], ["no", "yes"])
        axes.plot(x, sensor.probability("yes", x) / 2, color=BLUE, label="likelihood, halved")
        axes.plot(x, prior.pdf(x), color=GREEN, label="prior")
        axes.fill(
            x,
            prior.pdf(x) * sensor.probability("yes", x),
            color=PURPLE,
            alpha=0.4,
            label="true product",
        )
        for method, colour in (("vb", RED), ("moments", "black")):
            posterior, evidence = fuse(prior, sensor, "yes", method)
            axes.plot(
                x,
                evidence * posterior.pdf(x),
                "--",
                color=colour,
                label=f"{method}: evidence {evidence:.2f}",
            )
        axes.set(title=f"steepness {steepness:g}", xlabel="state", ylim=(0, 0.52))
        axes.legend(fontsize=8, loc="upper left")
    caption = (
        "A Gaussian times a softmax. The paper's approximation (vb) is in the right place, but has "
        "too little area, which is the evidence. Ours (moments) has the true area."
    )
    return Picture("product", caption, figure)


def _update(detector: Softmax) -> Picture:
    prior = Mixture([0.6, 0.4], [[-0.5, 0.0], [1.5, 1.5]], [np.diag([2.5, 0.6]), 0.5 * np.eye(2)])
    low, high, label = np.full(2, -4.5), np.full(2, 4.5), detector.labels[-1]
    points = _mesh(low, high)
    exact = np.sqrt(prior.pdf(points) * detector.probability(label, points))
    figure = new_figure(13, 3)
    first, second, *rest = figure.subplots(1, 5)
    heat(first, prior, low, high, "Blues")
    first.set_title("prior", fontsize=10)
    _show(second, exact, low, high, f"exact, after '{label}'", HEADROOM * exact.max())
    for axes, method in zip(rest, ("vb", "vbis", "moments"), strict=True):
        posterior, evidence = fuse(prior, detector, label, method)
        heat(axes, posterior, low, high, "Blues")
        axes.set_title(f"{method}: evidence {evidence:.2f}", fontsize=10)
    caption = (
        "A belief after the detector sees nothing: exactly, by the paper's two approximations (vb "
        "and vbis), and by ours (moments). That label has four classes, so each Gaussian splits."
    )
    return Picture("update", caption, figure)
