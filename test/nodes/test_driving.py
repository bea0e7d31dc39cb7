"""Bases as they really are: of either type, behind a monitor, stopped, slow, or before a door."""

import json
import math

import pytest
import rclpy
from floors import PEOPLE, paint, save_map, scan_of, two_rooms
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rig import Robot
from rosgraph_msgs.msg import Clock
from samples import edited, write
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, String
from vbpomdp_ros.msg import Crowd, DriveReport, SeekerAction, Sightings

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.driving.scan import ranges_of
from vbpomdp_ros.nodes.adapters.messages import seconds_of, time_message
from vbpomdp_ros.nodes.adapters.stopwatch import Stopwatch
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED

FAR = (900, -3, 0)


def test_a_base_that_takes_only_stamped_velocities_is_driven_and_its_stop_is_named(rig, yard):
    Robot(rig).send_to(FAR)  # which does not follow the remapped topic
    rig.start_node("motion_node", mission=yard.path, remap="cmd_vel:=base")
    rig.diagnoses("no base subscribes to /base")
    commands = rig.listen(TwistStamped, "base")
    rig.until(lambda: commands and commands[-1].twist.linear.x > 0)
    rig.diagnoses("s: it does not follow /base; check its motors, its emergency stop")
    assert rig.change_state("motion_node", "deactivate")
    rig.diagnoses("a search is under way, and this node is inactive")


def test_a_type_that_is_set_is_kept_and_the_mismatch_is_named(rig, yard):
    Robot(rig)
    rig.start_node("motion_node", mission=yard.path, stamped_cmd_vel="true")
    rig.diagnoses("wrong type on /cmd_vel: /rig takes geometry_msgs/Twist")


def test_velocities_go_through_a_collision_monitor_even_when_it_has_died(rig, yard):
    robot, taken, chain = Robot(rig), [], []
    for name, source, sink in (
        ("velocity_smoother", "_nav", "_smoothed"),
        ("collision_monitor", "_smoothed", ""),
    ):
        chain.append(rclpy.create_node(name, context=rig.context))
        chain[-1].create_subscription(Twist, f"cmd_vel{source}", taken.append, 1)
        chain[-1].create_publisher(Twist, f"cmd_vel{sink}", 1)
    rig.executor.add_node(chain[0])
    rig.start_node("motion_node", mission=yard.path)
    rig.until(lambda: "driving on /cmd_vel_nav, through /collision_monitor" in rig.log)
    robot.send_to(FAR)
    rig.until(lambda: taken and taken[-1].linear.x > 0)
    chain[1].destroy_node()
    rig.diagnoses(
        "does not follow /cmd_vel_nav; check its motors, its emergency stop, and /collision"
    )
    assert not robot.commands


def test_going_around_a_collision_monitor_is_never_silent(rig, yard):
    monitor = rclpy.create_node("collision_monitor", context=rig.context)
    monitor.create_subscription(Twist, "cmd_vel_smoothed", print, 1)
    monitor.create_publisher(Twist, "cmd_vel", 1)
    rig.start_node("motion_node", mission=yard.path, use_collision_monitor="false")
    rig.diagnoses("velocities on /cmd_vel go around /collision_monitor")


@pytest.mark.parametrize(
    "ranges",
    [[0.0] * 41, [math.nan] * 41, [-1.0] * 41, [0.02] * 41, [0.0, math.nan] * 20 + [3.0]],
    ids=["zeros", "NaN", "negative", "under the least", "all but one"],
)
def test_a_scan_that_measured_nothing_is_blind_and_one_that_met_nothing_is_clear(ranges):
    limits = {"angle_max": 2.0, "angle_increment": 0.05, "range_min": 0.1, "range_max": 9.0}
    with pytest.raises(vb.Error, match="blind"):
        ranges_of(LaserScan(ranges=ranges, **limits))
    assert set(ranges_of(LaserScan(ranges=[math.inf, 10.0] * 20 + [0.0], **limits))[1]) == {
        math.inf
    }


def test_time_passes_only_forward_and_a_clock_that_is_set_adds_none():
    stopwatch = Stopwatch(1.0)
    readings = [stopwatch.read(now) for now in (0, 105, 106, 5, 7, 1.8e9, 1.8e9 + 1)]
    assert readings == [0, 0, 1, 1, 3, 3, 4]


def test_a_run_whose_clock_jumps_back_reports_the_time_that_it_searched(rig, yard, tmp_path):
    now, actions = [500.0], rig.listen(SeekerAction, "action")

    def tick():
        now[0] += 0.05
        return Clock(clock=time_message(now[0]))

    rig.repeat(0.02, Clock, "/clock", tick)
    rig.repeat(0.02, Odometry, "odom", lambda: Odometry(header=Header(frame_id="map")))
    settings = write(tmp_path, "/**: {ros__parameters: {use_sim_time: true}}")
    command = ["run", yard.path, "--sim", "none", "--start", "--json", "--params-file", settings]
    run = rig.start("vbpomdp", *command)
    rig.until(lambda: actions and actions[-1].state == SeekerAction.SEARCHING)
    rig.more(actions, 10)
    searched, now[0] = now[0] - 500, 5.0
    rig.until(lambda: 7 < seconds_of(actions[-1].header.stamp) < 400)
    run.terminate()
    assert 2 < json.loads(run.communicate()[0])["seconds"] < searched + now[0] - 5


def test_a_slow_base_is_planned_for_and_a_shut_door_is_reported_and_then_passed(rig, tmp_path):
    save_map(tmp_path, two_rooms())
    text = edited(
        PEOPLE, "speed: 0.6", "speed: 1.5", "turn_rate: 1", "turn_rate: 3", "count: 8", "count: 0"
    )
    text += "step: 0.25\nprior: [{mean: [7, 1], sigma: 0.4}]\n"
    mission = write(
        tmp_path, text + "landmarks:\n  lab: {polygon: [[5, 0], [10, 0], [10, 5], [5, 5]]}"
    )
    robot, world = Robot(rig), [paint(two_rooms(), 5, 3.5, 5, 4.5)]
    robot.x, robot.y, robot.yaw, robot.top_speed = 0.8, 0.8, 0.7, 0.8
    limits = {
        "angle_min": -math.pi,
        "angle_max": math.pi,
        "angle_increment": math.tau / 180,
        "range_max": 20.0,
    }

    def scan():
        ranges = scan_of(world[0], (robot.x, robot.y, robot.yaw))[1].tolist()
        return LaserScan(header=rig.header("base_link"), ranges=ranges, **limits)

    rig.repeat(0.1, LaserScan, "scan", scan)
    rig.repeat(
        0.25, Sightings, "sightings", lambda: Sightings(header=rig.header(), sensor="camera")
    )
    said, reports = (
        rig.listen(String, "announcements", BACKLOG),
        rig.listen(DriveReport, "drive_report", LATCHED),
    )
    crowds, actions = rig.listen(Crowd, "belief/crowd"), rig.listen(SeekerAction, "action")
    for name in ("belief_node", "planner_node", "motion_node"):
        rig.start_node(name, mission=mission, start="true", require_scan="true")
    rig.diagnoses("so I cannot search the lab.")
    assert (said[0].data.startswith("The way is blocked at (5.0, "), robot.x < 4.8) == (True, True)
    assert reports[-1].speed == pytest.approx(0.8, abs=0.2)
    assert max(pose.position.x for pose in rig.more(actions, 2).route) < 5
    assert rig.more(crowds, 2).searched < 0.55
    world[0] = two_rooms()
    rig.until(lambda: robot.x > 5.3)
