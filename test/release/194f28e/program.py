"""A user's program that was written against this release, and ran under it. It must not change."""

import math
import tempfile
from pathlib import Path

import numpy as np

import vbpomdp_ros as vb

HERE = Path(__file__).parent


def refused(call):
    try:
        call()
    except vb.Error as error:
        return isinstance(error, ValueError)
    return False


def mean(belief):
    return belief.weights @ belief.means


def mixtures():
    prior = vb.Mixture([0.5, 0.5], [[-2, 0], [2, 0]], [np.eye(2), np.eye(2)])
    assert (len(prior), prior.dimension, prior.covariances.shape) == (2, 2, (2, 2, 2))
    assert np.allclose(prior.pdf([[0, 0]]), math.exp(-2) / math.tau)
    assert np.isclose(prior.inner(prior), (1 + math.exp(-4)) / (4 * math.tau))
    for options in (
        {},
        {"method": "runnalls"},
        {"method": "clustered", "clusters": 1, "metric": "kl"},
    ):
        merged = vb.condense(prior, 1, **options)
        assert np.allclose(merged.covariances, np.diag([5, 1]))
        assert 0 < vb.nisd(prior, merged) < 1
    sensor = vb.Softmax([[3, 0], [-3, 0]], [0, 0], ["east", "west"])
    assert np.allclose(sensor.probability("east", [[0, 0]]), 0.5)
    for method in ("moments", "vb", "vbis"):
        posterior, evidence = vb.fuse(prior, sensor, "east", method=method)
        assert 0 < evidence < 0.55
        assert mean(posterior)[0] > 1
    assert refused(lambda: vb.Mixture([1], [[0, 0]], [[[1, 2], [2, 1]]]))


def problems(folder):
    problem = vb.load_problem(HERE / "problem.yaml")
    assert isinstance(problem, vb.Problem)
    vb.solve(problem, seed=0, method="vb", iterations=1, jobs=1).save(folder / "new.npz")
    for path in (folder / "new.npz", HERE / "problem-policy.npz"):
        policy = vb.load_policy(path)
        assert isinstance(policy, vb.Policy)
        start = vb.Mixture([1], [[0, 0]], [4 * np.eye(2)])
        agent = vb.Agent(problem, policy, seed=0, fusion="vb", belief=start)
        for _ in range(2):
            agent.update("stay", {"compass": "north"})
        assert (agent.act(), mean(agent.belief)[1] > 1) == ("north", True)
    assert refused(lambda: vb.Agent(vb.load_problem("colinear"), policy))


def missions():
    mission, policy = vb.load_mission(HERE / "mission.yaml"), vb.load_policy(HERE / "policy.npz")
    assert isinstance(mission, vb.Mission)
    searcher, pose = vb.Searcher(mission, policy, 1, fusion="moments"), (1.0, 1.0, 0.0)
    searcher.advance(seconds=0.5)
    searcher.missed(pose=pose)
    searcher.observe(sensor="Camera", label="NONE", pose=pose, reliability=0.9)
    searcher.observe("compass", "east", pose, 0.8)
    assert searcher.ask().startswith("Is it ")
    assert searcher.tell("no").startswith("it is not ")
    assert searcher.tell(text="She's in the lab.", reliability=0.99) == "it is in the lab"
    assert searcher.tell("in front of you", pose) == "it is in front of the robot"
    searcher.point(position=(8, 2))
    for _ in range(3):
        searcher.locate(sensor="camera", positions=[(8.0, 2.0)], pose=(6.0, 2.0, 0.0))
    searcher.locate("camera", [], pose)
    assert isinstance(searcher.belief, vb.Mixture)
    assert np.allclose(mean(searcher.belief), [8, 2], atol=0.2)
    for _ in range(12):
        decision = searcher.decide(pose=pose)
        assert isinstance(decision, vb.Decision)
        assert (decision.route[0], type(decision.action)) == (decision.goal, str)
        assert math.isfinite(decision.value)
        assert math.dist(pose[:2], (decision.goal.x, decision.goal.y)) <= 1 + 1e-9
        pose = tuple(decision.goal)
    assert math.dist(pose[:2], (8, 2)) < 1
    assert refused(lambda: searcher.tell("in the attic"))
    assert refused(lambda: searcher.observe("camera", "maybe", pose))
    assert refused(lambda: vb.Searcher(vb.load_mission("yard"), policy))


mixtures()
with tempfile.TemporaryDirectory() as scratch:
    problems(Path(scratch))
missions()
print("all is as it was")
