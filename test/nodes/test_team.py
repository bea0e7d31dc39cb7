"""A team's nodes, as real processes."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from floors import share_in, total_variation
from geometry_msgs.msg import Point
from PIL import Image
from rclpy.action import ActionClient
from rig import Robot
from samples import write
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger
from vbpomdp_ros.action import FindPerson
from vbpomdp_ros.msg import (
    Crowd,
    GaussianMixture,
    Intent,
    SeekerAction,
    SharedObservation,
    Sightings,
    SimulationState,
    TeamReport,
    TeamSearch,
)
from visualization_msgs.msg import MarkerArray

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.messages import belief_from, duration_message
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.search.pose import wrap

HALL = """\
arena: {x: [-6, 6], y: [-5, 5]}
step: 0.5
seekers:
  a: {start: [-4, -3, 0], speed: 1.5, capture_radius: 1.5, turn_rate: 3}
  b: {start: [-4, 3, 0], speed: 1.5, capture_radius: 1.5, turn_rate: 3}
target: {motion: person, stay: 3000}
others: {count: 1}
sensors:
  camera: {type: view_cone, range: 5, fov_deg: 90, noise: 0.2, recognition: {range: 2.5}}
fixed_sensors:
  reader: {type: badge_reader, room: east, detection: 0.5, false_alarm: 0.1}
  wall: {type: view_cone, at: [5, -4, 3.1416], range: 6, fov_deg: 60}
landmarks:
  east: {polygon: [[0, -5], [6, -5], [6, 5], [0, 5]]}
