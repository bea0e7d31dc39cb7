import pytest
from samples import write

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.launching.graph import Graph

CLEAN = """\
/**:
  ros__parameters: {mission: yard, use_sim_time: false, max_age: 3, amcl_only: 1}
belief_node:
  ros__parameters:
    max_age: 4e0
    checkpoint: state/belief.json
    detection_classes: [person, 0]
    detections_sensor: no
    detectors: {front: {topic: /oak/nn, Classes: [15, 0]}}
    detectors.legs.height: 1
robot2:
  motion_node:
    ros__parameters: {drive: nav2}
controller_server:
  ros__parameters: {FollowPath: {max_vel_x: [1, 2]}}
"""


def parameters(folder, data, namespace=""):
    graph = Graph(sim="none", namespace=namespace, params_file=str(write(folder, data)))
    return {node.executable: node.parameters for node in graph.nodes()}


@pytest.mark.parametrize(
    "data",
    [CLEAN, CLEAN.encode("utf-16"), CLEAN.replace("\n", "\r\n").encode("utf-8-sig")],
    ids=["clean", "UTF-16", "BOM and CRLF"],
)
def test_values_get_their_types_their_nodes_and_their_folder(tmp_path, data):
    found = parameters(tmp_path, data)
    assert found["belief_node"].pop("mission").endswith("yard.yaml")
    assert found["belief_node"] == {
        "use_sim_time": False,
        "max_age": 4.0,
        "checkpoint": str(tmp_path / "state/belief.json"),
        "detection_classes": "person, 0",
        "detections_sensor": "no",
        "detectors.front.topic": "/oak/nn",
        "detectors.front.classes": "15, 0",
        "detectors.legs.height": 1.0,
    }
    assert (repr(found["motion_node"]["max_age"]), "drive" in found["motion_node"]) == (
        "3.0",
        False,
    )
    assert parameters(tmp_path, data, "robot2")["motion_node"]["drive"] == "nav2"


def test_no_file_can_start_a_robot(tmp_path):
    text = "/**:\n  ros__parameters: {mission: yard, start: true}"
    assert parameters(tmp_path, text)["planner_node"]["start"] is False


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("motion_node: {ros__parameters: {max_accel: 1}}", "did you mean 'max_acceleration'"),
        ("/**: {ros__parameters: {clearence: 1}}", "did you mean 'clearance'"),
        ("/**: {ros__parameters: {detectors: {a: {topik: x}}}}", "did you mean 'topic'"),
        ("/**: {ros__parameters: {detectors: {topic: x}}}", "expected a sensor's name"),
        ("/**: {ros__parameters: {detector: {a: {topic: x}}}}", "did you mean 'detectors'"),
        ("motoin_node: {ros__parameters: {drive: nav2}}", "did you mean 'motion_node'"),
        ("motion_node: {ros_parameters: {drive: nav2}}", "did you mean 'ros__parameters'"),
        ("motion_node: {drive: nav2}", "'ros__parameters' under it"),
        ("motion_node:\n  ros__parameters:\n    clearance: 1,5", ":3: .*decimal point"),
        ("motion_node: {ros__parameters: {clearance: .nan}}", "finite"),
        ("motion_node: {ros__parameters: {drive: a, drive: b}}", "given twice"),
        ("/other/motion_node: {ros__parameters: {drive: nav2}}", "has nothing for"),
    ],
)
def test_a_mistake_that_ros_would_pass_over_is_refused(tmp_path, text, cause):
    with pytest.raises(vb.Error, match=cause):
        parameters(tmp_path, text)
