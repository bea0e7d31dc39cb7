"""A search for a person, through the nodes. Nothing is ever said on `captured`."""

import json
import math
import subprocess

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, Twist
from PIL import Image
from rclpy.action import ActionClient
from rig import Robot
from samples import edited, write
from std_msgs.msg import String
from vbpomdp_ros.action import FindPerson
from vbpomdp_ros.msg import (
    Crowd,
    GaussianMixture,
    SeekerAction,
    Sightings,
    SimulatedPeople,
    TrackedPerson,
)

from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED
from vbpomdp_ros.search.pose import wrap

HALL = """\
arena: {x: [-6, 6], y: [-5, 5]}
step: 0.25
seeker: {start: [-4, -3, 0], speed: 2.0, capture_radius: 1.5, turn_rate: 3}
target: {motion: person, history: seen.csv}
others: {count: 2}
sensors:
  camera: {type: view_cone, range: 5, fov_deg: 90, noise: 0.2, recognition: {range: 2.5}}
landmarks:
  east: {polygon: [[0, -5], [6, -5], [6, 5], [0, 5]]}
"""
PEOPLE = {"Ben": (-1.0, -3.0), "Ada King": (3.0, 3.0)}


@pytest.fixture
def hall(tmp_path):
    write(tmp_path, "", "seen.csv")
    return write(tmp_path, HALL)


def bearing(robot, position):
    return wrap(math.atan2(position[1] - robot.y, position[0] - robot.x) - robot.yaw)


def gap(robot, position):
    return math.dist((robot.x, robot.y), position)


def start(rig, hall, people, **settings):
    """A robot whose detector names those of `people`, pairs of a name and a position, nearby."""
    robot = Robot(rig)

    def look():
        seen = [(n, p) for n, p in people if gap(robot, p) < 5 and abs(bearing(robot, p)) < 0.78]
        return Sightings(
            header=rig.header(),
            sensor="camera",
            positions=[Point(x=x, y=y) for _, (x, y) in seen],
            names=[name if gap(robot, p) < 2.5 else "" for name, p in seen],
        )

    rig.repeat(0.25, Sightings, "sightings", look)
    rig.start_node("belief_node", mission=hall, **settings)
    for name in ("planner_node", "motion_node"):
        rig.start_node(name, mission=hall)
    rig.more(rig.listen(SeekerAction, "action"), 2)
    client = ActionClient(rig.node, FindPerson, "find_person")
    rig.until(client.server_is_ready)

    def find(**goal):
        handle = rig.result(client.send_goal_async(FindPerson.Goal(**goal)))
        return rig.result(handle.get_result_async()) if handle.accepted else None

    return robot, find


