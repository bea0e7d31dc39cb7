"""Reads a problem file. `resource/schemas/problem.json` defines the format."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np

from vbpomdp_ros.errors import Error, finite_array, pick
from vbpomdp_ros.files.bundled import locate
from vbpomdp_ros.files.document import Document, read_document
from vbpomdp_ros.files.schema import Data, conform, likeliest_kind
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.algebra import add, as_density
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.dynamics import Bounds, Motion
from vbpomdp_ros.pomdp.fingerprint import problem_fingerprint
from vbpomdp_ros.pomdp.problem import Action, PaperSettings, Problem, Region, Score, Start
from vbpomdp_ros.pomdp.rewards import flat_variance, stand_in
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.geometry import from_faces, polygon_faces, polytope_faces
from vbpomdp_ros.sensing.sensor import Sensor
from vbpomdp_ros.sensing.softmax import Softmax, pull_back

MOST_MIXANDS = 10_000
MOST_NOISE_MIXANDS = 32
MOST_OUTCOMES = 1024  # combinations of labels that one action can bring
MOST_CLASSES = 128
MOST_REGIONS = 1024  # in the scores of a problem and its actions together


def load_problem(name_or_path: PathLike) -> Problem:
    """A bundled problem by name, or a problem file."""
    return problem_from(read_document(locate(name_or_path, "problem")))


def problem_from(document: Document) -> Problem:
    if likeliest_kind(document) != "problem" and isinstance(document.tree, dict):
        raise document.error((), "is not a problem file, which has 'state' and 'actions'")
    return _Reader(document).problem()


def _one_of(spec: Data, *keys: str) -> str:
    given = [key for key in keys if key in spec]
    if len(given) != 1:
        raise Error(f"give exactly one of {', '.join(map(repr, keys))}")
    return given[0]


def _shaped(values: Any, *shape: int) -> Array:
    array = finite_array(values, "the entries")
    if array.shape != shape:
        wanted, found = (" × ".join(map(str, sizes)) for sizes in (shape, array.shape))
        raise Error(f"expected {wanted} numbers, to match the axes, not {found}")
    return array


def _interval(pair: list[float]) -> tuple[float, ...]:
    if pair[0] >= pair[1]:
        raise Error("the first value must be less than the second")
    return tuple(pair)


class _Reader:
    def __init__(self, document: Document) -> None:
        self._at = document.at
        self._name = Path(document.path).stem
        self._data = conform(document, "problem")
        self._axes: tuple[str, ...] = tuple(self._data["state"])
        self._n, self._regions = len(self._axes), 0
        with self._at("state"):
            self._indices(self._data["state"])

    def problem(self) -> Problem:
        data = self._data
        bounds = self._bounds()
        sensors = {name: self._sensor(name, spec) for name, spec in data["sensors"].items()}
        actions = self._actions(sensors)
        prior = self._density(data["prior"], "prior", most=MOST_MIXANDS, whole=True)
        score = self._score(data["score"], "score")
        reward = self._reward(score, flat_variance(prior, score.regions))
        return Problem(
            name=self._name,
            axes=self._axes,
            bounds=bounds,
            actions=actions,
            sensors=sensors,
            reward=reward,
            score=score,
            prior=prior,
            discount=data["discount"],
            steps=data["steps"],
            fingerprint=problem_fingerprint(
                self._axes, bounds, actions, sensors, reward, score, prior, data["discount"]
            ),
            start=self._start(bounds),
            paper=PaperSettings(**data["paper"]),
            auto_discount=data.get("auto_discount"),
            description=data["description"],
        )

    def _index(self, name: str) -> int:
        return self._axes.index(pick(name, self._axes, "axis"))

    def _indices(self, names: list[str]) -> list[int]:
        if len({name.casefold() for name in names}) < len(names):
            raise Error("an axis is named twice")
        return [self._index(name) for name in names]

    def _vector(self, by_axis: Data) -> Array:
        vector = np.zeros(self._n)
        vector[self._indices(list(by_axis))] = list(by_axis.values())
        return vector

    def _view(self, spec: Data, *key: str | int) -> tuple[Array, Array]:
        """The matrix that takes a state to `axes` less `relative_to`, and `centre`."""
        with self._at(*key, "axes"):
            view = np.eye(self._n)[self._indices(spec.get("axes", self._axes))]
        with self._at(*key, "relative_to"):
            if "relative_to" in spec:
                others = self._indices(spec["relative_to"])
                if len(others) != len(view) or view[:, others].any():
                    raise Error(f"name {len(view)} axes here, none of them among 'axes'")
                view = view - np.eye(self._n)[others]
        with self._at(*key, "centre"):
            return view, _shaped(spec.get("centre", [0.0] * len(view)), len(view))

    def _bounds(self) -> Bounds:
        low, high = np.full(self._n, -np.inf), np.full(self._n, np.inf)
        for name, pair in self._data["bounds"].items():
            with self._at("bounds", name):
                low[self._index(name)], high[self._index(name)] = _interval(pair)
        return Bounds(low, high)

    def _mixands(self, spec: Data, *key: str | int) -> tuple[Mixture, list[int]]:
        """The mixands of one entry, and the axes that its covariance covers."""
        with self._at(*key):
            form = _one_of(spec, "variance", "covariance")
        with self._at(*key, "axes"):
            axes = self._indices(spec.get("axes", self._axes))
        with self._at(*key, form):
            covariance = np.zeros((self._n, self._n))
            if form == "covariance":
                covariance[np.ix_(axes, axes)] = _shaped(spec[form], len(axes), len(axes))
            elif not isinstance(spec[form], dict):
                covariance[axes, axes] = spec[form]
            elif "axes" in spec:
                raise Error("this names its own axes, so leave 'axes' out")
            else:
                covariance, axes = np.diag(self._vector(spec[form])), self._indices([*spec[form]])
            covariance = Mixture([1.0], np.zeros((1, self._n)), [covariance]).covariances
        with self._at(*key, "mean"):
            values: list[list[float]] = [[0.0]] * self._n
            for name, value in spec["mean"].items():
                values[self._index(name)] = value if isinstance(value, list) else [value]
            if (count := math.prod(map(len, values))) > MOST_MIXANDS:
                raise Error(f"makes {count} mixands, and the limit is {MOST_MIXANDS}")
        means = np.array(list(itertools.product(*values)))
        weights = np.full(count, float(spec["weight"]))
        return unchecked(weights, means, np.repeat(covariance, count, axis=0)), axes

    def _entries(
        self, specs: list[Data], *key: str, most: int, whole: bool
    ) -> list[tuple[Mixture, list[int]]]:
        entries, count = [], 0
        for i, spec in enumerate(specs):
            part, axes = self._mixands(spec, *key, i)
            with self._at(*key, i):
                if (count := count + len(part)) > most:
                    raise Error(f"there are more mixands than the limit of {most}")
                if whole and len(axes) < self._n:
                    missing = next(a for k, a in enumerate(self._axes) if k not in axes)
                    raise Error(f"the axis {missing!r} has no variance")
            entries.append((part, axes))
        return entries

    def _density(self, specs: list[Data], *key: str, most: int, whole: bool = False) -> Mixture:
        entries = self._entries(specs, *key, most=most, whole=whole)
        with self._at(*key):
            return as_density(add(part for part, _ in entries), self._n)

    def _reward(self, score: Score, flat: float) -> Mixture:
        if "reward" not in self._data:
            return stand_in(score.regions, self._n, flat)
        parts = []
        entries = self._entries(self._data["reward"], "reward", most=MOST_MIXANDS, whole=False)
        for i, (part, axes) in enumerate(entries):
            with self._at("reward", i):
                if np.linalg.eigvalsh(part.covariances[0][np.ix_(axes, axes)])[0] <= 0:
                    raise Error("a reward's covariance cannot be singular")
            others = ~np.isin(np.arange(self._n), axes)
            weights = part.weights * (2 * np.pi * flat) ** (others.sum() / 2)
            parts.append(unchecked(weights, part.means, part.covariances + np.diag(flat * others)))
        return add(parts)

    def _score(self, spec: Data, *key: str) -> Score:
        regions = tuple(
            Region(*self._view(region, *key, "regions", i), region["radius"], region["reward"])
            for i, region in enumerate(spec["regions"])
        )
        with self._at(*key, "regions"):
            self._regions += len(regions)
            if self._regions > MOST_REGIONS:
                raise Error(f"the scores have more regions in all than the limit of {MOST_REGIONS}")
        score = Score(regions, spec["base"], spec["capture"])
        with self._at(*key, "capture"):
            if score.capture and not score.goals:
                raise Error("there is nothing to capture: no region has a positive reward")
        return score

    def _sensor(self, name: str, spec: Data) -> Sensor | GaussianSensor:
        view, centre = self._view(spec, "sensors", name)
        with self._at("sensors", name):
            form = _one_of(spec, "polygon", "polytope", "faces", "classes", "gaussian")
            is_shape = form not in ("classes", "gaussian")
            for key in ("steepness", "inside", "outside"):
                if not is_shape and key in spec:
                    raise Error(f"{key!r} has no meaning beside {form!r}")
                if is_shape and key not in spec:
                    raise Error(f"the key {key!r} is missing")
        if form == "gaussian":
            grows = spec[form].get("grows", {"from": [0.0] * len(view), "rate": 0.0})
            with self._at("sensors", name, form, "grows", "from"):
                light = _shaped(grows["from"], len(view))
            sigma, dropout = spec[form]["sigma"], spec["dropout"]
            return GaussianSensor(view, centre, sigma, grows["rate"], light, dropout)
        with self._at("sensors", name, form):
            softmax = _softmax(form, spec, len(view))
            if len(softmax.labels) > MOST_CLASSES:
                raise Error(f"makes {len(softmax.labels)} classes; the limit is {MOST_CLASSES}")
        return Sensor(pull_back(softmax, view, centre), dropout=spec["dropout"])

    def _actions(self, sensors: dict[str, Sensor | GaussianSensor]) -> dict[str, Action]:
        with self._at("transition"):
            transition = _shaped(self._data.get("transition", np.eye(self._n)), self._n, self._n)
            if np.linalg.matrix_rank(transition) < self._n:
                raise Error("is singular, and a backup needs its inverse; use a small entry for 0")
        still = [{"weight": 1.0, "mean": {}, "variance": 0.0}]
        usual = self._density(self._data.get("noise", still), "noise", most=MOST_NOISE_MIXANDS)
        actions = {}
        for name, spec in self._data["actions"].items():
            noise = usual
            if "noise" in spec:
                key = ("actions", name, "noise")
                noise = self._density(spec["noise"], *key, most=MOST_NOISE_MIXANDS)
            with self._at("actions", name, "delta"):
                motion = Motion(transition, self._vector(spec["delta"]), noise)
            with self._at("actions", name, "sensors"):
                used = tuple(pick(s, sensors, "sensor") for s in spec.get("sensors", sensors))
                if len(set(used)) < len(used):
                    raise Error("a sensor is named twice")
                labelled = [s for s in map(sensors.get, used) if isinstance(s, Sensor)]
                if (count := math.prod(len(s.outcomes) for s in labelled)) > MOST_OUTCOMES:
                    raise Error(
                        f"give {count} combinations of labels; the limit is {MOST_OUTCOMES}"
                    )
            score = self._score(spec["score"], "actions", name, "score")
            actions[name] = Action(motion, () if spec["ends"] else used, score, spec["ends"])
        return actions

    def _start(self, bounds: Bounds) -> dict[str, Start]:
        starts = {}
        for name, spec in self._data["start"].items():
            with self._at("start", name):
                axis, form = self._index(name), _one_of(spec, "between", "among")
                values = _interval(spec[form]) if form == "between" else tuple(spec[form])
                if min(values) < bounds.low[axis] or max(values) > bounds.high[axis]:
                    raise Error("is outside the bounds")
                between, among = (values, ()) if form == "between" else ((), values)
                starts[self._axes[axis]] = Start(between, among, spec["known"])
        return starts


def _softmax(form: str, spec: Data, n: int) -> Softmax:
    rows = spec[form]
    if form == "classes":
        weights = _shaped([row["weights"] for row in rows], len(rows), n)
        return Softmax(weights, [row["bias"] for row in rows], [row["label"] for row in rows])
    if form == "faces":
        normals = _shaped([row["normal"] for row in rows], len(rows), n)
        offsets = np.array([row["offset"] for row in rows]) * np.linalg.norm(normals, axis=1)
    elif form == "polygon":
        if n != 2:
            raise Error(f"a polygon needs two axes, not {n}; name them with 'axes'")
        normals, offsets = polygon_faces(np.array(rows))
    else:
        if n > 1 and isinstance(spec["outside"], list):
            raise Error("has no order of sides, so 'outside' is one label; or give 'faces'")
        if n > 6:
            raise Error("can have six axes at most; give 'faces' for more")
        normals, offsets = polytope_faces(_shaped(rows, len(rows), n))
    return from_faces(normals, offsets, spec["steepness"], spec["inside"], spec["outside"])
