import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import gaussian, write

import vbpomdp_ros as vb
from vbpomdp_ros.pomdp.cache import cache_path, policy_for
from vbpomdp_ros.pomdp.policy import action_values


@pytest.fixture(scope="module")
def saved(vb_policy, tmp_path_factory):
    vb_policy.save(path := tmp_path_factory.mktemp("policy") / "no extension")
    return path


def rewritten(saved, folder, header=None, **arrays):
    content = dict(np.load(saved))
    text = json.dumps(json.loads(content["header"].tobytes()) | (header or {}))
    np.savez(
        folder / "other.npz",
        **content | {"header": np.frombuffer(text.encode(), np.uint8)} | arrays,
    )
    return folder / "other.npz"


def test_a_saved_policy_loads_whole_and_is_plain_arrays(saved, vb_policy, search2d):
    loaded = vb.load_policy(saved)
    assert np.array_equal(
        action_values(loaded, search2d.prior), action_values(vb_policy, search2d.prior)
    )
    assert (loaded.method, loaded.report) == ("vb", vb_policy.report)
    assert all(array.dtype != object for array in np.load(saved, allow_pickle=False).values())


def test_a_file_of_format_1_still_opens_and_acts(search2d):
    policy = vb.load_policy(Path(__file__).with_name("search2d-format-1.npz"))
    assert vb.Agent(search2d, policy, belief=gaussian([0, 3], 1)).act() == "north"


def test_foreign_cut_and_newer_files_are_refused(saved, tmp_path):
    np.savez(tmp_path / "foreign.npz", x=[1])
    weights = np.load(saved)["weights_0"]
    for make, cause in [
        (lambda: tmp_path / "absent.npz", "No such file"),
        (lambda: write(tmp_path, "hello"), "not a policy"),
        (lambda: tmp_path / "foreign.npz", "not a policy"),
        (lambda: write(tmp_path, saved.read_bytes()[:-40]), "cut off"),
        (lambda: rewritten(saved, tmp_path, {"version": 3}), "format version 3"),
        (lambda: rewritten(saved, tmp_path, weights_0=weights * np.nan), "damaged"),
        (lambda: rewritten(saved, tmp_path, weights_0=weights[:-1]), "damaged"),
        (lambda: rewritten(saved, tmp_path, weights_0=weights.astype(object)), "damaged"),
    ]:
        with pytest.raises(vb.Error, match=cause):
            vb.load_policy(make())


def test_an_array_that_claims_a_vast_shape_is_refused_unread(tmp_path):
    header = {"descr": "|u1", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(entry := io.BytesIO(), header)
    with zipfile.ZipFile(tmp_path / "vast.npz", "w") as archive:
        archive.writestr("header.npy", entry.getvalue())
    with pytest.raises(vb.Error, match="damaged"):
        vb.load_policy(tmp_path / "vast.npz")


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255))
def test_a_flipped_byte_is_refused_or_harmless(saved, vb_policy, place, flip):
    data = bytearray(saved.read_bytes())
    data[int(place * len(data))] ^= flip
    try:
        loaded = vb.load_policy(write(saved.parent, bytes(data)))
    except vb.Error:
        return
    assert np.array_equal(loaded.alpha_sets[0].weights, vb_policy.alpha_sets[0].weights)


def test_a_solved_policy_is_cached_and_a_damaged_cache_is_solved_again(tmp_path):
    text = "state: [x]\nsteps: 2\nactions: {up: {delta: {x: 1}}}\nprior: [{variance: 1}]\n"
    problem = vb.load_problem(write(tmp_path, text + "score: {regions: [{radius: 1, reward: 1}]}"))

    def solved_anew():
        stages = []
        policy_for(problem, None, lambda stage, *_: stages.append(stage))
        return bool(stages)

    assert [solved_anew(), solved_anew()] == [True, False]
    cache_path(problem).write_bytes(b"PK")
    assert [solved_anew(), solved_anew()] == [True, False]
