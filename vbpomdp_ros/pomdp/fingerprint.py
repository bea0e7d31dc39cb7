"""What a policy was solved for, part by part, so that a mismatch can be named."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.dynamics import Bounds
from vbpomdp_ros.pomdp.problem import Action, Score
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.sensor import Sensor

_LONGEST_SHOWN = 60
# What a policy was solved for, if it was stored before a problem could have these parts.
_IMPLIED: dict[str, Any] = {"action scores": {}, "ends": []}


def problem_fingerprint(
    axes: tuple[str, ...],
    bounds: Bounds,
    actions: Mapping[str, Action],
    sensors: Mapping[str, Sensor | GaussianSensor],
    reward: Mixture,
    score: Score,
    prior: Mixture,
    discount: float,
) -> dict[str, Any]:
    sides = np.column_stack([bounds.low, bounds.high]).tolist()
    return {
        "kind": "problem",
        "state": list(axes),
        "actions": sorted(actions, key=str.casefold),
        "sensors": sorted(sensors, key=str.casefold),
        "bounds": [[x if math.isfinite(x) else None for x in pair] for pair in sides],
        "transition": next(iter(actions.values())).motion.transition.tolist(),
        "deltas": {name: action.motion.delta.tolist() for name, action in actions.items()},
        "noise": {name: _mixture(action.motion.noise) for name, action in actions.items()},
        "sensors used": {name: sorted(action.sensors) for name, action in actions.items()},
        **{f"sensors.{name}": _sensor(sensor) for name, sensor in sensors.items()},
        "reward": _mixture(reward),
        "score": _score(score),
        "action scores": {
            name: _score(action.score)
            for name, action in actions.items()
            if action.score.regions or action.score.base
        },
        "ends": sorted((name for name, action in actions.items() if action.ends), key=str.casefold),
        "prior": _mixture(prior),
        "discount": discount,
    }


def differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    """The parts that differ, each with both values where they are short."""
    there, here = _IMPLIED | _folded(stored), _folded(wanted)
    if there.get("kind") != here["kind"]:
        return [f"it was solved for a {there.get('kind')}, and this is a {here['kind']}"]
    found = []
    for key in here:
        if key in there and not _same(there[key], here[key]):
            old, new = json.dumps(there[key]), json.dumps(here[key])
            short = len(old) + len(new) <= _LONGEST_SHOWN
            found.append(f"{key} ({old} in the policy, {new} here)" if short else key)
    return found


def _sensor(s: Sensor | GaussianSensor) -> list[Any]:
    if isinstance(s, GaussianSensor):
        return [s.view.tolist(), s.centre.tolist(), s.sigma, s.rate, s.light.tolist(), s.dropout]
    return [s.softmax.labels, s.softmax.weights.tolist(), s.softmax.biases.tolist(), s.dropout]


def _score(score: Score) -> list[Any]:
    regions = [[r.view.tolist(), r.centre.tolist(), r.radius, r.reward] for r in score.regions]
    return [regions, score.base, score.capture]


def _mixture(mixture: Mixture) -> list[Any]:
    # Consecutive mixands mostly share a covariance, which is then written once.
    changes = np.append(True, np.diff(mixture.covariances, axis=0).any(axis=(1, 2)))
    return [
        mixture.weights.tolist(),
        mixture.means.tolist(),
        np.flatnonzero(changes).tolist(),
        mixture.covariances[changes].tolist(),
    ]


def _folded(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key.casefold(): _folded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_folded(item) for item in value]
    return value.casefold() if isinstance(value, str) else value


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-8, abs_tol=1e-11)  # libraries round differently
    return bool(a == b)
