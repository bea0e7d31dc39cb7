import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rig import Robot
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, Header
from vbpomdp_ros.msg import SeekerAction

from vbpomdp_ros.nodes.adapters.messages import pose_message, seconds_of, time_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.search.pose import Pose

FAR = (900, -3, 0)


def wall_scan(rig, robot, x, frame="base_link"):
    angles = np.linspace(-1.2, 1.2, 121)
    ranges = (x - robot.x) / np.cos(angles + robot.yaw)
    ranges[::7], ranges[1::7] = math.nan, math.inf
    limits = {"angle_min": -1.2, "angle_max": 1.2, "angle_increment": 0.02, "range_max": 30.0}
    return LaserScan(header=rig.header(frame), ranges=ranges.tolist(), **limits)


@pytest.mark.parametrize("silent", ["action", "pose", "valid scan"])
def test_the_base_stops_when_an_input_falls_silent_and_goes_on_when_it_is_back(rig, yard, silent):
    robot = Robot(rig)
    rig.start_node("motion_node", mission=yard.path, require_scan="true")
    scanner = rig.repeat(0.05, LaserScan, "scan", lambda: wall_scan(rig, robot, 900))
    timer = {"action": robot.send_to(FAR), "pose": robot.odometer, "valid scan": scanner}[silent]
    rig.until(lambda: robot.moving)
    timer.cancel()
    rig.until(lambda: not robot.moving and f"stopping: no {silent} has come" in rig.log)
    rig.diagnoses({"action": "missed a deadline", "pose": "the pose is"}.get(silent, silent))
    timer.reset()
    rig.until(lambda: robot.moving)


def test_it_stops_short_of_a_scanned_wall_and_a_bad_scan_does_not_free_it(rig, yard):
    robot, spoil = Robot(rig), [lambda scan: None]
    process = rig.start_node("motion_node", mission=yard.path, require_scan="true")

    def scan():
        message = wall_scan(rig, robot, -1.0)
        spoil[0](message)
        return message

    rig.repeat(0.05, LaserScan, "scan", scan, qos_profile_sensor_data)
    robot.send_to(FAR)
    rig.diagnoses("an obstacle in the scan blocks the way")
    for cause, field, value in [
        ("do not match its angles", "ranges", [9.0] * 5),
        ("the robot is blind", "ranges", [0.0] * 121),
        ("missing transform", "header", Header(frame_id="nowhere")),
    ]:
        spoil[0] = lambda message, field=field, value=value: setattr(message, field, value)
        rig.diagnoses(cause)
    assert (-2 < robot.x < -1.3, robot.moving, process.poll()) == (True, False, None)


def test_speed_and_acceleration_keep_to_their_limits(rig, yard):
    robot = Robot(rig)
    commands = rig.listen(TwistStamped, "stamped")
    process = rig.start_node(
        "motion_node",
        mission=yard.path,
        stamped_cmd_vel="true",
        max_acceleration=2,
        remap="cmd_vel:=stamped",
    )
    robot.send_to(FAR)
    rig.until(lambda: commands and commands[-1].twist.linear.x == 2)
    times, speeds = np.array([(seconds_of(c.header.stamp), c.twist.linear.x) for c in commands]).T
    assert (speeds <= 2 * (times - times[0]) + 0.4).all()
    assert (commands[-1].header.frame_id, process.poll()) == ("base_link", None)


@pytest.mark.parametrize("cause", ["SIGINT", "SIGTERM", "deactivate", "captured", "NaN"])
def test_its_last_word_is_zero(rig, yard, cause):
    robot = Robot(rig)
    process, planner = rig.start_node("motion_node", mission=yard.path), robot.send_to(FAR)
    rig.until(lambda: robot.moving)
    if cause.startswith("SIG"):
        process.send_signal(getattr(signal, cause))
        process.send_signal(getattr(signal, cause))  # as under launch
        rig.until(lambda: process.poll() is not None)
    elif cause == "deactivate":
        assert rig.change_state("motion_node", cause)
    elif cause == "captured":
        rig.repeat(0.03, Bool, "captured", lambda: Bool(data=True))
        rig.until(lambda: not robot.moving)  # while actions still come
        planner.cancel()
    else:
        robot.route = [(math.nan, 0, 0)]
    rig.until(lambda: robot.commands[-1] == Twist())
    assert process.poll() == (0 if cause.startswith("SIG") else None)


def test_the_base_stops_when_simulated_time_does(rig, yard):
    commands, now = rig.listen(Twist, "cmd_vel"), [10.0]
    rig.start_node("motion_node", mission=yard.path, use_sim_time="true")

    def tick():
        now[0] += 0.02
        return Clock(clock=time_message(now[0]))

    header, goal = Header(frame_id="map"), pose_message(Pose(5, 0, 0))
    clock = rig.repeat(0.02, Clock, "/clock", tick)
    rig.repeat(0.02, Odometry, "odom", lambda: Odometry(header=header))
    action = SeekerAction(header=header, state=SeekerAction.SEARCHING, goal=goal)
    rig.repeat(0.1, SeekerAction, "action", lambda: action, LATCHED)
    rig.until(lambda: commands and commands[-1].linear.x > 0)
    clock.cancel()
    rig.until(lambda: commands[-1] == Twist() and "the clock has paused" in rig.log)
    now[0] = 1.0
    clock.reset()
    rig.until(lambda: commands[-1].linear.x > 0)
