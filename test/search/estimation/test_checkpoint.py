import json

import numpy as np
import pytest
from samples import write

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from vbpomdp_ros.search.estimation.tracker import Tracker

VERSION_1 = {
    "format": "vbpomdp_ros belief",
    "version": 1,
    "mission": "demo",
    "frame": "map",
    "axes": ["x", "y"],
    "time": 12.5,
    "weights": [0.25, 0.75],
    "means": [[1, 2], [3, 4]],
    "covariances": [[[1, 0], [0, 1]], [[2, 1], [1, 2]]],
}


@pytest.fixture(scope="module")
def demo():
    return vb.load_mission("demo")


def test_version_1_opens_whole_and_is_what_is_written(demo, tmp_path):
    belief, time = load_checkpoint(write(tmp_path, json.dumps(VERSION_1)), demo, "map")
    save_checkpoint(tmp_path / "again", Checkpoint(belief, time), demo, "map")
    assert json.loads((tmp_path / "again").read_text()) == VERSION_1


def test_a_belief_on_a_map_goes_on_from_its_mixture(demo):
    before = vb.Searcher(demo)
    before.tell("in the lab", None)
    after = Tracker(demo, belief=before.belief).belief.mixture
    masses = [demo.tiles.masses(belief) for belief in (before.belief, after)]
    inside = demo.landmarks["lab"].distances(demo.tiles.centres, 0) < 0
    assert np.dot(masses, inside) == pytest.approx(0.91, abs=0.03)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "format version 2"),
        ({"mission": "yard"}, "saved for the mission 'yard'"),
        ({"weights": [1, -1]}, "not negative"),
        ({"means": None}, "means"),
        ({"format": "other"}, "is not a checkpoint"),
    ],
)
def test_one_that_does_not_fit_is_refused(demo, tmp_path, change, cause):
    with pytest.raises(vb.Error, match=f"{cause}.*move it away"):
        load_checkpoint(write(tmp_path, json.dumps(VERSION_1 | change)), demo, "map")
