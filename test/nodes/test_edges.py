"""tf2 and vision_msgs. Each test runs where its package is installed, or where it is not."""

import importlib.util
import math

import pytest
from floors import share_in
from geometry_msgs.msg import PoseArray
from rig import Robot, link
from samples import CAMERA, write
from vbpomdp_ros.msg import GaussianMixture

from vbpomdp_ros.nodes.adapters.messages import belief_from, pose_message
from vbpomdp_ros.search.pose import Pose

QUICK = CAMERA + "step: 0.25\n"


@pytest.mark.parametrize(
    ("package", "node", "parameters"),
    [
        ("tf2_msgs", "motion_node", {"pose_source": "tf"}),
        ("nav2_msgs", "motion_node", {"drive": "nav2"}),
    ],
)
def test_asking_for_what_is_not_installed_is_a_clear_error(rig, camera, package, node, parameters):
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    assert rig.start_node(node, mission=camera.path, **parameters).wait(60) == 2
    assert f"needs the ROS package {package}, which is not installed" in rig.log


def localise(rig, robot, origin):
    """As AMCL and a base do. Returns the localiser's timer."""
    broadcaster = pytest.importorskip("tf2_ros").TransformBroadcaster(rig.node)
    robot.frame = "odom"

    def odometry():
        broadcaster.sendTransform(link(rig, "odom", "base_link", (robot.x, robot.y, robot.yaw)))

    rig.node.create_timer(0.025, odometry)
    return rig.node.create_timer(
        0.1, lambda: broadcaster.sendTransform(link(rig, "map", "odom", origin, -0.5))
    )


def test_the_base_is_driven_by_tf_and_stops_when_the_localiser_does(rig, yard):
    robot = Robot(rig)
    localiser = localise(rig, robot, (1, 0, math.pi / 2))
    localiser.cancel()
    rig.start_node("motion_node", mission=yard.path)
    robot.send_to((2, -1, 0))
    rig.diagnoses("missing transform from map to base_link")
    assert not robot.commands
    localiser.reset()
    rig.until(lambda: math.dist((robot.x, robot.y), (-1, -1)) < 0.1)
    robot.route = [(900, 0, 0)]
    rig.until(lambda: robot.commands[-1].linear.x > 0.5)
    localiser.cancel()
    rig.until(lambda: not robot.moving and "stopping: no pose" in rig.log)


def test_a_rear_cameras_optical_frame_places_its_view_and_its_positions(rig, tmp_path):
    robot, beliefs, seen = Robot(rig), rig.listen(GaussianMixture, "belief"), []
    localise(rig, robot, (14, 10, 0))  # the robot is at (10, 7)
    optical = link(rig, "camera", "lens", (0, 0, 0))
    q = optical.transform.rotation
    q.x, q.y, q.z, q.w = -0.5, 0.5, -0.5, 0.5
    mounts = pytest.importorskip("tf2_ros").StaticTransformBroadcaster(rig.node)
    mounts.sendTransform([link(rig, "base_link", "camera", (-0.5, 0, math.pi)), optical])
    rig.start_node("belief_node", mission=write(tmp_path, QUICK), detected_poses_sensor="camera")
    rig.repeat(
        0.1, PoseArray, "detected_poses", lambda: PoseArray(header=rig.header("lens"), poses=seen)
    )

    def share(*box):
        return share_in(belief_from(rig.more(beliefs, 1), "xy"), *box)

    rig.until(lambda: share(6.5, 6, 8, 8) < 0.2 * share(12, 6, 13.5, 8))
    seen.append(pose_message(Pose(1, 0, 0)))  # 1 m to the lens's right, and 3 m ahead of it
    seen[0].position.z = 3.0
    rig.until(lambda: share(6, 7.5, 7, 8.5) > 0.8)


def test_detections_are_filtered_by_class_and_score(rig, tmp_path):
    vision = pytest.importorskip("vision_msgs.msg")
    robot, beliefs = Robot(rig), rig.listen(GaussianMixture, "belief")
    robot.x, robot.y = 10.0, 7.0
    rig.start_node("belief_node", mission=write(tmp_path, QUICK), detections_sensor="camera")

    def detection(name, score, y):
        made = vision.Detection3D(results=[vision.ObjectHypothesisWithPose()])
        made.results[0].hypothesis.class_id, made.results[0].hypothesis.score = name, score
        made.bbox.center = pose_message(Pose(13, y, 0))
        return made

    def share(*box):
        return share_in(belief_from(rig.more(beliefs, 1), "xy"), *box)

    found = [detection("chair", 0.9, 7), detection("person", 0.3, 8)]
    kind = vision.Detection3DArray
    rig.repeat(1 / 30, kind, "detections", lambda: kind(header=rig.header(), detections=found))
    rig.until(lambda: share(12, 6, 13.5, 8) < 0.2 * share(6.5, 6, 8, 8))
    found.append(detection("Person", 0.8, 6))
    rig.until(lambda: share(12.5, 5.5, 13.5, 6.5) > 0.8)
