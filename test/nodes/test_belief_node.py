import json
import math
import signal

import numpy as np
import pytest
from floors import share_in, two_rooms
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from rig import Robot
from rosgraph_msgs.msg import Clock
from samples import CAMERA, YARD, edited, write
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from vbpomdp_ros.msg import GaussianMixture, SemanticObservation

from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.nodes.adapters.messages import (
    belief_from,
    grid_message,
    pose_message,
    seconds_of,
    time_message,
)
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.search.ground.raster import Placement
from vbpomdp_ros.search.pose import Pose

STILL = edited(CAMERA, "sigma: 0.3", "sigma: 0") + "step: 0.25\n"


def start(rig, mission, **parameters):
    """The node, a robot at (4, 2), and a function that gives the latest belief."""
    robot, messages = Robot(rig), rig.listen(GaussianMixture, "belief")
    robot.x, robot.y = 4.0, 2.0
    process = rig.start_node("belief_node", mission=mission, **parameters)
    return process, robot, lambda more=1: belief_from(rig.more(messages, more), "xy")


def test_bad_messages_in_a_flood_are_dropped_and_a_good_one_is_then_fused(rig, yard):
    process, robot, belief = start(rig, yard.path, max_age=3, pose_source="odom")
    robot.x, robot.y, robot.frame = 0.0, 0.0, "odom"
    rig.diagnoses("missing transform from map to 'odom'")
    assert not rig.heard["belief"]
    robot.frame, words = "map", rig.publisher(SemanticObservation, "observations")
    bad = [
        SemanticObservation(sensor="compass", label="wets"),
        SemanticObservation(sensor="radar", label="west"),
        SemanticObservation(sensor="compass", label="west", reliability=math.nan),
        SemanticObservation(sensor="compass", label="west", header=rig.header(age=-1000)),
        SemanticObservation(sensor="compass", label="west", header=Header(frame_id="nowhere")),
    ]
    lost = Odometry(header=Header(frame_id="map"))
    lost.pose.pose.position.x = math.nan
    rig.repeat(0.1, Odometry, "odom", lambda: lost)
    flood = rig.node.create_timer(0.02, lambda: [words.publish(message) for message in 4 * bad])
    rig.diagnoses("dropped a message on observations")
    assert moments(belief(4))[0] == pytest.approx([0, 0], abs=0.3)
    flood.cancel()
    good = SemanticObservation(sensor="Compass", label="EAST")
    rig.repeat(0.1, SemanticObservation, "observations", lambda: good, qos_profile_sensor_data)
    rig.until(lambda: moments(belief())[0][0] > 3)
    assert process.poll() is None


def test_a_late_observation_is_fused_with_the_pose_at_its_stamp(rig, yard):
    _, robot, belief = start(rig, yard.path, max_age=20)
    words = rig.publisher(SemanticObservation, "observations")
    belief(2)
    then = rig.header()
    belief(2)
    robot.x = -4.0
    belief(3)
    words.publish(SemanticObservation(header=then, sensor="compass", label="near"))
    assert moments(belief(3))[0] == pytest.approx([4, 2], abs=0.3)


def test_a_silent_detector_says_nothing_and_empty_arrays_are_one_look_a_step(rig, tmp_path):
    weak = edited(STILL, "detection: 0.9", "detection: 0.1", "step: 0.25", "step: 0.5")
    # Each box below must span several mixands, or the fit's ripple would show in the odds.
    small = edited(weak, "[0, 24], y: [0, 14]", "[5.5, 14.5], y: [5, 9]", "[2, 2, 0]", "[10, 7, 0]")
    _, robot, belief = start(rig, write(tmp_path, small), detected_poses_sensor="camera")
    robot.x, robot.y = 10.0, 7.0
    rig.diagnoses("the sensor camera is silent")

    def odds():
        latest = belief()
        return math.log(share_in(latest, 11.8, 6, 13.2, 8) / share_in(latest, 6.8, 6, 8.2, 8))

    assert odds() == pytest.approx(0, abs=0.3)
    rig.repeat(
        1 / 30, PoseArray, "detected_poses", lambda: PoseArray(header=rig.header("base_link"))
    )
    belief(9)
    assert -1.4 < odds() < -0.3  # ten looks give −0.95, and a look a frame would give −14


def test_positions_in_the_bases_frame_are_fused_and_the_service_resets(rig, tmp_path):
    _, robot, belief = start(rig, write(tmp_path, STILL), detected_poses_sensor="camera")
    robot.yaw, seen = math.pi / 2, [Pose(math.nan, 0, 0)]
    belief()

    def poses():
        return PoseArray(header=rig.header("base_link"), poses=list(map(pose_message, seen)))

    detector = rig.repeat(0.1, PoseArray, "detected_poses", poses, qos_profile_sensor_data)
    rig.diagnoses("dropped a position on detected_poses")
    seen[0] = Pose(3, 1, 0)
    rig.until(lambda: share_in(belief(), 2.5, 4.5, 3.5, 5.5) > 0.9)
    detector.cancel()
    belief(2)
    assert rig.call(Trigger, "reset_belief").success
    assert moments(belief(2))[0] == pytest.approx([12, 7], abs=0.3)


