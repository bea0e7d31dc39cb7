"""The nodes run the library's loop. The test plays the clock, so each step is exact."""

import math

import numpy as np
import pytest
from floors import MISSION, mission_on, offices, share_in, total_variation
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry, Path
from rig import Robot
from rosgraph_msgs.msg import Clock
from samples import edited, gaussian
from std_msgs.msg import Header, String
from vbpomdp_ros.msg import (
    GaussianMixture,
    Histogram,
    Measurement,
    SeekerAction,
    SemanticObservation,
    Statement,
)

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.messages import (
    belief_from,
    mixture_message,
    pose_from,
    pose_message,
    seconds_of,
    time_message,
)
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED

START = 1000.0


@pytest.fixture
def mission(tmp_path):
    free, rooms = offices()
    return mission_on(tmp_path, free, edited(MISSION, "[1.0, 1.0", "[1.0, 7.0") + rooms)


def header(seconds, frame=""):
    return Header(frame_id=frame, stamp=time_message(START + seconds))


def pose_at(step):
    return vb.Pose(1.0 + step, 7.0, math.pi / 2 * (step % 3 - 1))


class Played:
    """A robot that drives down the corridor and sees nothing, beside a searcher told the same."""

    def __init__(self, rig, mission, folder, **parameters):
        self.rig, self.steps, self.searcher = rig, 0, vb.Searcher(mission)
        self.beliefs = rig.listen(GaussianMixture, "belief", LATCHED)
        self.actions = rig.listen(SeekerAction, "action", LATCHED)
        shared = {
            "mission": folder / "mission.yaml",
            "use_sim_time": "true",
            "default_base": "ideal",
        }
        rig.start_node("belief_node", detected_poses_sensor="camera", **shared, **parameters)
        rig.start_node("planner_node", start="true", **shared)
        self._clock, self._odom = rig.publisher(Clock, "/clock"), rig.publisher(Odometry, "odom")
        self.labels = rig.publisher(SemanticObservation, "observations")
        self.poses = rig.publisher(PoseArray, "detected_poses")
        rig.node.create_timer(0.02, self._tick)
        rig.until(lambda: self.actions and self.labels.get_subscription_count())

    def step(self):
        self.steps += 1
        self.searcher.advance(1)
        self.searcher.observe("camera", "none", pose_at(self.steps))
        self._tick()
        look = SemanticObservation(header=header(self.steps), sensor="camera", label="none")
        again = self.rig.node.create_timer(
            0.05, lambda: self.labels.publish(look) or again.cancel()
        )
        self.rig.until(lambda: self.answered(self.actions) and self.answered(self.beliefs))
        return belief_from(self.beliefs[-1], "xy")

    def answered(self, messages):
        return seconds_of(messages[-1].header.stamp) == START + self.steps

    def _tick(self):
        self._clock.publish(Clock(clock=header(self.steps).stamp))
        odometry = Odometry(header=header(self.steps, "map"))
        odometry.pose.pose = pose_message(pose_at(self.steps))
        self._odom.publish(odometry)


def test_the_nodes_believe_and_decide_as_a_searcher_does_with_reports_that_are_late(
    rig, mission, tmp_path
):
    played, replies = Played(rig, mission, tmp_path), rig.listen(String, "replies", BACKLOG)
    searcher, statements = played.searcher, rig.publisher(Statement, "stamped_statements")
    paths, goals = rig.listen(Path, "path"), []
    for _ in range(9):
        belief = played.step()
        assert belief.means == pytest.approx(searcher.belief.means)
        if paths:  # once it is discovered: it has the pose that the planner had by then
            rig.until(lambda: played.answered(paths))
            wanted = searcher.decide(pose_from(paths[-1].poses[-1].pose)).goal
            goals.append((tuple(pose_from(played.actions[-1].goal)), tuple(wanted)))
    assert len(goals) > 3
    assert all(goal == pytest.approx(wanted) for goal, wanted in goals)
    seen = [pose_message(vb.Pose(2.5, 0.2, 0))]
    played.poses.publish(PoseArray(header=header(1, "base_link"), poses=seen))
    searcher.locate("camera", [(4.5, 7.2)], pose_at(1), age=8)
    statements.publish(Statement(header=header(-60), text="not in room 5"))
    searcher.tell("not in room 5", age=69)
    rig.until(lambda: replies)
    assert total_variation(belief, searcher.belief) > 0.3
    while total_variation(played.step(), searcher.belief) > 0.02:  # its own noise is 0.01
        assert played.steps < 20


