import json

import numpy as np
import pytest
from detections import HEIGHT, PINHOLE, SAMPLES, WIDTH, at, filled
from floors import MISSION, save_map, two_rooms
from geometry_msgs.msg import PoseArray, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from rig import Robot, link, mount_lens
from rosgraph_msgs.msg import Clock
from samples import write
from sensor_msgs.msg import CameraInfo, LaserScan
from std_msgs.msg import String

from vbpomdp_ros.nodes.adapters.messages import time_message
from vbpomdp_ros.nodes.adapters.optional import installed_message
from vbpomdp_ros.nodes.launching.graph import Graph


@pytest.fixture
def mission(tmp_path):
    save_map(tmp_path, two_rooms())
    return write(tmp_path, MISSION, "mission.yaml")


def doctor(rig, *arguments):
    """Its exit status, its problems as one text, and all of its report."""
    process = rig.start("vbpomdp", "doctor", *arguments, "--json", "--seconds", 4)
    rig.until(lambda: process.poll() is not None)
    assert "Traceback" not in rig.log
    report = json.loads(process.stdout.read())
    problems = [own["text"] for own in report["findings"] if own["level"] == "problem"]
    return process.returncode, "\n".join(problems), report


def test_a_sound_robot_is_not_moved_and_gets_a_file_that_the_nodes_read(rig, mission, tmp_path):
    robot, commands = Robot(rig, prefix="r/"), rig.listen(TwistStamped, "r/base/cmd_vel")
    robot.x, robot.y = 2.0, 2.0
    rig.node.destroy_subscription(
        next(own for own in rig.node.subscriptions if own.topic == "r/cmd_vel")
    )
    for publisher in [own for own in rig.node.publishers if own.topic == "r/observations"]:
        rig.node.destroy_publisher(publisher)
    seen = {"poses": [at((2, 0, 0))]}
    rig.repeat(
        0.1,
        PoseArray,
        "r/dr_spaam_detections",
        lambda: filled(PoseArray(header=rig.header("base_link")), seen),
    )
    info = CameraInfo(header=rig.header("base_link"), width=WIDTH, height=HEIGHT, k=PINHOLE)
    rig.repeat(0.1, CameraInfo, "r/preview/camera_info", lambda: info)
    rig.repeat(0.1, PoseArray, "r/particlecloud", PoseArray)
    path = tmp_path / "robot.yaml"
    status, problems, report = doctor(rig, mission, "--namespace", "r", "-o", path)
    assert (status, problems, commands) == (0, "", [])
    assert "sees 65°, and the mission's fov_deg is 90" in " ".join(path.read_text().split())
    assert (
        f"run --sim none --params-file {path} --namespace r --remap cmd_vel:=/r/"
        in path.read_text()
    )
    assert report["remappings"] == ["cmd_vel:=/r/base/cmd_vel"]
    motion, _, belief = Graph(sim="none", namespace="r", params_file=str(path)).nodes()
    assert (motion.parameters["drive"], motion.parameters["mission"]) == ("cmd_vel", str(mission))
    assert belief.parameters["detectors.camera.topic"] == "/r/dr_spaam_detections"


def test_it_names_no_tf_a_wrong_clock_a_wrong_type_mismatched_qos_and_silence(rig, mission):
    rig.repeat(0.1, Odometry, "odom", lambda: Odometry(header=rig.header("odom", age=100)))
    rig.node.create_publisher(String, "scan", 1)
    rig.node.create_publisher(OccupancyGrid, "map", qos_profile_sensor_data)
    rig.node.create_publisher(PoseArray, "people", 1)
    status, problems, _ = doctor(rig, mission, "-o", path := mission.with_name("robot.yaml"))
    assert not path.exists()
    for cause in (
        "no tf from map to base_link",
        "wrong clock: the stamps on /odom are 100.0 s behind this machine's clock",
        "wrong type on /scan: /rig publishes std_msgs/String",
        "mismatched QoS on /map: /rig is not reliable and transient-local",
        "silent detector: /people",
        "no base subscribes to /cmd_vel",
    ):
        assert (cause in problems.replace("100.1", "100.0"), status) == (True, 1), problems


def test_it_names_a_pose_off_the_map_a_blind_scan_and_simulated_time(rig, mission):
    ticks = iter(np.arange(50.0, 1e4, 0.05).tolist())
    rig.repeat(0.05, Clock, "/clock", lambda: Clock(clock=time_message(next(ticks))))
    lost = filled(Odometry(), {"header": {"frame_id": "map"}, "pose": {"pose": at((40, 2, 0))}})
    rig.repeat(0.1, Odometry, "odom", lambda: lost)
    limits = {"angle_max": 1.0, "angle_increment": 0.1, "range_max": 9.0}
    rig.repeat(0.1, LaserScan, "lidar", lambda: LaserScan(ranges=[0.0] * 11, **limits))
    rig.node.create_publisher(CameraInfo, "oakd/rgb/preview/camera_info", 1)
    _, problems, report = doctor(rig, mission)
    assert "For an OAK-D, set camera.i_pipeline_type to RGBD" in problems
    assert "the pose (40.0, 2.0) is not on the map" in problems
    assert "/lidar: it has no valid range in 11, so the robot is blind" in problems
    assert report["parameters"]["/**"]["ros__parameters"]["use_sim_time"] is True


def test_a_robot_in_a_namespace_that_was_not_given_is_pointed_to(rig, mission):
    transforms = pytest.importorskip("tf2_msgs.msg").TFMessage
    for space in ("robot1", "robot1/_do_not_use"):  # as a TurtleBot 4 has them
        rig.node.create_publisher(Odometry, f"{space}/odom", 1)
        rig.node.create_publisher(transforms, f"{space}/tf", 1)
    status, problems, _ = doctor(rig, mission)
    assert (status, problems) == (
        1,
        "nothing gives a pose in /, but in /robot1; run this again with --namespace /robot1",
    )


def test_it_finds_the_base_frame_a_detectors_class_and_its_camera(rig, mission):
    kind, _, field, sample, _, _ = SAMPLES["Isaac ROS"]
    if not (kind := installed_message(kind)):
        pytest.skip("vision_msgs is not installed")
    moves = mount_lens(rig, "r/base_footprint")
    rig.repeat(
        0.05,
        moves,
        "/tf",
        lambda: moves(transforms=[link(rig, "map", "r/base_footprint", (2, 2, 0))]),
    )
    rig.repeat(0.1, kind, "detections_output", lambda: filled(kind(), {field: [sample]}))

    def info():
        return CameraInfo(header=rig.header("lens"), width=WIDTH, height=HEIGHT, k=PINHOLE)

    for topic in ("front/camera_info", "front/resize/camera_info"):
        rig.repeat(0.1, CameraInfo, topic, info)
    _, problems, report = doctor(rig, mission)
    assert "sees 65°, and the mission's fov_deg is 90" in problems
    shared, own = (
        report["parameters"][key]["ros__parameters"] for key in ("/**", "/**/belief_node")
    )
    assert shared["base_frame"] == "r/base_footprint"
    assert own["detectors"]["camera"] == {
        "topic": "/detections_output",
        "classes": "0",
        "camera_info": "/front/resize/camera_info",
    }
