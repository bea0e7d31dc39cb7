import json
import shutil
import signal
import subprocess
import urllib.request

import pytest

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.launching.graph import Graph

needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch is not installed")


def launch(*arguments):
    command = ["ros2", "launch", "vbpomdp_ros", "search.launch.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_a_simulation_starts_at_once_in_its_own_namespace_and_a_robot_does_neither():
    for sim, namespace, count in (("builtin", "/vbpomdp_sim", 4), ("none", "/", 3)):
        nodes = {node.executable: node for node in Graph("demo", sim=sim).nodes()}
        assert (len(nodes), {node.namespace for node in nodes.values()}) == (count, {namespace})
        assert nodes["planner_node"].parameters["start"] is (sim == "builtin")
        assert nodes["motion_node"].parameters.get("use_sim_time", False) is (sim == "builtin")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"use_sim_time": False}, "makes the clock"),
        ({"namespace": "my robot"}, "namespace"),
        ({"sim": "webots"}, "unknown simulator"),
        ({"remappings": ["odom=x"]}, "must be like"),
        ({"sim": "none"}, "name the mission"),
        ({"console_host": "0.0.0.0"}, "without its port"),
    ],
)
def test_a_graph_that_cannot_work_is_refused(options, cause):
    with pytest.raises(vb.Error, match=cause):
        Graph(**options).nodes()


@needs_launch
def test_the_launch_file_runs_to_a_capture_and_ends(yard):
    done = launch(f"mission:={yard.path}", f"policy:={yard.policy_path}", "namespace:=robot1")
    assert "[robot1.sim_node]: the seeker captured the target" in done.stdout
    assert "Traceback" not in done.stdout
    assert "process has died" not in done.stdout


@needs_launch
def test_the_launch_file_serves_a_console(rig, yard):
    arguments = f"mission:={yard.path}", "console:=0", "start:=false"
    process = rig.start("ros2", "launch", "vbpomdp_ros", "search.launch.py", *arguments)
    address = next(line for line in process.stdout if "the console is at" in line).split()[-1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(address.replace("/?", "/state?"), timeout=60) as response:
        assert json.load(response)["mission"] == yard.mission.name
    process.send_signal(signal.SIGINT)
    assert "process has died" not in process.communicate(timeout=60)[0]


@needs_launch
def test_each_launch_argument_is_described():
    shown = launch("--show-args").stdout
    assert all(
        f"'{name}':" in shown
        for name in (
            "mission",
            "policy",
            "sim",
            "start",
            "rviz",
            "console",
            "namespace",
            "use_sim_time",
            "autostart",
        )
    )
    assert "no description given" not in shown
