"""The paper's comparison of clustering metrics."""

import itertools
import time
from functools import partial

import numpy as np

from vbpomdp_ros.evaluation.reproduction.parts import Picture, Section, Table
from vbpomdp_ros.evaluation.reproduction.study import Study
from vbpomdp_ros.evaluation.statistics import Estimate, estimate
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.distance import nisd
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pictures.drawing import heat, new_figure

_METRICS = ("kl", "jensen_shannon", "euclidean", "wasserstein", "bhattacharyya")
_STARTS, _CLUSTERS, _SIZES = (100, 400), (4, 10), (20, 40)
_PAPER = {
    "NISD": {
        1: (0.45, 0.67, 1.07, 1.07, 0.61),
        2: (1.73, 2.06, 1.98, 2.04, 1.97),
        4: (1.41, 2.11, 1.71, 5.06, 2.43),
    },
    "Time": {
        1: (2.35, 1.52, 0.18, 0.75, 1.00),
        2: (5.04, 2.07, 0.17, 0.65, 1.54),
        4: (14.63, 6.89, 0.18, 2.84, 4.28),
    },
}


def random_mixture(size: int, dimension: int, rng: np.random.Generator) -> Mixture:
    """Means uniform in [0, 10], covariances Wishart(N, 2 I), and weights uniform."""
    roots = rng.normal(0.0, np.sqrt(2), (size, dimension, dimension))
    return Mixture(
        rng.random(size), rng.uniform(0, 10, (size, dimension)), roots @ roots.swapaxes(1, 2)
    )


def condensation(study: Study) -> Section:
    repeats = study.sized(10, least=2)
    ratios: dict[str, dict[int, list[Estimate]]] = {"NISD": {}, "Time": {}}
    for n in _PAPER["NISD"]:
        name = f"condensation-{n}d"
        trials = study.stored(name, repeats, partial(_trials, n, repeats, study.seed))
        for measure, by_dimension in ratios.items():
            base = float(np.mean([trial["runnalls"][measure] for trial in trials]))
            by_dimension[n] = [estimate([t[m][measure] / base for t in trials]) for m in _METRICS]
    tables = [
        Table(
            f"{measure} ÷ that of Runnalls' method alone: ours, with the paper's in brackets",
            ["Dimension", *_METRICS],
            [
                [
                    str(n),
                    *(f"{a:.2f} ({b:.2f})" for a, b in zip(row, _PAPER[measure][n], strict=True)),
                ]
                for n, row in by_dimension.items()
            ],
        )
        for measure, by_dimension in ratios.items()
    ]
    starts, sizes, clusters = (" or ".join(map(str, own)) for own in (_STARTS, _SIZES, _CLUSTERS))
    text = (
        f"The paper's Table I. Random mixtures of {starts} Gaussians are grouped into {clusters} "
        f"clusters by each metric, and then merged by Runnalls' method down to {sizes} Gaussians. "
        f"Each combination has {repeats} mixtures; the paper does not give its sizes. The error is "
        "the normalised integral squared difference (NISD). Lower is better in both tables."
    )
    return Section("Condensation", text, tables, [_example(study.seed), _bars(ratios)])


def _trials(dimension: int, repeats: int, seed: int) -> list[dict[str, dict[str, float]]]:
    rng, trials = np.random.default_rng([seed, dimension]), []
    for start, clusters, size, _ in itertools.product(_STARTS, _CLUSTERS, _SIZES, range(repeats)):
        mixture, trial = random_mixture(start, dimension, rng), {}
        for name in ("runnalls", *_METRICS):
            began = time.perf_counter()
            if name == "runnalls":
                small = condense(mixture, size, "runnalls")
            else:
                small = condense(mixture, size, "clustered", metric=name, clusters=clusters)
            trial[name] = {"Time": time.perf_counter() - began, "NISD": nisd(mixture, small)}
        trials.append(trial)
    return trials


def _example(seed: int) -> Picture:
    mixture = random_mixture(400, 2, np.random.default_rng(seed))
    shown = {"400 mixands": mixture}
    for method in ("runnalls", "clustered"):
        small = condense(mixture, 20, method)
        shown[f"20 by {method}: NISD {nisd(mixture, small):.2f}"] = small
    figure = new_figure(11, 3.8)
    for axes, (title, each) in zip(figure.subplots(1, 3), shown.items(), strict=True):
        heat(axes, each, np.full(2, -3.0), np.full(2, 13.0), "viridis")
        axes.set_title(title, fontsize=10)
    caption = "One mixture, condensed by Runnalls' method alone, and with clustering first."
    return Picture("condensation", caption, figure)


def _bars(ratios: dict[str, dict[int, list[Estimate]]]) -> Picture:
    figure = new_figure(11, 3.4)
    for axes, (measure, by_dimension) in zip(figure.subplots(1, 2), ratios.items(), strict=True):
        for i, (n, row) in enumerate(by_dimension.items()):
            means, errors = np.array(row, dtype=float).T
            axes.bar(np.arange(len(row)) + 0.27 * (i - 1), means, 0.27, yerr=errors, label=f"{n}-D")
        axes.axhline(1.0, color="black", lw=0.8)
        axes.set_xticks(range(len(_METRICS)), _METRICS, fontsize=8)
        axes.set_ylabel(f"{measure} ÷ that of Runnalls' alone")
    figure.axes[-1].legend()
    caption = "Our figures from the two tables. A bar below the line beats Runnalls' method alone."
    return Picture("metrics", caption, figure)