def test_after_kill_9_it_goes_on_from_its_checkpoint_aged_by_the_gap(rig, tmp_path):
    text = edited(YARD, "[-6, 6]", "[-60, 60]", "[-5, 5]", "[-50, 50]")
    mission, path = write(tmp_path, text), tmp_path / "belief.json"
    process, _, belief = start(rig, mission, checkpoint=path)
    near = SemanticObservation(sensor="compass", label="near")
    sensor = rig.repeat(0.1, SemanticObservation, "observations", lambda: near)
    rig.until(lambda: np.trace(moments(belief())[1]) < 0.5)
    sensor.cancel()
    belief(2)
    process.send_signal(signal.SIGKILL)
    process.wait()
    saved = json.loads(path.read_text())
    path.write_text(json.dumps(saved | {"time": saved["time"] - 100}))
    rig.start_node("belief_node", mission=mission, checkpoint=path)
    rig.until(lambda: "going on from" in rig.log)
    after = belief(2)
    gap = seconds_of(rig.heard["belief"][-1].header.stamp) - saved["time"] + 100
    wanted = math.erf(3 / math.sqrt(2 * (0.09 * gap + 0.2))) ** 2
    assert share_in(after, 1, -1, 7, 5) == pytest.approx(wanted, abs=0.04)


def test_it_survives_a_clock_that_pauses_and_jumps_back(rig, yard):
    beliefs, clock = rig.listen(GaussianMixture, "belief"), {"now": 500.0, "rate": 0.05}
    process = rig.start_node("belief_node", mission=yard.path, use_sim_time="true")

    def tick():
        clock["now"] += clock["rate"]
        return Clock(clock=time_message(clock["now"]))

    ticks = rig.listen(Clock, "/clock")
    rig.repeat(0.02, Clock, "/clock", tick)
    rig.repeat(
        0.02,
        Odometry,
        "odom",
        lambda: Odometry(header=Header(frame_id="map", stamp=time_message(clock["now"]))),
    )
    rig.more(beliefs, 3)
    clock["rate"] = 0.0
    rig.more(ticks, 25)
    paused = len(beliefs)
    rig.more(ticks, 40)
    assert len(beliefs) == paused
    clock.update(now=5.0, rate=0.05)
    rig.until(lambda: 6 < seconds_of(beliefs[-1].header.stamp) < 400)
    assert (process.poll(), belief_from(beliefs[-1], "xy").weights.sum()) == (
        None,
        pytest.approx(1),
    )


def test_the_map_may_come_from_its_topic_and_a_mismatch_of_qos_is_named(rig, tmp_path):
    _, _, belief = start(rig, write(tmp_path, STILL), map_source="topic")
    cells = np.where(two_rooms(0.3), 40, 80).astype(np.int8)
    grid = grid_message(cells, Placement(Pose(0, 0, 0), 0.05), rig.header())
    volatile = rig.node.create_publisher(OccupancyGrid, "map", 1)
    rig.diagnoses("mismatched QoS on map: a peer's durability")
    rig.node.destroy_publisher(volatile)
    rig.until(lambda: "QoS" not in rig.heard["/diagnostics"][-1].status[0].message)
    rig.diagnoses("no map has come")
    server = rig.publisher(OccupancyGrid, "map", LATCHED)
    server.publish(OccupancyGrid(header=grid.header, info=grid.info, data=grid.data[:-1]))
    rig.diagnoses("19999 cells for 200 by 100")
    server.publish(OccupancyGrid(header=grid.header, info=grid.info, data=[60] * cells.size))
    rig.diagnoses("no free space: its least cell is 60, and map_free_threshold is 50")
    assert not rig.heard["belief"]
    server.publish(grid)
    first = belief()
    assert max(share_in(first, 0, 0, 5, 5), share_in(first, 5, 0, 10, 5)) > 0.97


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"max_age": "soon"}, "max_age must be like 2.0"),
        ({"min_score": -1}, "min_score must be a finite number, 0 or more"),
        ({"detected_poses_sensor": "compass"}, "unknown view cone"),
        ({"detectors.compass.topik": "x"}, "did you mean 'topic'"),
        ({"checkpoint": __file__}, "is not a checkpoint"),
    ],
)
def test_a_bad_parameter_ends_it_with_the_cause(rig, yard, parameters, cause):
    process = rig.start_node("belief_node", mission=yard.path, **parameters)
    assert (process.wait(60), cause in rig.log, "Traceback" in rig.log) == (2, True, False)
