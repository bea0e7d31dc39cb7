import numpy as np
import oracles
import pytest
from samples import COMPASS, YARD, edited, problem_text, write

import vbpomdp_ros as vb

POINTS, _ = oracles.grid(-4, 4, 15)
SQUARE = "polygon: [[1, -1], [1, 1], [-1, 1], [-1, -1]]"


def test_search2d_has_the_papers_numbers(search2d):
    for label in COMPASS.labels:
        ours = search2d.sensors["compass"].softmax.probability(label, POINTS)
        assert ours == pytest.approx(COMPASS.probability(label, POINTS))
    assert search2d.actions["east"].motion.delta.tolist() == [-1, 0]
    assert (len(search2d.prior), search2d.discount, search2d.steps) == (25, 0.95, 100)
    assert search2d.score(np.array([[0.7, 0.7], [0.8, 0.8]])).tolist() == [5, 0]


def test_colinear_has_the_papers_detector_and_reward():
    problem = vb.load_problem("colinear")
    weights = 5 * np.array([[-1.3926, 1.3926], [-0.6963, 0.6963], [0, 0]])
    published = vb.Softmax(weights, [0, 5 * 0.4741, 0], ["none", "detected", "none"])
    ours = problem.sensors["detector"].softmax.probability("detected", POINTS)
    assert ours == pytest.approx(published.probability("detected", POINTS), abs=1e-4)
    assert problem.score(np.array([[2, 2.5], [2, 2.6]])).tolist() == [3, -1]


def test_a_relative_sensor_is_the_compass_moved_to_the_other_robot():
    problem = vb.load_problem("five_robots")
    states = np.random.default_rng(0).uniform(-3, 3, (50, 10))
    ours = problem.sensors["compass3"].softmax.probability("north", states)
    assert ours == pytest.approx(COMPASS.probability("north", states[:, 4:6] - states[:, 2:4]))
    assert problem.actions["east3"].sensors == ("compass3", "goal3")
    assert problem.actions["east3"].motion.noise.means[:, 5].tolist() == [-0.5, 0, 0.5]
    assert len(problem.actions) == 20


def test_a_reward_made_from_regions_peaks_at_each_goal_wherever_the_others_are():
    problem = vb.load_problem("five_robots")
    goals = np.concatenate([goal.centre for goal in problem.score.goals])
    assert problem.reward.pdf(goals) == pytest.approx(5, rel=1e-3)
    assert problem.reward.pdf(np.append(goals[:2], np.full(8, 5.0))) == pytest.approx(1, rel=1e-3)


def test_a_reward_is_flat_along_the_axes_that_it_leaves_out(tmp_path):
    text = edited(
        problem_text("search2d"), "weight: 5, variance: 0.5", "weight: 5, variance: {x: 0.5}"
    )
    reward = vb.load_problem(write(tmp_path, text)).reward
    assert reward.pdf([[0, 0], [0, 10]]) == pytest.approx(5 / np.sqrt(np.pi), rel=1e-4)


def test_faces_and_classes_describe_the_same_sensor_as_a_polygon(tmp_path):
    text = problem_text("search2d")
    faces = (
        "faces: ["
        + ", ".join(f"{{normal: {n}, offset: 1}}" for n in ([2, 0], [0, 1], [-1, 0], [0, -3]))
        + "]"
    )
    rows = zip(COMPASS.labels, COMPASS.weights.tolist(), COMPASS.biases, strict=True)
    classes = (
        "classes: ["
        + ", ".join(f"{{label: {n}, weights: {w}, bias: {b}}}" for n, w, b in rows)
        + "]"
    )
    shape = text[text.index(SQUARE) : text.index("\n\nscore")]
    for variant in (edited(text, SQUARE, faces), edited(text, shape, classes)):
        softmax = vb.load_problem(write(tmp_path, variant)).sensors["compass"].softmax
        assert softmax.probability("south", POINTS) == pytest.approx(
            COMPASS.probability("south", POINTS)
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "{variance: 1}",
            "{covariance: [[1, 2], [2, 1]]}",
            r"noise\[0\].covariance: .*negative eigenvalue",
        ),
        ("{variance: 1}", "{covariance: [[1, 0.5], [0, 1]]}", "not symmetric"),
        ("{variance: 1}", "{covariance: [[1]]}", "expected 2 × 2"),
        ("{variance: 1}", "{weight: -1, variance: 1}", "noise: .*not negative"),
        ("{variance: 1}", "{weight: 1}", "exactly one of"),
        ("noise:", "transition: [[1, 1], [1, 1]]\nnoise:", "transition: is singular"),
        ("{x: -1}", "{z: -1}", "east.delta: unknown axis 'z'"),
        ("stay: {}", "stay: {sensors: [compas]}", "did you mean 'compass'"),
        ("state: [x, y]", "state: [x, X]", "named twice"),
        ("bounds: {x: [-10, 10]", "bounds: {x: [10, -10]", "bounds.x: the first value"),
        ("x: {between: [-10, 10]}", "x: {between: [-10, 11]}", "start.x: is outside the bounds"),
        ("inside: near", "inside: near\n    dropout: 1.5", "dropout: must be less than 1"),
        ("west, south]", "west]", "one for each side"),
        ("    steepness: 7.071\n", "", "'steepness' is missing"),
        ("variance: 4", "variance: {x: 4}", "the axis 'y' has no variance"),
        ("variance: 0.5", "variance: 0", "cannot be singular"),
        ("[-6, -3, 0, 3, 6]", str(list(range(200))), "makes 40000 mixands"),
    ],
    ids=lambda value: value[:24],
)
def test_a_model_that_makes_no_sense_is_refused(tmp_path, old, new, message):
    with pytest.raises(vb.Error, match=message):
        vb.load_problem(write(tmp_path, edited(problem_text("search2d"), old, new)))


def test_a_wrong_name_or_a_mission_is_refused(tmp_path):
    with pytest.raises(vb.Error, match="did you mean 'search2d'"):
        vb.load_problem("serch2d")
    with pytest.raises(vb.Error, match="is not a problem"):
        vb.load_problem(write(tmp_path, YARD))
