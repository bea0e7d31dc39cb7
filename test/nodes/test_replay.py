"""`vbpomdp replay`, on a search that is recorded as rosbag2 would, and on bags that are made up."""

import json
import math
import subprocess
import time

import numpy as np
import pytest
from detections import oak
from floors import share_in, total_variation
from mcap.writer import CompressionType, Writer
from nav_msgs.msg import Odometry
from PIL import Image
from rclpy.serialization import serialize_message
from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosgraph_msgs.msg import Clock
from samples import CAMERA, edited, write
from std_msgs.msg import String
from vbpomdp_ros.msg import (
    GaussianMixture,
    Intent,
    LandmarkEdit,
    SeekerAction,
    SemanticObservation,
    Sightings,
    TeamReport,
    Withdrawal,
)

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.messages import belief_from
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, type_name
from vbpomdp_ros.nodes.replay.bag import Bag

VISION = {
    "ObjectHypothesis": "string class_id, float64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis, geo/PoseWithCovariance pose",
    "BoundingBox3D": "geo/Pose center, geo/Vector3 size",
    "Detection3D": "std_msgs/Header header, ObjectHypothesisWithPose[] results,"
    " BoundingBox3D bbox, string id",
    "Detection3DArray": "std_msgs/Header header, Detection3D[] detections",
}
STORE = get_typestore(Stores.ROS2_JAZZY)
for name, text in VISION.items():
    lines = text.replace(", ", "\n").replace("geo/", "geometry_msgs/")
    STORE.register(get_types_from_msg(lines, f"vision_msgs/msg/{name}"))


