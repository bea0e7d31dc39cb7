"""Nav2's actions, played by test servers. `benchmarks/nav2.py` runs under Nav2 itself."""

import math
import signal

import numpy as np
import pytest
from floors import MISSION, hall, paint, save_map
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from rig import Robot
from samples import write
from vbpomdp_ros.msg import DriveReport

from vbpomdp_ros.nodes.adapters.messages import pose_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.search.pose import Pose


class Server:
    """Like Nav2, it aborts a goal that a newer one preempts. It never moves the robot."""

    def __init__(self, rig, kind="NavigateToPose", name="navigate_to_pose"):
        self.kind = getattr(pytest.importorskip("nav2_msgs.action"), kind)
        self.asked, self.endings, self.accepts, self._ending = [], [], True, Future()
        self.server = ActionServer(
            rig.node,
            self.kind,
            name,
            self._execute,
            goal_callback=self._judge,
            cancel_callback=lambda handle: self.end("canceled") or CancelResponse.ACCEPT,
        )
        self.busy, self.code, self.handle = False, 0, None

    def end(self, how, code=0):
        if not self._ending.done():
            self.code = code
            self._ending.set_result(how)

    def _judge(self, goal):
        self.asked.append(getattr(goal, "pose", goal))
        return GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT

    async def _execute(self, handle):
        self.end("abort")
        ending = self._ending = Future()
        self.busy, self.handle = True, handle
        how = "canceled" if handle.is_cancel_requested else await ending
        self.busy = self._ending is not ending
        getattr(handle, how)()
        self.endings.append(how)
        return self.kind.Result(error_code=self.code)


def all_of_nav2(rig):
    return Server(rig, "FollowPath", "follow_path"), Server(rig, "Spin", "spin"), Server(rig)


def line(x, y):
    return [(-4 + share / 8 * (x + 4), -3 + share / 8 * (y + 3), 0) for share in range(1, 9)]


def test_nav2_gets_a_far_goal_that_is_kept_replaced_and_tried_again(rig, yard):
    nav2, robot = Server(rig), Robot(rig)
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
    nav2, robot = Server(rig), Robot(rig)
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


def test_the_controller_gets_the_route_itself_and_a_look_is_a_spin(rig, yard):
    (follow, spin, navigator), robot = all_of_nav2(rig), Robot(rig)
    rig.start_node("motion_node", mission=yard.path, drive="nav2", nav2_controller="Careful")
    robot.send_to((-2, -3, 0), (-2, -1, 1.57), (0, -1, 0))
    rig.until(lambda: follow.busy)
    path = [(own.pose.position.x, own.pose.position.y) for own in follow.asked[-1].path.poses]
    assert (path[0], follow.asked[-1].controller_id) == ((-4, -3), "Careful")
    assert max(min(math.dist(own, at) for own in path) for at in ((-2, -3), (-2, -1))) < 0.05
    robot.route = [(-4, -3, -0.5), (-4, -3, -1.0)]
    rig.until(lambda: spin.busy)
    assert (spin.asked[0].target_yaw, follow.busy, navigator.busy) == (-1.0, False, False)


def test_a_stuck_controller_leads_to_the_navigator_and_its_recoveries_to_a_blockage(rig, yard):
    (follow, _, navigator), robot = all_of_nav2(rig), Robot(rig)
    reports = rig.listen(DriveReport, "drive_report", LATCHED)
    rig.start_node("motion_node", mission=yard.path, drive="nav2")
    rig.until(lambda: reports)
    robot.send_to(*line(4, -3))
    rig.until(lambda: follow.busy and not navigator.busy)
    # A goal that a newer one is about to replace does not count, so it fails until one does.
    failing = rig.node.create_timer(0.03, lambda: follow.end("abort", 105))
    rig.until(lambda: navigator.busy)
    failing.cancel()
    assert "Nav2 failed to reach the route's end: failed to make progress" in rig.log
    assert (navigator.asked[-1].pose.position.x, list(reports[-1].obstacles)) == (-1, [])
    navigator.handle.publish_feedback(navigator.kind.Feedback(number_of_recoveries=2))
    rig.diagnoses("Nav2 is trying to recover (2 so far)")
    navigator.handle.publish_feedback(navigator.kind.Feedback(number_of_recoveries=5))
    rig.until(lambda: reports[-1].obstacles and not navigator.busy)
    assert all(-3.7 < point.x < -3.3 for point in reports[-1].obstacles)


def test_a_plan_of_nav2s_own_through_a_keep_out_zone_is_stopped(rig, tmp_path):
    save_map(tmp_path, hall(10, 8))
    save_map(tmp_path, paint(np.ones_like(hall(10, 8)), 4, 0, 6, 3), "zones")
    navigator, robot = Server(rig), Robot(rig)
    robot.x, robot.y = 2.0, 1.0
    mission = write(tmp_path, MISSION + "keep_out: zones.yaml\n")
    rig.start_node("motion_node", mission=mission, drive="nav2")
    robot.send_to((2.5, 2.5, 0), (3, 4, 0), (5, 4, 0), (7, 4, 0), (8, 1, 0))
    rig.until(lambda: navigator.busy)
    assert navigator.asked[0].pose.position.x == 3  # as far as the way is straight
    poses = [PoseStamped(pose=pose_message(Pose(*at, 0))) for at in ((2, 1), (4.5, 2), (3, 4))]
    plans = rig.publisher(Path, "plan")
    rig.node.create_timer(0.2, lambda: plans.publish(Path(header=rig.header(), poses=poses)))
    rig.diagnoses("as it would cross a keep-out zone")
    rig.until(lambda: navigator.endings)
    assert navigator.endings[0] == "canceled"


def test_an_active_node_keeps_a_bond_with_the_lifecycle_manager(rig, yard):
    beats = rig.listen(pytest.importorskip("bond.msg").Status, "bond")
    rig.start_node("motion_node", mission=yard.path, autostart="false")
    assert (rig.change_state("motion_node", "configure"), beats) == (True, [])
    assert rig.change_state("motion_node", "activate")
    assert (rig.more(beats, 3).id, beats[-1].active) == ("motion_node", True)
    assert rig.change_state("motion_node", "deactivate")
    rig.until(lambda: not beats[-1].active)
