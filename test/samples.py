"""Inputs that many tests share."""

import numpy as np

import vbpomdp_ros as vb
from vbpomdp_ros.files.bundled import locate

YARD = """\
arena: {x: [-6, 6], y: [-5, 5]}
step: 0.25
seeker: {start: [-4.0, -3.0, 0.0], speed: 2.0, radius: 0.3, capture_radius: 1.0}
target: {motion: random_walk, sigma: 0.3}
sensors:
  compass: {type: compass, near: 1.0}
landmarks:
  $shed$: {polygon: [[0, 0], [2, 0], [2, 1], [0, 1]], facing_deg: 90}
"""
WALKER = """\
arena: {x: [-8, 8], y: [-8, 8]}
step: 0.4
seeker: {start: [0, 0, 0], speed: 1.5, capture_radius: 1.0}
target: {motion: constant_velocity, speed: 1.2, sigma: 0.2}
sensors:
  compass: {type: compass, near: 1.0}
"""
CAMERA = """\
arena: {x: [0, 24], y: [0, 14]}
seeker: {start: [2, 2, 0], speed: 1.0, capture_radius: 1.0}
target: {motion: random_walk, sigma: 0.3}
sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 90, detection: 0.9, false_alarm: 0.01}
"""
COMPASS = vb.Softmax(
    7.071 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]),
    [5.657, -1.414, -1.414, -1.414, -1.414],
    ["near", "east", "north", "west", "south"],
)
DETECTOR = vb.Softmax(COMPASS.weights, COMPASS.biases, ["detected"] + 4 * ["none"])


def write(folder, text, name="sample.yaml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def edited(text, *changes):
    """`text`, with each of old, new, old, new... replaced."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def problem_text(name):
    return locate(name, "problem").read_text()


def random_mixture(rng, size, dimension, signed=False):
    roots = rng.normal(size=(size, dimension, dimension))
    covariances = roots @ roots.swapaxes(1, 2) + 0.2 * np.eye(dimension)
    weights = rng.uniform(0.1, 1, size) * (np.resize([1, 1, -1], size) if signed else 1)
    return vb.Mixture(weights, rng.uniform(-3, 3, (size, dimension)), covariances)


def gaussian(mean, covariance):
    covariance = covariance * np.eye(len(mean)) if np.isscalar(covariance) else covariance
    return vb.Mixture([1.0], [mean], [covariance])