@pytest.mark.parametrize(
    ("parameters", "causes"),
    [
        ({}, {500: "no pose within a step of its stamp", 950: "s behind this node's clock"}),
        ({"max_age": 3}, {4: "s behind this node's clock"}),
        ({"max_delay": 3}, {4: "s behind this node's clock"}),
    ],
)
def test_a_report_that_is_too_late_is_dropped_with_the_cause(
    rig, mission, tmp_path, parameters, causes
):
    played = Played(rig, mission, tmp_path, **parameters)
    for _ in range(5):
        played.step()
    for late, cause in causes.items():
        then = header(played.steps - late)
        played.labels.publish(SemanticObservation(header=then, sensor="camera", label="detected"))
        assert played.step().means == pytest.approx(played.searcher.belief.means)
        rig.diagnoses(cause)


def test_the_same_words_are_a_repeat_only_if_they_are_of_the_same_time(rig, mission, tmp_path):
    played, replies = Played(rig, mission, tmp_path), rig.listen(String, "replies", BACKLOG)
    statements = rig.publisher(Statement, "stamped_statements")
    played.step()
    rig.until(statements.get_subscription_count)
    for seconds in (-300, -60, -58):
        statements.publish(Statement(header=header(seconds), text="not in room 2"))
    rig.until(lambda: len(replies) == 3)
    assert ["adds nothing" in reply.data for reply in replies] == [False, False, True]


def test_beliefs_keep_coming_during_a_flood_of_late_reports_and_take_it_in(rig, mission, tmp_path):
    robot, beliefs = Robot(rig), rig.listen(GaussianMixture, "belief")
    robot.x, robot.y, path = 1.0, 7.0, tmp_path / "mission.yaml"
    path.write_text(edited(path.read_text(), "sigma: 0.3", "sigma: 0.01") + "step: 0.25")
    rig.start_node("belief_node", mission=path)
    labels = rig.publisher(SemanticObservation, "observations")
    statements = rig.publisher(Statement, "stamped_statements")
    rig.more(beliefs, 12)
    rng, began = np.random.default_rng(0), seconds_of(beliefs[0].header.stamp)

    def flood():
        for age in rng.uniform(0.5, seconds_of(rig.now()) - began, 30):
            late = rig.header("", age)
            labels.publish(SemanticObservation(header=late, sensor="camera", label="detected"))
        statements.publish(Statement(header=rig.header("", rng.uniform(1, 800)), text="by you"))
        statements.publish(
            Statement(header=rig.header("", 850), text=f"not in room {rng.integers(1, 9)}")
        )

    timer = rig.node.create_timer(0.02, flood)
    rig.diagnoses("late reports are being replayed")
    rig.more(beliefs, 20)
    timer.cancel()
    rig.until(lambda: share_in(belief_from(rig.more(beliefs, 1), "xy"), 1, 3, 5.2, 11) > 0.9)
    assert "missed a deadline" not in rig.log


def test_a_sensor_whose_clock_is_behind_is_named_and_so_are_numbers_for_labels(rig, yard):
    Robot(rig)
    rig.start_node("belief_node", mission=yard.path)
    rig.repeat(
        0.1,
        SemanticObservation,
        "observations",
        lambda: SemanticObservation(header=rig.header("", 30), sensor="compass", label="east"),
    )
    rig.diagnoses("s late; check its clock")
    rig.repeat(
        0.1, Measurement, "measurements", lambda: Measurement(sensor="compass", values=[1.0])
    )
    rig.diagnoses("dropped a message on measurements")


def test_a_mixture_whose_histogram_is_bad_or_absent_is_still_answered(rig, yard):
    Robot(rig)
    actions = rig.listen(SeekerAction, "action", LATCHED)
    rig.start_node("planner_node", remap="belief:=theirs", mission=yard.path, start="true")
    histograms, beliefs = (
        rig.publisher(Histogram, "theirs/histogram"),
        rig.publisher(GaussianMixture, "theirs"),
    )

    def publish():
        now = rig.header()
        histograms.publish(Histogram(header=now, axes=["x", "y"], masses=[-1.0], states=[0.0, 0.0]))
        beliefs.publish(mixture_message(gaussian([-4, 2], 0.1), "xy", now))

    rig.node.create_timer(0.25, publish)
    rig.diagnoses("its masses must not be negative")
    assert rig.more(actions, 2).goal.position.y > -3
