"""Each reader, given a good file that has been damaged at random, reads it or raises `vb.Error`."""

import contextlib
import io
import warnings
from pathlib import Path

import numpy as np
import pytest
from floors import MAP, MISSION, PEOPLE, save_map, two_rooms
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from samples import YARD, edited, gaussian, problem_text, write

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.launching.parameter_file import read_parameters
from vbpomdp_ros.search.estimation.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from vbpomdp_ros.search.ground.occupancy import load_occupancy
from vbpomdp_ros.simulation.tracks import load_tracks

PIECES = [
    *b"0 -1 1e12 1e-300 1e400 .nan ~ no , : [ ] { } [] {} &a *a <<: !!x - # ' \" \\0 %".split(),
    *(b"\n", b"\t", b" ", b"\0", b"\xff", b"\xef\xbb\xbf", b"\n---\n", b""),
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), min_size=1, max_size=3
)
HELP = "landmarks: {a: {polygon: [[0, 0], [2, 0], [2, 1]]}}\nperson: {near: 2}\n"
HELP += "simulated_person: {speaks_at: [1]}\nprior: [{mean: [2, 2], sigma: 1}]\n"


def readers(folder):
    """For each kind of file: a good one, and a function that reads and then uses it."""
    yard = vb.load_mission("yard")
    save_map(folder, two_rooms()[::4, ::4], resolution=0.2)
    save_checkpoint(folder / "saved", Checkpoint(gaussian([0, 0, 0, 0], 1), 5.0), yard, "map")
    map_text = MAP.format(name="floor", resolution=0.2, origin=[0, 0, 0])
    image_map = write(folder, map_text.replace("floor.pgm", "sample.yaml"), "other.yaml")
    Image.fromarray(np.eye(9, dtype=np.uint8)).save(png := io.BytesIO(), "PNG")

    def mission(path):
        searcher = vb.Searcher(vb.load_mission(path))
        searcher.advance(1)
        assert np.isfinite(searcher.belief.covariances).all()

    return {
        "arena": (YARD, mission),
        "mission": (MISSION + HELP, mission),
        "people": (edited(PEOPLE, "person}", "person, places: {a: 1}, stay: 60}") + HELP, mission),
        "problem": (problem_text("search2d_ncv"), vb.load_problem),
        "richer problem": (problem_text("light_dark"), vb.load_problem),
        "map": (map_text, load_occupancy),
        "pgm": (b"P2\n# a\n3 2\n255\n0 1 2\n3 4 5\n", lambda _: load_occupancy(image_map)),
        "png": (png.getvalue(), lambda _: load_occupancy(image_map)),
        "tracks": ('Title\nid;t;x;y\n1;0;"1,5";2\n1;1;2;3\n2;0;0;0\n', load_tracks),
        "parameters": (
            "/**:\n  ros__parameters: {max_age: 3}\nns/sim_node:\n  ros__parameters: {tracks: a}",
            lambda path: read_parameters([path], "/ns"),
        ),
        "checkpoint": (
            (folder / "saved").read_bytes(),
            lambda path: load_checkpoint(path, yard, "map"),
        ),
        "policy": (
            (Path(__file__).parent / "pomdp/search2d-format-1.npz").read_bytes(),
            vb.load_policy,
        ),
    }


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any")
    return folder, readers(folder)


@pytest.mark.parametrize(
    "kind",
    [
        "arena",
        "mission",
        "people",
        "problem",
        "richer problem",
        "map",
        "pgm",
        "png",
        "tracks",
        "parameters",
        "checkpoint",
        "policy",
    ],
)
def test_a_damaged_file_is_read_or_refused(prepared, kind):
    folder, (good, read) = prepared[0], prepared[1][kind]
    read(write(folder, good))

    @settings(max_examples=80)
    @given(edits)
    def damaged(changes):
        data = good if isinstance(good, bytes) else good.encode()
        for where, length, piece in changes:
            at = int(where * len(data))
            data = data[:at] + piece + data[at + length :]
        with (
            contextlib.suppress(vb.Error),
            warnings.catch_warnings(action="ignore", category=UserWarning),
        ):
            read(write(folder, data))

    damaged()
