import itertools

import numpy as np
import oracles
import pytest
from matplotlib.path import Path
from samples import COMPASS

import vbpomdp_ros as vb
from vbpomdp_ros.sensing.geometry import from_faces, polygon_faces, polytope_faces, sector

POINTS, _ = oracles.grid(-5, 5, 81)


def test_a_square_gives_the_papers_compass():
    square = np.array([[1.0, -1], [1, 1], [-1, 1], [-1, -1]])
    made = from_faces(*polygon_faces(square), 7.071, "near", COMPASS.labels[1:])
    for label in COMPASS.labels:
        assert made.probability(label, POINTS) == pytest.approx(COMPASS.probability(label, POINTS))


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0], [0, 1, 2, 3, 0]])
def test_a_steep_polygon_in_any_winding_is_its_indicator(order):
    corners = np.array([[-3.1, -2], [4, -1.1], [2.3, 3], [-1, 2.7]])
    made = from_faces(*polygon_faces(corners[order]), 1e5, "in", "out")
    assert np.array_equal(
        made.probability("in", POINTS) > 0.5, Path(corners).contains_points(POINTS)
    )


def test_a_cube_has_six_faces_with_even_odds_on_each():
    cube = np.array([*itertools.product([-1.0, 1.0], repeat=3), (0, 0, 0)])
    made = from_faces(*polytope_faces(cube), 20, "in", "out")
    assert len(made.labels) == 7
    assert made.probability("in", np.vstack([np.eye(3), -np.eye(3)])) == pytest.approx(
        0.5, abs=1e-6
    )


@pytest.mark.parametrize("degrees", [10, 90, 180, 200, 300, 360])
def test_a_sector_of_any_width_covers_the_true_one(degrees):
    made = sector(4, np.radians(degrees), 1e4, "in", "out")
    points, _ = oracles.grid(-5, 5, 200)
    bearings = np.abs(np.degrees(np.arctan2(points[:, 1], points[:, 0])))
    truth = (np.hypot(*points.T) <= 4) & (bearings <= degrees / 2)
    assert ((made.probability("in", points) > 0.5) != truth).sum() < 0.06 * truth.sum()


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([[0, 0], [2, 2], [2, 0], [0, 3]], "crosses itself"),
        ([[0, 0], [4, 0], [1, 1], [0, 4]], "convex"),
        ([[0, 0], [1, 1], [2, 2]], "no area"),
        ([[0, 0], [0, 0], [2, 2]], "three different"),
        ([[np.cos(a), np.sin(a)] for a in np.arange(5) * 0.8 * np.pi], "crosses itself"),
    ],
)
def test_a_bad_polygon_is_refused(corners, cause):
    with pytest.raises(vb.Error, match=cause):
        polygon_faces(np.array(corners, dtype=float))