def replay(*arguments):
    command = ["vbpomdp", "replay", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    return result | {"belief": vb.Mixture(**result["belief"])}


def record(rig, writer, topic, kind, qos=1000):
    channel = writer.register_channel(
        topic, "cdr", writer.register_schema(type_name(kind), "", b"")
    )

    def add(message):
        now = time.time_ns()
        writer.add_message(channel, now, serialize_message(message), now)

    rig.node.create_subscription(kind, topic, add, qos)


def test_one_robot_of_a_team_replays_with_what_the_others_told_it(rig, tmp_path):
    kinds = {"/clock": Clock, "/team/reports": TeamReport, "/team/intents": Intent}
    kinds |= {"/r1/odom": Odometry, "/r1/sightings": Sightings, "/r1/belief": GaussianMixture}
    kinds |= {"/sightings": Sightings, "/observations": SemanticObservation}
    beliefs, path = rig.listen(GaussianMixture, "r1/belief"), tmp_path / "team.mcap"
    shared = {"mission": "team", "use_sim_time": "true"}
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        for topic, kind in kinds.items():
            record(rig, writer, topic, kind)
        for robot in ("r0", "r1", "r2"):
            for name in ("belief_node", "planner_node", "motion_node"):
                rig.start_node(name, f"__ns:=/{robot}", start="true", stop_on_pause=False, **shared)
        rig.start_node("sim_node", real_time_factor=4, **shared)
        rig.until(lambda: beliefs and beliefs[-1].header.stamp.sec > 15)
        writer.finish()
    result = replay(path, "team", "-o", tmp_path / "replay.png")
    assert result["total_variation"] < 0.1


def test_a_recorded_search_with_questions_and_edits_replays_to_the_live_belief(rig, tmp_path):
    kinds = {"/clock": Clock, "odom": Odometry, "sightings": Sightings, "action": SeekerAction}
    kinds |= {"questions": String, "statements": String, "belief": GaussianMixture}
    kinds |= {"landmark_edits": LandmarkEdit, "withdrawals": Withdrawal}
    beliefs, path = rig.listen(GaussianMixture, "r/belief"), tmp_path / "search.mcap"
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        for topic, kind in kinds.items():
            topic = topic if topic[0] == "/" else f"/r/{topic}"
            record(rig, writer, topic, kind, BACKLOG if "questions" in topic else 1000)
        shared = {
            "remap": "__ns:=/r",
            "mission": "office",
            "use_sim_time": "true",
            "now": "2026-03-02 09:30",
        }
        for name in ("belief_node", "motion_node"):
            rig.start_node(name, **shared)
        sim = rig.start_node("sim_node", person=0.9, seed=1, real_time_factor=8, **shared)
        rig.until(lambda: beliefs)
        replies = rig.listen(String, "r/replies", BACKLOG)
        for topic, message in [
            (
                "landmark_edits",
                LandmarkEdit(new_name="nook", polygon=[19.0, 1.0, 23.0, 1.0, 23.0, 4.0]),
            ),
            ("statements", String(data="maybe the nook")),
            ("statements", String(data="she's at the library")),
            ("withdrawals", Withdrawal()),
        ]:
            publisher = rig.node.create_publisher(type(message), f"r/{topic}", 10)
            rig.until(lambda: publisher.get_subscription_count() == 2)  # noqa: B023
            publisher.publish(message)
            assert rig.more(replies, 1).data.startswith("understood")
        rig.start_node("planner_node", start="true", **shared)
        answers, looks = rig.listen(String, "r/statements"), rig.listen(Sightings, "r/sightings")
        rig.until(lambda: len(looks) > 20 and answers)
        sim.terminate()
        rig.until(lambda: sim.poll() is not None and beliefs[-1].header == looks[-1].header)
        writer.finish()
    result = replay(path, "office", "-o", tmp_path / "replay.png")
    assert (
        max(
            result["total_variation"],
            total_variation(result["belief"], belief_from(beliefs[-1], "xy")),
        )
        < 0.1
    )
    assert total_variation(result["belief"], belief_from(beliefs[0], "xy")) > 0.3
    with Image.open(tmp_path / "replay.png") as picture:
        assert picture.width > 1000


def made(name, **fields):
    """A message of rosbags', with zeros wherever `fields` give nothing."""
    values = {}
    for key, (kind, detail) in STORE.fielddefs[name][1]:
        given = fields.get(key)
        if kind.name == "NAME":
            values[key] = made(detail, **(given or {}))
        elif kind.name == "SEQUENCE":
            values[key] = [made(detail[0][1], **own) for own in given or ()]
        elif kind.name == "ARRAY":
            values[key] = np.zeros(detail[1])
        else:
            values[key] = given or ("" if detail[0] == "string" else 0)
    return STORE.types[name](**values)


def oak_bag(path, storage, packing=None, times=None):
    """A robot at (10, 7) on /tf, with an OAK-D that sees someone from the 30th message on."""
    writer = rosbag2.Writer(path, version=8, storage_plugin=storage)
    if packing:
        writer.set_compression(packing, rosbag2.CompressionFormat.ZSTD)
    topics = {
        "/clock": "rosgraph_msgs/msg/Clock",
        "/oak/nn/spatial_detections": "vision_msgs/msg/Detection3DArray",
    }
    topics |= dict.fromkeys(("/tf", "/tf_static"), "tf2_msgs/msg/TFMessage")

    def link(parent, child, stamp, x, y, turn=(0, 0, 0, 1)):
        pose = {"translation": {"x": x, "y": y}, "rotation": dict(zip("xyzw", turn, strict=True))}
        header = {"frame_id": parent, "stamp": stamp}
        return {"header": header, "child_frame_id": child, "transform": pose}

    with writer:
        to = {
            own: writer.add_connection(own, kind, typestore=STORE) for own, kind in topics.items()
        }

        def send(tick, topic, **fields):
            data = STORE.serialize_cdr(made(topics[topic], **fields), topics[topic])
            writer.write(to[topic], 1_770_000_000 * 10**9 + tick * 10**8, data)

        send(
            0,
            "/tf_static",
            transforms=[link("base_link", "lens", {}, 0, 0, (-0.5, 0.5, -0.5, 0.5))],
        )
        for tick, seconds in enumerate(500 + np.arange(100) / 10 if times is None else times):
            stamp = {"sec": int(seconds), "nanosec": round(seconds % 1 * 1e9)}
            send(tick, "/clock", clock=stamp)
            send(
                tick,
                "/tf",
                transforms=[
                    link("map", "odom", stamp, 4, 7),
                    link("odom", "base_link", stamp, 6, 0),
                ],
            )
            header, seen = {"frame_id": "lens", "stamp": stamp}, [oak()] * (tick >= 30)
            send(tick, "/oak/nn/spatial_detections", header=header, detections=seen)
    return path


@pytest.fixture
def oak_files(tmp_path):
    write(tmp_path, edited(CAMERA, "sigma: 0.3", "sigma: 0.05"), "mission.yaml")
    detector = "detectors: {camera: {topic: /oak/nn/spatial_detections, classes: 15}}"
    text = f"/**: {{ros__parameters: {{mission: mission.yaml, checkpoint: kept.json, {detector}}}}}"
    return ["--params-file", write(tmp_path, text, "robot.yaml"), "-o", tmp_path / "replay.png"]


def test_an_oak_d_is_fused_in_metres_by_a_mount_that_outlives_a_jump_of_the_clock(
    tmp_path, oak_files
):
    times = np.concatenate([500 + np.arange(30) / 10, 5 + np.arange(70) / 10])
    result = replay(
        oak_bag(tmp_path / "bag", rosbag2.StoragePlugin.SQLITE3, times=times), *oak_files
    )
    assert share_in(result["belief"], 12, 6.3, 13, 7.3) > 0.95
    assert (7 < result["seconds"] < 10, result["troubles"], result["cut_off"]) == (True, [], False)
    assert not (tmp_path / "kept.json").exists()


def test_a_cut_bag_with_no_parameters_is_read_and_the_dropped_class_is_named(tmp_path, oak_files):
    bag = oak_bag(tmp_path / "bag", rosbag2.StoragePlugin.MCAP)
    (bag / "metadata.yaml").unlink()
    (file,) = bag.iterdir()
    file.write_bytes(file.read_bytes()[: round(0.7 * file.stat().st_size)])
    result = replay(bag, tmp_path / "mission.yaml", *oak_files[2:])
    assert (result["cut_off"], 5 < result["seconds"] < 9) == (True, True)
    assert any("the classes seen are '15'" in text for text in result["troubles"])


@pytest.mark.parametrize("packing", [None, *list(rosbag2.CompressionMode)[1:3]], ids=str)
@pytest.mark.parametrize("storage", rosbag2.StoragePlugin, ids=lambda own: own.name)
def test_a_bag_that_is_cut_anywhere_gives_the_start_of_the_whole(tmp_path, storage, packing):
    bag = oak_bag(tmp_path / "bag", storage, packing)
    (file,) = (own for own in bag.iterdir() if own.name != "metadata.yaml")
    whole, data, counts = [(own.topic, own.cdr) for own in Bag(bag)], file.read_bytes(), []
    assert len(whole) == 301
    for size in np.linspace(0, len(data) - 1, 24).astype(int):
        file.write_bytes(data[:size])
        try:
            part = [(own.topic, own.cdr) for own in Bag(bag)]
        except vb.Error:
            part = []
        assert part == whole[: len(part)]
        counts.append(len(part))
    assert counts == sorted(counts)
    assert counts[-1] > 250 or packing == rosbag2.CompressionMode.FILE


@pytest.mark.parametrize("packing", [CompressionType.ZSTD, CompressionType.LZ4], ids=str)
def test_packed_chunks_are_read_up_to_the_damage(tmp_path, packing):
    with (path := tmp_path / "packed.mcap").open("wb") as file:
        writer = Writer(file, chunk_size=500, compression=packing)
        writer.start("ros2")
        channel = writer.register_channel("/a", "cdr", writer.register_schema("a/msg/B", "", b""))
        for tick in range(1000):
            writer.add_message(channel, tick, str(math.sqrt(tick)).encode(), tick)
        writer.finish()
    assert (Bag(path).count, Bag(path).damaged) == (1000, [])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert (400 < Bag(path).count < 700, Bag(path).damaged) == (True, [path])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#ROSBAG V2.0\n", "ROS 1"),
        (b"hello", "neither"),
        (b"", "cut off"),
        (None, "cannot be read"),
    ],
)
def test_what_is_no_bag_is_refused(tmp_path, data, cause):
    with pytest.raises(vb.Error, match=cause):
        Bag(tmp_path / "missing" if data is None else write(tmp_path, data, "x.mcap"))
