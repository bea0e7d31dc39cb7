"""The solve of a map as a whole."""

import json
from dataclasses import replace

import numpy as np
import pytest
from floors import MISSION, STILL, mission_on, two_rooms
from samples import edited

import vbpomdp_ros as vb
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.solving import maps
from vbpomdp_ros.search.solving.forecast import forecast
from vbpomdp_ros.simulation.world import World
from vbpomdp_ros.workers.pool import Workers, silent


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return mission_on(tmp_path_factory.mktemp("small"), two_rooms(), STILL)


def test_one_seed_gives_one_policy_on_any_number_of_workers(small):
    one, many = (vb.solve(small, iterations=6, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.plans[0].weights, many.plans[0].weights)
    assert one.report == many.report


def test_it_shows_its_expected_time_and_keeps_what_it_has_when_stopped(small):
    remarks = []

    def progress(stage, done, total, remark):
        if stage == "planning" and done:
            remarks.append(float(remark.split()[-2]))

    policy = vb.solve(small, seconds=1e6, progress=progress, stop=lambda: len(remarks) >= 5)
    assert remarks == sorted(remarks, reverse=True)
    (account,) = policy.report["bases"]
    assert (len(policy.report["values"]) - 1, account["plans"]) == (5, 15)
    assert account["bound"] < account["value"] == pytest.approx(remarks[-1], abs=0.051)


def test_a_mission_that_names_no_base_has_plans_for_the_library_and_for_the_nodes(tmp_path):
    mission = mission_on(tmp_path, two_rooms(), MISSION)
    accounts = vb.solve(mission, iterations=1).report["bases"]
    assert [account["base"] for account in accounts] == ["ideal", "differential"]


def test_plans_that_do_worse_than_none_are_left_out(small, monkeypatch):
    class Here(Workers):
        def map(self, function, items, *, apart=False):
            yield from map(function, items)

    monkeypatch.setattr(maps, "_seconds", lambda *args: 11.0 if args[-1][1] else 10.0)
    policy = maps.solve_map(small, 0, 1, None, None, silent, Here())
    assert (policy.plans, policy.report["bases"][0]["kept"]) == ((), False)


@pytest.mark.parametrize("more", ["  compass: {type: compass}", "step: 3"])
def test_a_compass_needs_no_plans_and_long_strides_could_not_follow_them(tmp_path, more):
    assert not maps.takes_plans(mission_on(tmp_path, two_rooms(), STILL + more))


def test_the_forecast_is_the_mean_time_to_a_sight_in_simulated_runs(tmp_path):
    mission = mission_on(tmp_path, two_rooms(), edited(STILL, "sigma: 0", "sigma: 0.1"))
    expected, times = forecast(mission, planner_for(mission, None)), []
    for run in range(400):
        world = World(mission, 0, run)
        for pose in expected.route[1:]:
            world.poses[""] = vb.Pose(*pose)
            world.move_target()
            if world.sense()[0].value == "detected":
                break
        times.append(world.seconds)
    assert expected.seconds == pytest.approx(np.mean(times), abs=3 * np.std(times) / 20)


@pytest.fixture(scope="module")
def saved(small, tmp_path_factory):
    policy = vb.solve(small, iterations=2)
    policy.save(path := tmp_path_factory.mktemp("plans") / "policy.npz")
    return policy, path


def test_the_report_has_what_a_program_reads_of_any_solve(small, saved):
    report = saved[0].report
    other = vb.solve(small.problem, seconds=0).report
    assert report.keys() >= other.keys()
    assert report["check"].keys() == other["check"].keys()
    assert 0 < report["values"][1] <= report["values"][-1] < report["upper_bound"] < 1


def test_saved_plans_load_whole_and_decide_the_same(small, saved):
    policy, loaded = saved[0], vb.load_policy(saved[1])
    for name, value in vars(policy.plans[0]).items():
        assert np.array_equal(value, getattr(loaded.plans[0], name))
    decisions = [vb.Searcher(small, own).decide((1, 1, 0)) for own in (policy, loaded)]
    assert (decisions[0], decisions[0].action) == (decisions[1], "plan")


def test_only_a_file_with_plans_needs_format_2(saved, tmp_path):
    replace(saved[0], plans=()).save(tmp_path / "none.npz")
    headers = [
        json.loads(np.load(path)["header"].tobytes()) for path in (saved[1], tmp_path / "none.npz")
    ]
    assert [header["version"] for header in headers] == [2, 1]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("weights", lambda array: array[1:]),
        ("weights", lambda array: array * np.nan),
        ("means", lambda array: array[:, :1]),
        ("sigmas", lambda array: array * 0),
        ("sigmas", lambda array: array * 1e6),
        ("stages", lambda array: array[:2]),
        ("stages", lambda array: array + 1),
        ("starts", lambda array: array[::-1]),
        ("starts", lambda array: array - 1),
    ],
)
def test_damaged_plans_are_refused(saved, tmp_path, name, damage):
    arrays, key = dict(np.load(saved[1])), f"plan_{name}_0"
    np.savez(tmp_path / "damaged.npz", **arrays | {key: damage(arrays[key])})
    with pytest.raises(vb.Error, match="damaged"):
        vb.load_policy(tmp_path / "damaged.npz")