"""
EAST = (0, -9, 9, 9)


class Member:
    """A robot in its namespace, with some of its nodes."""

    def __init__(self, rig, name, nodes=("belief_node",), **settings):
        self.rig, self.name, self.people, self.others = rig, name, {}, []
        self.base = Robot(rig, prefix=f"{name}/")
        self.base.y = {"a": -3.0, "b": 3.0}[name]
        self.mission = write(rig._log.parent, HALL, "hall.yaml")
        self.processes = [self.start(node, **settings) for node in nodes]
        self.beliefs = rig.listen(GaussianMixture, f"{name}/belief", LATCHED)
        self.crowds = rig.listen(Crowd, f"{name}/belief/crowd", LATCHED)
        self.actions = rig.listen(SeekerAction, f"{name}/action", BACKLOG)

    def start(self, node, **settings):
        return self.rig.start_node(node, f"__ns:=/{self.name}", mission=self.mission, **settings)

    @property
    def belief(self):
        return belief_from(self.beliefs[-1], "xy")

    @property
    def state(self):
        return self.actions[-1].state if self.actions else None

    def east(self):
        return share_in(self.belief, *EAST) if self.beliefs else math.nan

    def look(self):
        base, seen = self.base, []
        bodies = [*self.people.items(), *(("", (own.base.x, own.base.y)) for own in self.others)]
        for name, (x, y) in bodies:
            gap, bearing = math.dist((base.x, base.y), (x, y)), math.atan2(y - base.y, x - base.x)
            if gap < 5 and abs(wrap(bearing - base.yaw)) < 0.78:
                seen.append((name if gap < 2.5 else "", Point(x=x, y=y)))
        names, positions = [name for name, _ in seen], [point for _, point in seen]
        return Sightings(
            header=self.rig.header(), sensor="camera", positions=positions, names=names
        )


def searching_pair(rig):
    pair = [Member(rig, name, ("belief_node", "planner_node", "motion_node")) for name in "ab"]
    for own, other in zip(pair, pair[::-1], strict=True):
        own.others = [other]
        rig.repeat(0.5, Sightings, f"{own.name}/sightings", own.look)
    client = ActionClient(rig.node, FindPerson, "a/find_person")
    rig.until(lambda: client.server_is_ready() and all(own.actions for own in pair))

    def find(**goal):
        handle = rig.result(client.send_goal_async(FindPerson.Goal(**goal)))
        rig.until(lambda: all(own.state == SeekerAction.SEARCHING for own in pair))
        return handle

    return pair, find


def test_the_demo_finds_the_person_and_is_drawn(tmp_path):
    command = ["vbpomdp", "run", "team", "--json", "--record", str(tmp_path / "run.png")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    result = json.loads(done.stdout)
    assert (done.returncode, result["captured"], result["wrong"]) == (0, True, False), done.stderr
    assert "dropped" not in done.stderr
    with Image.open(tmp_path / "run.png") as picture:
        colours = {colour for _, colour in picture.convert("RGB").getcolors(10**6)}
    assert {(0, 114, 178), (178, 24, 43), (1, 102, 94)} <= colours


def test_one_goal_runs_the_team_and_any_robot_can_end_it(rig):
    (a, b), find = searching_pair(rig)
    markers = rig.listen(MarkerArray, "a/markers")

    def all_are(state):
        rig.until(lambda: a.state == b.state == state and not (a.base.moving or b.base.moving))

    handle = find(name="Ada")
    rig.until(lambda: b.crowds[-1].sought == "Ada" and b.base.moving)
    wanted = {"team", "team_routes", "team_views", "team_names", "fixed_views"}
    rig.until(lambda: wanted <= {own.ns for array in markers for own in array.markers})
    rig.result(handle.cancel_goal_async())
    all_are(SeekerAction.IDLE)

    handle = find(name="Ada")
    assert rig.call(Trigger, "b/stop_search").success
    assert rig.result(handle.get_result_async()).result.message == "b says: the search was stopped"
    all_are(SeekerAction.IDLE)

    place = (-math.copysign(3.0, a.base.x), 3.0)
    b.people, a.base.top_speed = {"Ada": place}, 0.0  # so that only b can see her, or come near
    result = rig.result(find(name="Ada").get_result_async()).result
    assert result.found
    assert math.dist((result.estimate.point.x, result.estimate.point.y), place) < 0.5
    all_are(SeekerAction.CAPTURED)
    assert a.actions[-1].name == "b"

    rig.publisher(String, "a/statements").publish(String(data="wrong person"))
    rig.until(lambda: a.state == b.state == SeekerAction.SEARCHING)
    assert "dropped" not in rig.log


def test_a_goal_and_its_time_limit_outlive_the_robot_that_was_given_it(rig):
    (a, b), find = searching_pair(rig)
    find(time_limit=duration_message(15.0))
    for process in a.processes:
        process.kill()
    rig.diagnoses("the last news of a")
    rig.until(lambda: b.state == SeekerAction.IDLE)
    rig.until(lambda: "[b.planner_node]: the search is over: the time limit has passed" in rig.log)


def test_hints_withdrawals_and_resets_reach_one_that_joins_late_and_one_that_restarts(rig):
    a = Member(rig, "a")
    words = rig.publisher(String, "a/statements")
    rig.more(a.beliefs, 2)
    words.publish(String(data="she is in the east"))
    rig.until(lambda: a.east() > 0.7)
    b = Member(rig, "b")
    rig.until(lambda: b.east() > 0.7)
    a.processes[0].kill()  # so that b alone has what it said
    rig.more(b.beliefs, 8)
    a.beliefs.clear()
    a.start("belief_node")
    rig.until(lambda: len(a.beliefs) > 2 and a.east() > 0.7)
    rig.more(a.beliefs, 4)
    assert total_variation(a.belief, b.belief) < 0.03
    words = rig.publisher(String, "b/statements")
    words.publish(String(data="she is not in the east"))
    rig.until(lambda: a.east() < 0.6)
    words.publish(String(data="scratch that"))
    rig.until(lambda: a.east() > 0.7)
    assert rig.call(Trigger, "a/reset_belief").success
    rig.until(lambda: abs(b.east() - 0.5) < 0.03)


def test_fixed_sensors_report_to_all_and_count_once(rig):
    topics = {"detectors.reader.topic": "/door/badge"}
    a, b = (Member(rig, name, **topics) for name in "ab")
    badge = rig.publisher(Bool, "/door/badge")
    wall = rig.publisher(Sightings, "/sightings")
    reports = rig.listen(TeamReport, "/team/reports", BACKLOG)
    rig.until(lambda: badge.get_subscription_count() == wall.get_subscription_count() == 2)
    rig.until(lambda: a.beliefs and b.beliefs and 0.1 < rig.now().nanosec % 5e8 / 5e8 < 0.3)
    badge.publish(Bool(data=True))
    rig.until(lambda: {own.seeker for own in reports if own.observations} and a.east() > 0.6)
    rig.more(a.beliefs, 4)
    assert [a.east(), b.east()] == pytest.approx([5 / 6] * 2, abs=0.03)

    def look():  # 3 m along a lens that no tf has
        header = rig.header("wall_optical_frame")
        return Sightings(header=header, sensor="wall", positions=[Point(z=3.0)], names=[""])

    rig.node.create_timer(0.5, lambda: wall.publish(look()))
    rig.until(lambda: all(own.crowds[-1].people for own in (a, b)))
    person = b.crowds[-1].people[0].position
    assert math.dist((person.x, person.y), (2, -4)) < 0.3


def test_bad_messages_from_the_team_are_dropped_and_reported(rig):
    a = Member(rig, "a", ("belief_node", "planner_node"))
    rig.more(a.actions, 2)

    def report(**keys):
        return TeamReport(header=rig.header(), seeker="b", origin=5, **keys)

    for topic, make, cause in (
        ("intents", lambda: Intent(header=rig.header(), seeker="c"), "unknown seeker"),
        ("intents", lambda: Intent(header=rig.header(), seeker="b", route=[1.0]), "x, y and yaw"),
        ("intents", lambda: Intent(header=rig.header(), seeker="b", route=[math.nan] * 3), "pose"),
        ("search", lambda: TeamSearch(seeker="b", number=4, state=9), "its state"),
        ("reports", lambda: report(observations=[SharedObservation(fields="{")]), "JSON"),
        ("reports", lambda: report(observations=[SharedObservation(age=math.nan)]), "its age"),
        ("reports", lambda: TeamReport(header=rig.header(age=-60), seeker="b"), "60 s ahead"),
    ):
        timer = rig.repeat(0.3, type(make()), f"/team/{topic}", make, LATCHED)
        rig.diagnoses(cause)
        timer.cancel()
    assert rig.more(a.actions, 2).state == SeekerAction.IDLE


def test_a_node_that_is_none_of_the_seekers_says_how_to_be_one(rig):
    process = rig.start_node("motion_node", mission="team")
    rig.until(lambda: process.poll() is not None)
    assert (process.returncode, "has the seekers r0, r1, r2" in rig.log) == (2, True)


def test_each_robot_has_its_own_namespace_tf_and_parameters(tmp_path):
    text = "/**/r1/motion_node: {ros__parameters: {drive: nav2}}"
    options = {"sim": "none", "params_file": str(write(tmp_path, text))}
    specs = Graph("team", namespace="site", console=0, **options).nodes()
    assert len(specs) == 10
    assert {own.namespace for own in specs} == {"/site/r0", "/site/r1", "/site/r2"}
    assert [own.name for own in specs if "drive" in own.parameters] == ["r1/motion_node"]
    assert all(("/tf", "tf") in own.remappings for own in specs)
    assert [own.namespace for own in Graph("team", namespace="r1", **options).nodes()] == [
        "/r1"
    ] * 3
    with pytest.raises(vb.Error, match="has nothing for"):
        Graph(
            "team", sim="none", params_file=str(write(tmp_path, text.replace("r1", "r7")))
        ).nodes()
    with pytest.raises(vb.Error, match="plays the whole team"):
        Graph("team", namespace="r1").nodes()
    with pytest.raises(vb.Error, match="needs a name like r1"):
        Graph(str(write(tmp_path, HALL.replace(" a:", " a-1:")))).nodes()


def test_a_simulated_team_finishes_without_a_robot_that_is_killed(rig, tmp_path):
    mission, truth = write(tmp_path, HALL), rig.listen(SimulationState, "/simulation", BACKLOG)
    settings = {"mission": mission, "use_sim_time": True}
    robots = {
        name: [
            rig.start_node(node, f"__ns:=/{name}", start=True, stop_on_pause=False, **settings)
            for node in ("belief_node", "planner_node", "motion_node")
        ]
        for name in "ab"
    }
    rig.start_node("sim_node", seed=3, **settings)
    rig.until(lambda: truth and truth[-1].elapsed.sec >= 1)
    for process in robots["a"]:
        process.kill()
    rig.until(lambda: truth[-1].state != SimulationState.RUNNING)
    assert truth[-1].state == SimulationState.CAPTURED
    rig.until(lambda: "no a/cmd_vel has come" in rig.log and "b.planner_node]: I have" in rig.log)


def test_simulated_people_are_played_beside_each_robots_own_base(rig, tmp_path):
    pair = [Member(rig, name, ("belief_node", "planner_node", "motion_node")) for name in "ab"]
    truth = rig.listen(SimulationState, "/simulation", BACKLOG)
    looks = [rig.listen(Sightings, f"/{prefix}sightings") for prefix in ("a/", "b/", "")]
    rig.start_node("sim_node", mission=pair[0].mission, people_only=True, seed=3)
    client = ActionClient(rig.node, FindPerson, "b/find_person")
    rig.until(lambda: client.server_is_ready() and truth and all(own.actions for own in pair))
    handle = rig.result(client.send_goal_async(FindPerson.Goal()))
    assert rig.result(handle.get_result_async()).result.found
    rig.until(lambda: truth[-1].state == SimulationState.CAPTURED)
    assert [own[-1].sensor for own in looks] == ["camera", "camera", "wall"]


def has_namespaces():
    command = ["unshare", "--map-root-user", "--net", "ip", "link", "add", "br0", "type", "bridge"]
    tools = all(map(shutil.which, ("unshare", "nsenter", "ip")))
    return tools and not subprocess.run(command, capture_output=True).returncode


@pytest.mark.skipif(not has_namespaces(), reason="it needs network namespaces, and iproute2")
def test_a_robot_that_is_cut_off_catches_up_and_its_find_ends_the_search_after_a_kill(rig):
    script = Path(__file__).parents[2] / "benchmarks/dropout.py"
    # The rig ends it by SIGTERM, on which it ends its own processes. DDS gives up after 20 s.
    trial = rig.start(sys.executable, script, "--cut", 25, "--after", 30)
    output = trial.communicate(timeout=900)[0]
    assert trial.returncode == 0, rig.log
    seen = json.loads(output)
    assert min(seen["cut_off"][15:]) > 0.1 > min(seen["back"])
    assert (seen["searched_on"], seen["unaware"], seen["found"]) == (1, True, True)
