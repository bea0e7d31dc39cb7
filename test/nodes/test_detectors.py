"""Detectors over DDS, each in its real type where that is installed. The robot is at (−4, −3)."""

import math

import pytest
from detections import HEIGHT, PINHOLE, SAMPLES, WIDTH, at, filled
from geometry_msgs.msg import PoseArray
from rig import Robot, link, mount_lens
from samples import edited, write
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Bool, String
from vbpomdp_ros.msg import Crowd, SeekerAction

from vbpomdp_ros.nodes.adapters.optional import installed_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED

HALL = """\
arena: {x: [-6, 6], y: [-5, 5]}
step: 0.25
seeker: {start: [-4, -3, 0], speed: 2.0, capture_radius: 1.5, turn_rate: 3}
target: {motion: person, name: Ada King}
others: {count: 2}
sensors:
  camera: {type: view_cone, range: 5, fov_deg: 60, noise: 0.2, recognition: {range: 3}}
"""


def real(name):
    return installed_message(name) or pytest.skip(f"{name.partition('/')[0]} is not installed")


def people(crowds):
    there = [own for crowd in crowds[-1:] for own in crowd.people if own.presence > 0.9]
    return {(round(own.position.x, 1), round(own.position.y, 1)): own.chance for own in there}


def start(rig, folder, text=HALL, **parameters):
    Robot(rig)
    rig.start_node("belief_node", mission=write(folder, text), **parameters)
    return rig.listen(Crowd, "belief/crowd")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_detector_is_found_by_its_topics_type_and_its_person_is_fused(rig, tmp_path, name):
    kind, frame, field, sample, unmeasured, classes = SAMPLES[name]
    kind, entries = real(kind), [unmeasured, sample] if unmeasured else [sample]
    if frame != "base_link":
        mount_lens(rig)
    crowds = start(rig, tmp_path, detections_sensor="camera", detection_classes=classes)
    info = CameraInfo(header=rig.header("lens"), width=WIDTH, height=HEIGHT, k=PINHOLE)
    rig.repeat(0.1, CameraInfo, "camera_info", lambda: info)
    rig.repeat(
        0.1, kind, "detections", lambda: filled(kind(header=rig.header(frame)), {field: entries})
    )
    rig.until(lambda: list(people(crowds)) == [(-1.5, -3.2)])


def test_a_position_of_zero_ends_no_search_and_clears_nothing_beside_a_second_detector(
    rig, tmp_path
):
    text = (
        edited(HALL, "others: {count: 2}\n", "")
        + "  legs: {type: view_cone, range: 2, fov_deg: 360}\n"
    )
    topics = {"detectors.camera.topic": "/spaam", "detectors.legs.topic": "legs"}
    crowds, actions = start(rig, tmp_path, text, **topics), rig.listen(SeekerAction, "action")
    rig.start_node("planner_node", mission=tmp_path / "sample.yaml", start="true")
    seen = {"spaam": [at((0, 0, 0))], "legs": [at((math.nan, 0, 0))]}

    def poses(topic):
        return filled(PoseArray(header=rig.header("base_link")), {"poses": seen[topic]})

    for topic in seen:
        rig.repeat(0.1, PoseArray, topic, lambda topic=topic: poses(topic))
    rig.diagnoses("dropped a position on /spaam")
    rig.diagnoses("dropped a position on legs")
    assert rig.more(actions, 8).state == SeekerAction.SEARCHING
    assert (crowds[-1].searched, list(crowds[-1].people)) == (0, [])
    seen["spaam"].append(at((4, 0, 0)))
    seen["legs"] = [at((0, 1.8, 0))]
    rig.until(lambda: sorted(people(crowds)) == [(-4, -1.2), (0, -3)])


def test_a_type_that_the_search_does_not_read_is_named_on_any_topic(rig, tmp_path):
    start(rig, tmp_path, detections_sensor="camera")
    rig.node.create_publisher(String, "detections", 1)
    rig.node.create_publisher(String, "clicked_point", 1)
    rig.node.create_subscription(String, "belief", print, 1)
    rig.diagnoses("wrong type on /detections: /rig publishes std_msgs/String")
    rig.diagnoses(
        "wrong type on /clicked_point: /rig publishes std_msgs/String, and the search takes geo"
    )
    rig.diagnoses("wrong type on /belief: /rig takes std_msgs/String")


def test_ros4hris_people_are_placed_by_tf_and_told_apart_by_name(rig, tmp_path):
    kind, moves = real("hri_msgs/msg/IdsList"), real("tf2_msgs/msg/TFMessage")
    crowds = start(rig, tmp_path, **{"detectors.camera.topic": "/humans/persons/tracked"})
    places = {"a1": (-2, -4), "ben": (-2, -2), "c3": (-1.5, -3)}

    def frames():
        return moves(
            transforms=[link(rig, "map", f"person_{k}", (*at, 0)) for k, at in places.items()]
        )

    rig.repeat(0.05, moves, "/tf", frames)
    for own, topic, value in ((String, "a1/name", "Ada King"), (Bool, "c3/anonymous", True)):
        rig.node.create_publisher(own, f"/humans/persons/{topic}", LATCHED).publish(own(data=value))
    # As a manager does that sends the list only when it changes.
    tracked, lists = (
        rig.publisher(kind, "/humans/persons/tracked"),
        rig.listen(kind, "/humans/persons/tracked"),
    )
    rig.more(crowds, 4)
    tracked.publish(kind(ids=list(places)))
    rig.until(
        lambda: (
            (found := people(crowds)) and found.get((-2, -2), 1) < 1e-3 * found.get((-1.5, -3), 0)
        )
    )
    assert (people(crowds)[-2, -4] > 0.999, len(lists)) == (True, 1)
