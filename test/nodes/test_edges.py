"""tf2, vision_msgs and Nav2. Each test runs where its package is installed, or where it is not."""

import importlib.util
import math
import signal

import pytest
from floors import share_in
from geometry_msgs.msg import PoseArray, TransformStamped
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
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


class Navigator:
    """Like Nav2, it aborts a goal that a newer one preempts. It never moves the robot."""

    def __init__(self, rig):
        kind = pytest.importorskip("nav2_msgs.action").NavigateToPose
        self.asked, self.endings, self.accepts, self._ending = [], [], True, Future()
        self.server = ActionServer(
            rig.node,
            kind,
            "navigate_to_pose",
            self._execute,
            goal_callback=self._judge,
            cancel_callback=lambda handle: self.end("canceled") or CancelResponse.ACCEPT,
        )
        self._result, self.busy = kind.Result, False

    def end(self, how):
        if not self._ending.done():
            self._ending.set_result(how)

    def _judge(self, goal):
        self.asked.append(goal.pose)
        return GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT

    async def _execute(self, handle):
        self.end("abort")
        ending = self._ending = Future()
        self.busy = True
        how = "canceled" if handle.is_cancel_requested else await ending
        self.busy = self._ending is not ending
        getattr(handle, how)()
        self.endings.append(how)
        return self._result()


def line(x, y):
    return [(-4 + share / 8 * (x + 4), -3 + share / 8 * (y + 3), 0) for share in range(1, 9)]


def test_nav2_gets_a_far_goal_that_is_kept_replaced_and_tried_again(rig, yard):
    nav2, robot = Navigator(rig), Robot(rig)
    rig.start_node("motion_node", mission=yard.path, drive="nav2", nav2_goal_period=0.2)
    robot.send_to(*line(4, -3))
    rig.until(lambda: nav2.busy)
    robot.route = line(5, -2.6)
    ticks = []
    rig.node.create_timer(0.1, lambda: ticks.append(0))
    rig.more(ticks, 10)
    assert [(p.header.frame_id, p.pose.position.x) for p in nav2.asked] == [("map", 4)]
    robot.route = line(-4, 5)
    rig.until(lambda: nav2.endings == ["abort"])
    rig.more(ticks, 10)
    assert (len(nav2.asked), "Nav2 failed" in rig.log) == (2, False)
    nav2.accepts = False
    nav2.end("abort")
    rig.diagnoses("Nav2 refused the goal")
    assert "Nav2 failed to reach the goal (-4.0, 5.0)" in rig.log
    assert nav2.asked[2].pose.position.y < 5
    nav2.accepts = True
    rig.until(lambda: nav2.busy)
    assert not robot.commands


@pytest.mark.parametrize("cause", ["stale", "SIGINT", "deactivate"])
def test_nav2s_goal_is_cancelled_to_stop(rig, yard, cause):
    nav2, robot = Navigator(rig), Robot(rig)
    process = rig.start_node("motion_node", mission=yard.path, drive="nav2")
    planner = robot.send_to(*line(4, -3))
    rig.until(lambda: nav2.busy)
    if cause == "stale":
        planner.cancel()
    elif cause == "SIGINT":
        process.send_signal(signal.SIGINT)
    else:
        assert rig.change_state("motion_node", cause)
    rig.until(lambda: not nav2.busy)
    assert set(nav2.endings) == {"canceled"}
