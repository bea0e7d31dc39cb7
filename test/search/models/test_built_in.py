import numpy as np
import pytest
from samples import COMPASS
from scipy.linalg import expm

from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.models.compass import Compass
from vbpomdp_ros.search.models.constant_velocity import ConstantVelocity
from vbpomdp_ros.search.models.target import centred
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose

OPEN = Arena(np.full(2, -1e3), np.full(2, 1e3), 0.0)


def test_the_compass_is_the_papers_wherever_the_seeker_faces():
    points = np.random.default_rng(0).uniform(-3, 3, (50, 2))
    for label in COMPASS.labels:
        ours = Compass(1.0).likelihood(label, points + np.array([10, 20]), Pose(10, 20, 2.0), OPEN)
        assert ours == pytest.approx(COMPASS.probability(label, points), abs=1e-4)


def test_the_view_cone_turns_with_the_seeker_and_its_softmax_agrees():
    cone, pose = ViewCone(4, 90, 0.9, 0.01), Pose(1, 1, np.pi / 2)
    points = np.array([[1, 3.5], [1.8, 3.5], [4, 2], [1, 6], [1, -1]])
    wanted = [0.9, 0.9, 0.01, 0.01, 0.01]
    assert cone.softmax_likelihood("detected", pose)(points) == pytest.approx(wanted)
    assert cone.softmax_likelihood("none", pose)(points) == pytest.approx(1 - np.array(wanted))
    assert cone.likelihood("detected", points, pose, OPEN) == pytest.approx(wanted)
    assert cone.softmax(pose).probabilities(points)[0] == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize(("sigma", "seconds"), [(0.2, 0.4), (0.0, 2.0), (1.0, 10.0)])
def test_constant_velocity_is_van_loans_discrete_form(sigma, seconds):
    drift = np.array([[0, 1], [0, -(sigma**2) / 1.2**2]])
    block = expm(
        seconds * np.block([[-drift, np.diag([0, sigma**2])], [np.zeros((2, 2)), drift.T]])
    )
    motion = ConstantVelocity(1.2, sigma).motion(seconds)
    assert motion.transition[::2, ::2] == pytest.approx(block[2:, 2:].T)
    assert motion.noise.covariances[0, 1::2, 1::2] == pytest.approx(block[2:, 2:].T @ block[:2, 2:])


def test_the_usual_speed_lasts():
    noise = ConstantVelocity(1.2, 0.2).motion(1e5).noise.covariances[0]
    assert np.sqrt(noise[2, 2] + noise[3, 3]) == pytest.approx(1.2)


def test_particles_start_and_move_as_the_mixture_does():
    target, rng = ConstantVelocity(1.2, 0.4), np.random.default_rng(0)
    states = target.move(target.states_at(np.zeros((40_000, 2)), OPEN, rng), 5.0, OPEN, rng)
    _, covariance = moments(target.predict(target.mixture_at(centred(np.zeros((2, 2)))), 5.0))
    scales = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    assert np.cov(states.T) / scales == pytest.approx(covariance / scales, abs=0.03)
