import signal

import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from lifecycle_msgs.srv import GetState
from rclpy.action import ActionClient
from rig import Robot
from vbpomdp_ros.action import Search
from vbpomdp_ros.msg import GaussianMixture, SeekerAction

from vbpomdp_ros.nodes.adapters.messages import seconds_of

NODES = ("belief_node", "planner_node", "motion_node")


def start_all(rig, solved, start="false", **shared):
    own = {"planner_node": {"policy": solved.policy_path, "start": start}}
    return {
        name: rig.start_node(name, mission=solved.path, **shared, **own.get(name, {}))
        for name in NODES
    }


def searcher(rig, name="search"):
    client = ActionClient(rig.node, Search, name)
    rig.until(client.server_is_ready)

    def send(feedback=None, **goal):
        return rig.result(client.send_goal_async(Search.Goal(**goal), feedback))

    return send


def test_a_search_goal_is_followed_replaced_cancelled_timed_and_reached(rig, yard):
    robot, actions = Robot(rig, (300.0, 2.0)), rig.listen(SeekerAction, "action")
    start_all(rig, yard)
    rig.more(actions, 3)
    send, feedback = searcher(rig), []
    assert not robot.commands
    first = send(feedback.append)
    rig.until(lambda: robot.moving and feedback and feedback[-1].feedback.estimate.point.x > 0)
    second = send()
    assert rig.result(first.get_result_async()).status == GoalStatus.STATUS_ABORTED
    second.cancel_goal_async()
    assert rig.result(second.get_result_async()).status == GoalStatus.STATUS_CANCELED
    rig.until(lambda: not robot.moving and actions[-1].state == SeekerAction.IDLE)
    brief = rig.result(send(time_limit=Duration(nanosec=300_000_000)).get_result_async())
    assert (brief.status, brief.result.message) == (
        GoalStatus.STATUS_ABORTED,
        "the time limit has passed",
    )
    assert seconds_of(brief.result.elapsed) >= 0.3
    robot.target = (2.0, 2.0)
    last = rig.result(send().get_result_async())
    assert (last.status, last.result.captured) == (GoalStatus.STATUS_SUCCEEDED, True)
    rig.until(lambda: not robot.moving)


def test_without_autostart_the_nodes_wait_for_their_transitions(rig, yard):
    robot, beliefs = Robot(rig, (300.0, 2.0)), rig.listen(GaussianMixture, "belief")
    processes = start_all(rig, yard, "true", autostart="false")
    for name in NODES:
        assert rig.call(GetState, f"{name}/get_state").current_state.label == "unconfigured"
        assert not rig.change_state(name, "activate")
        assert rig.change_state(name, "configure")
    send = searcher(rig)
    assert (send().accepted, beliefs, robot.commands) == (False, [], [])
    assert all(rig.change_state(name, "activate") for name in NODES)
    rig.until(lambda: robot.moving)
    goal = send()
    assert rig.change_state("planner_node", "deactivate")
    assert rig.result(goal.get_result_async()).status == GoalStatus.STATUS_ABORTED
    rig.until(lambda: not robot.moving)
    for transition in ("deactivate", "cleanup", "configure", "activate"):
        assert rig.change_state("belief_node", transition)
    rig.more(beliefs, 3)
    assert (robot.moving, [p.poll() for p in processes.values()]) == (False, [None] * 3)


@pytest.mark.parametrize("victim", ["belief_node", "planner_node"])
def test_the_robot_stops_when_another_node_is_killed(rig, yard, victim):
    robot, processes = Robot(rig, (300.0, 2.0)), start_all(rig, yard, "true")
    rig.until(lambda: robot.moving)
    processes[victim].send_signal(signal.SIGKILL)
    rig.until(lambda: not robot.moving and "stopping: no action has come" in rig.log)
    rig.diagnoses("missed a deadline")
    assert not robot.moving


def test_two_robots_in_their_namespaces_do_not_disturb_each_other(rig, yard):
    one, two = Robot(rig, (3.0, 2.0), prefix="one/"), Robot(rig, (-4.0, 3.0), prefix="two/")
    beliefs = rig.listen(GaussianMixture, "two/belief")
    common = ["vbpomdp", "run", yard.path, "--policy", yard.policy_path, "--sim", "none"]
    first = rig.start(*common, "--namespace", "one", "--start")
    second = rig.start(*common, "--namespace", "two")
    rig.until(lambda: first.poll() is not None and len(beliefs) > 4)
    assert (first.returncode, one.gap < 1.3, two.commands, second.poll()) == (0, True, [], None)
    assert rig.result(searcher(rig, "two/search")().get_result_async()).result.captured
    assert two.gap < 1.3
