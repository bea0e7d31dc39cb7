"""Each folder here holds what one release wrote or read, and a program that ran under it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.estimation.checkpoint import load_checkpoint
from vbpomdp_ros.search.estimation.tracker import Tracker

HERE = Path(__file__).parent
pytestmark = pytest.mark.parametrize("release", [HERE / "194f28e"], ids=lambda path: path.name)


def output(*command, **options):
    return subprocess.check_output(command, text=True, timeout=300, **options)


def test_its_program_still_runs(release):
    assert output(sys.executable, release / "program.py") == "all is as it was\n"


def test_its_calls_flags_messages_and_parameters_are_all_there(release):
    then = json.loads((release / "interface.json").read_text())
    now = json.loads(output(sys.executable, HERE / "interface.py"))
    assert set(then["flags"]) <= set(now["flags"])
    assert set(then["parameters"]) <= set(now["parameters"])
    assert then["messages"].items() <= now["messages"].items()
    for name, old in then["python"].items():
        new = now["python"][name]
        for i, (kind, argument, default) in enumerate(old):
            own = next(n for n in new if n[1] == argument) if kind == "KEYWORD_ONLY" else new[i]
            assert own == [kind, argument, default or own[2]], name
        added = [own for own in new if own[1] not in [argument for _, argument, _ in old]]
        assert all(default is not None for *_, default in added), name


@pytest.mark.parametrize("kind", ["mission", "problem"])
def test_its_files_mean_what_they_did(release, kind):
    summary = output("vbpomdp", "check", release / f"{kind}.yaml")
    assert summary == (release / f"{kind}-check.txt").read_text()


def test_its_checkpoint_opens_whole_and_a_search_goes_on_from_it(release):
    mission, path = vb.load_mission(release / "mission.yaml"), release / "checkpoint.json"
    (belief, time), stored = load_checkpoint(path, mission, "map"), json.loads(path.read_text())
    assert (time, belief.means.tolist()) == (stored["time"], stored["means"])
    assert belief.weights == pytest.approx(stored["weights"])
    resumed = Tracker(mission, belief=belief).belief.mixture
    assert moments(resumed)[0] == pytest.approx(moments(belief)[0], abs=0.1)


def test_its_parameters_policy_and_tracks_run_through_the_nodes_on_its_topics(release, rig):
    command = ["run", "--params-file", release / "parameters.yaml", "--json"]
    command += ["--tracks", release / "tracks.csv", "--track", "walker"]
    assert json.loads(output("vbpomdp", *command))["captured"]
    for node in ("belief_node", "planner_node", "motion_node", "sim_node"):
        rig.start_node(node, mission=release / "mission.yaml", detected_poses_sensor="camera")
    wanted = {tuple(line.split()) for line in (release / "topics.txt").read_text().splitlines()}

    def offered():
        pairs = rig.node.get_topic_names_and_types() + rig.node.get_service_names_and_types()
        return {(name, kind) for name, kinds in pairs for kind in kinds}

    rig.until(lambda: wanted <= offered())
