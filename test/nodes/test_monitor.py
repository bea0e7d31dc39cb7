"""What `vbpomdp run` says of a search on a robot, which may be idle before it and after it."""

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rig import Robot
from vbpomdp_ros.msg import SeekerAction

from vbpomdp_ros.nodes.adapters.messages import time_message
from vbpomdp_ros.nodes.adapters.topics import BACKLOG
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.monitor import Monitor

IDLE, SEARCHING, CAPTURED = SeekerAction.IDLE, SeekerAction.SEARCHING, SeekerAction.CAPTURED


def test_only_the_time_spent_searching_is_counted(rig, yard):
    graph = Graph(str(yard.path), sim="none", console=0)
    monitor = Monitor(rig.context, graph, yard.mission, None)
    rig.executor.add_node(monitor)
    actions = rig.publisher(SeekerAction, "action", BACKLOG)
    states = [IDLE, SEARCHING, SEARCHING, IDLE, IDLE, SEARCHING, CAPTURED, CAPTURED, CAPTURED]

    def send(states, first):
        for second, state in enumerate(states, first):
            action = SeekerAction(state=state)
            action.header.stamp = time_message(second)
            actions.publish(action)

    try:
        send(states, 100)
        rig.until(lambda: monitor.captured)
        send([SEARCHING], 100 + len(states))
        rig.until(lambda: not monitor.captured)
        assert monitor.seconds == 3.0
    finally:
        monitor.destroy_node()


def test_an_idle_robot_is_not_said_to_be_searching(rig, yard):
    Robot(rig, (300.0, 2.0))
    actions = rig.listen(SeekerAction, "action")
    rig.start("vbpomdp", "run", yard.path, "--policy", yard.policy_path, "--sim", "none")
    rig.until(lambda: "vbpomdp_run" in rig.node.get_node_names())
    rig.more(actions, 3)
    assert "searching..." not in rig.log
    start = Parameter("start", value=True).to_parameter_msg()
    rig.call(SetParameters, "planner_node/set_parameters", parameters=[start])
    rig.until(lambda: "searching..." in rig.log)
