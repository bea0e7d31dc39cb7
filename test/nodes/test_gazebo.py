"""Gazebo itself is not started. The world is checked, and sim_node meets a stand-in for it."""

import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from floors import MISSION, PEOPLE, mission_on, two_rooms
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rig import Robot
from samples import edited
from vbpomdp_ros.msg import SimulationState

from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.search.pose import Pose, rotation
from vbpomdp_ros.simulation.gazebo import rectangles, write_world


@pytest.fixture(params=[MISSION, PEOPLE], ids=["alone", "among others"])
def files(request, tmp_path):
    text = edited(request.param, "[1.0, 1.0", "[2.0, 1.0") + "map_yaw: honour"
    mission = mission_on(tmp_path, two_rooms(), text, origin=(1, -1, 0.4))
    return mission, *write_world(mission, tmp_path)


def test_rectangles_tile_a_mask_exactly():
    mask, covered = np.random.default_rng(0).random((30, 40)) < 0.6, np.zeros((30, 40), int)
    for west, south, east, north in rectangles(mask):
        covered[south:north, west:east] += 1
    assert (covered == mask).all()


def test_the_walls_stand_where_the_map_has_them_and_each_topic_is_bridged(files):
    mission, world, bridge = files
    root = ElementTree.parse(world)

    def numbers(element, path):
        return np.array(element.findtext(path).split(), float)

    walls = root.find(".//model[@name='walls']")
    placed = numbers(walls, "pose")
    local = np.random.default_rng(0).uniform(0, [10.1, 5.1], (3000, 2))
    solid = np.any(
        [
            (abs(local - numbers(box, "pose")[:2]) < numbers(box, ".//size")[:2] / 2).all(axis=1)
            for box in walls.iter("collision")
        ],
        axis=0,
    )
    assert (solid != mission.ground.holds(local @ rotation(placed[5]).T + placed[:2])).all()
    assert len(root.findall(".//plugin[topic]")) == 2 + mission.others
    entries = yaml.safe_load(bridge.read_text())
    for tag, direction in (("topic", "ROS_TO_GZ"), ("odom_topic", "GZ_TO_ROS")):
        bridged = {e["gz_topic_name"] for e in entries if e["direction"] == direction}
        assert {element.text for element in root.iter(tag)} == bridged - {"/clock"}


@pytest.mark.skipif(not (shutil.which("gz") or shutil.which("ign")), reason="sdformat is absent")
def test_sdformat_accepts_the_world(files):
    command = [shutil.which("gz") or "ign", "sdf", "-k", files[1]]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout.strip(), "Warning" in done.stderr) == ("Valid.", False)


def test_sim_node_only_moves_the_target_and_observes_beside_gazebo(rig, yard):
    robot, truths = Robot(rig), rig.listen(SimulationState, "simulation")
    commands, model = rig.listen(Twist, "target/cmd_vel"), np.array([-4.0, -3.0])

    def odometry():
        model[:] += (
            0.025 * np.array([commands[-1].linear.x, commands[-1].linear.y]) if commands else 0
        )
        message = Odometry(header=rig.header())
        message.pose.pose = pose_message(Pose(*model, 0))
        return message

    rig.repeat(0.025, Odometry, "target/odom", odometry)
    rig.start_node("sim_node", mission=yard.path, gazebo="true")
    rig.start("vbpomdp", "run", yard.path, "--policy", yard.policy_path, "--sim", "none", "--start")
    rig.until(lambda: truths and truths[-1].state == SimulationState.CAPTURED)
    assert math.dist(model, (truths[-1].target.x, truths[-1].target.y)) < 0.4
    assert math.dist(model, (robot.x, robot.y)) < 1.6
    assert (rig.node.count_publishers("odom"), rig.node.count_publishers("/clock")) == (1, 0)
