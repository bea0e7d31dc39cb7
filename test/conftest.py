import importlib.util
import os
from pathlib import Path

import hypothesis
import pytest
from floors import office_floor
from samples import CAMERA, WALKER, YARD, write

import vbpomdp_ros as vb
from vbpomdp_ros.pomdp.solve import iterate
from vbpomdp_ros.workers.pool import Workers, silent

collect_ignore = [] if importlib.util.find_spec("rosbags") else ["nodes/test_replay.py"]

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    """One worker runs all the tests that start nodes: two such at once make each other late."""
    folders = {Path(__file__).parent / name for name in ("nodes", "console", "release")}
    for item in items:
        if folders.intersection(item.path.parents):
            item.add_marker(pytest.mark.xdist_group("nodes"))


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test can reach a robot, or touch the user's cache and logs."""
    with pytest.MonkeyPatch.context() as patch:
        # Each worker has a domain of its own, and none is one that `vbpomdp run` draws.
        worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
        patch.setenv("ROS_DOMAIN_ID", str(215 + (os.getppid() + worker) % 6))
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        patch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_logs")))
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def search2d():
    return vb.load_problem("search2d")


@pytest.fixture(scope="session")
def vb_policy(search2d):
    return vb.solve(search2d, method="vb", iterations=3)


class Solved:
    """A mission and a briefly solved policy, as objects and as files."""

    def __init__(self, folder, text):
        self.path, self.policy_path = write(folder, text), folder / "policy.npz"
        self.mission = vb.load_mission(self.path)
        self.policy = iterate(self.mission.problem, "auto", 0, 2, None, None, silent, Workers())
        self.policy.save(self.policy_path)


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    return Solved(tmp_path_factory.mktemp("yard"), YARD)


@pytest.fixture(scope="session")
def walker(tmp_path_factory):
    return Solved(tmp_path_factory.mktemp("walker"), WALKER)


@pytest.fixture(scope="session")
def camera(tmp_path_factory):
    return Solved(tmp_path_factory.mktemp("camera"), CAMERA)


@pytest.fixture(scope="session")
def building(tmp_path_factory):
    return office_floor(tmp_path_factory.mktemp("building"))


@pytest.fixture
def rig(tmp_path):
    from rig import Rig  # which loads ROS

    made = Rig(tmp_path)
    yield made
    made.close()