def test_the_four_nodes_find_the_right_person_among_eight_and_draw_the_others(tmp_path):
    command = ["vbpomdp", "run", "office", "--json", "--record", str(tmp_path / "run.png")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    result = json.loads(done.stdout)
    assert (done.returncode, result["captured"], result["wrong"]) == (0, True, False), done.stderr
    assert "WARN" not in done.stderr
    with Image.open(tmp_path / "run.png") as picture:
        assert (89, 89, 89) in {colour[:3] for _, colour in picture.getcolors(1 << 24)}


def test_a_simulated_wrong_person_fails_the_run(tmp_path, hall):
    hasty = edited(HALL, "count: 2", "count: 40", "speed: 2.0", "speed: 2.0, confidence: 0.01")
    command = ["vbpomdp", "run", str(write(tmp_path, hasty)), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (done.returncode, json.loads(done.stdout)["wrong"]) == (1, True)


def test_the_simulator_shows_the_others_and_has_no_captured_topic(rig):
    people = rig.listen(SimulatedPeople, "simulation/people", LATCHED)
    rig.start_node("sim_node", mission="office")
    assert len(rig.more(people, 3).others) == 8
    assert rig.node.count_publishers("captured") == 0


def test_it_finds_each_person_by_name_faces_them_and_logs_the_finds(rig, hall):
    robot, find = start(rig, hall, PEOPLE.items(), log_finds="true")
    for name, position in (("ada_king", PEOPLE["Ada King"]), ("Ben", PEOPLE["Ben"])):
        ended = find(name=name)
        assert (ended.status, ended.result.found) == (GoalStatus.STATUS_SUCCEEDED, True)
        rig.until(lambda: not robot.moving)
        estimate = ended.result.estimate.point
        assert math.dist((estimate.x, estimate.y), position) < 0.3
        assert (0.5 < gap(robot, position) < 1.6, abs(bearing(robot, position)) < 0.8) == (1, 1)
    assert rig.change_state("belief_node", "deactivate")
    rows = [row.split(",") for row in (hall.parent / "seen.csv").read_text().splitlines()]
    assert [(row[1], row[4]) for row in rows[1:]] == [("east", "ada_king"), ("east", "Ben")]


def test_told_wrong_person_it_goes_on_to_the_right_one_and_logs_only_them(rig, hall):
    twins = [("Ada", position) for position in PEOPLE.values()]
    said = rig.listen(String, "announcements", BACKLOG)
    (robot, find), actions = start(rig, hall, twins, log_finds="true"), rig.heard["action"]
    assert find(name="Ada").result.found
    wrong, right = sorted(PEOPLE.values(), key=lambda position: gap(robot, position))
    rig.publisher(String, "statements").publish(String(data="Sorry, wrong person"))
    rig.until(lambda: len(said) == 3 and actions[-1].state == SeekerAction.CAPTURED)
    assert [each.data for each in said[:2]] == [
        "I have found Ada.",
        "That was the wrong person, so I am going on.",
    ]
    assert gap(robot, right) < 1.6 < gap(robot, wrong)
    rig.more(actions, 2)
    assert rig.change_state("belief_node", "deactivate")
    (row,) = (hall.parent / "seen.csv").read_text().splitlines()[1:]
    assert math.dist(map(float, row.split(",")[2:4]), right) < 0.3


def test_for_someone_absent_it_says_that_it_has_looked_everywhere_and_may_give_up(rig, hall):
    said = rig.listen(String, "announcements", BACKLOG)
    robot, find = start(rig, hall, PEOPLE.items())
    assert find(name="Cleo", give_up_at=1.5) is None
    ended = find(name="Cleo", give_up_at=0.3)
    assert (ended.status, ended.result.looked_everywhere) == (GoalStatus.STATUS_ABORTED, True)
    assert ended.result.chance_absent >= 0.3
    rig.until(lambda: said and robot.commands[-1] == Twist())
    assert said[0].data.startswith("I have looked everywhere. The chance that Cleo is not on this")


def test_bad_sightings_and_crowds_are_dropped_and_reported(rig, hall):
    start(rig, hall, [])
    here = [Point(x=1.0)]
    for kind, topic, fields, cause in (
        (Sightings, "sightings", {"positions": here, "names": ["a", "b"]}, "a name for each"),
        (Sightings, "sightings", {"sensor": "camra"}, "did you mean 'camera'"),
        (Sightings, "sightings", {"sensor": "camera", "positions": [Point(x=math.nan)]}, "finite"),
        (
            Sightings,
            "sightings",
            {"sensor": "camera", "positions": here, "names": ["Ben"]},
            "names nobody",
        ),
        (Crowd, "belief/crowd", {"masses": [1.0]}, "x and y for each mass"),
        (Crowd, "belief/crowd", {"people": [TrackedPerson(chance=7.0)]}, "sum to one"),
    ):
        sender = rig.repeat(0.2, kind, topic, lambda k=kind, f=fields: k(header=rig.header(), **f))
        rig.diagnoses(cause)
        sender.cancel()
    assert sum(rig.more(rig.listen(GaussianMixture, "belief"), 2).weights) == pytest.approx(1)


@pytest.mark.parametrize(
    ("field", "identities"),
    [
        (
            "class",
            [(["person", "ADA"], "7"), (["person", "Ben"], "8"), (["person", "unknown"], "9")],
        ),
        ("id", [(["person"], "Ada"), (["person"], "Ben"), (["person"], "")]),
    ],
)
def test_a_detections_class_or_id_is_a_verdict(rig, hall, field, identities):
    vision = pytest.importorskip("vision_msgs.msg")
    Robot(rig)
    found, crowds = [], rig.listen(Crowd, "belief/crowd")
    for (classes, name), y in zip(identities, (-4.2, -3.0, -1.8), strict=True):
        found.append(vision.Detection3D(id=name))
        found[-1].bbox.center.position = Point(x=-2.3, y=y)
        for own in classes:
            hypothesis = vision.ObjectHypothesis(class_id=own, score=0.9)
            found[-1].results.append(vision.ObjectHypothesisWithPose(hypothesis=hypothesis))
    mission = write(hall.parent, edited(HALL, "person, history", "person, name: Ada, history"))
    rig.start_node("belief_node", mission=mission, detections_sensor="camera", identity_field=field)
    kind = vision.Detection3DArray
    rig.repeat(0.1, kind, "detections", lambda: kind(header=rig.header(), detections=found))
    rig.until(lambda: crowds and max((p.chance for p in crowds[-1].people), default=0) > 0.9999)
    there = sorted((p.position.y, p.chance) for p in crowds[-1].people if p.presence > 0.5)
    (_, ada), (_, ben), (_, unknown) = there
    assert ada > 0.9999 > 1e-4 > unknown > 10 * ben
