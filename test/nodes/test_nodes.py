import math

import numpy as np
import pytest
import yaml
from floors import STILL, hall, mission_on
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rig import Robot
from rosgraph_msgs.msg import Clock
from samples import YARD, gaussian, write
from std_msgs.msg import Header, String
from vbpomdp_ros.msg import GaussianMixture, SeekerAction, SimulationState
from visualization_msgs.msg import Marker, MarkerArray

import vbpomdp_ros as vb
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.nodes.adapters.messages import belief_from, mixture_message, seconds_of
from vbpomdp_ros.nodes.adapters.quaternions import quaternion_of, yaw_of
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED
from vbpomdp_ros.nodes.launching.parameter_file import defaults

NODES = ("belief_node", "planner_node", "motion_node", "sim_node")


def test_quaternions_hold_the_yaw_of_a_tilted_robot():
    assert quaternion_of(1.0) == pytest.approx([0, 0, math.sin(0.5), math.cos(0.5)])
    (s, c), (p, q) = (math.sin(1.25), math.cos(1.25)), (math.sin(0.1), math.cos(0.1))
    assert yaw_of([-s * p, c * p, s * q, c * q]) == pytest.approx(2.5)


def test_planner_node_drops_bad_beliefs_and_answers_a_good_one(rig, yard):
    Robot(rig)
    actions = rig.listen(SeekerAction, "action", LATCHED)
    rig.start_node("planner_node", mission=yard.path, policy=yard.policy_path, start="true")
    beliefs = rig.publisher(GaussianMixture, "belief")

    def message(**changes):
        made = mixture_message(gaussian([-4, 2], 0.1), "xy", Header(frame_id="map"))
        for name, value in changes.items():
            setattr(made, name, value)
        return made

    bad = [
        message(means=[1.0]),
        message(means=[math.nan, 0.0]),
        message(weights=[-1.0]),
        message(weights=[], means=[], covariances=[]),
        message(covariances=[1.0, 2.0, 2.0, 1.0]),
        message(dimension=3),
        message(header=Header(frame_id="odom")),
    ]
    timer = rig.node.create_timer(
        0.05, lambda: beliefs.publish(bad[np.random.default_rng().integers(7)])
    )
    rig.until(lambda: rig.log.count("dropped a message on belief") >= 2)
    timer.cancel()
    assert not actions
    beliefs.publish(message())
    rig.until(lambda: actions)
    goal = actions[0].goal.position
    assert (goal.x, goal.y) == pytest.approx((-4, -2.5), abs=0.21)
    assert (actions[0].route[0], len(actions[0].route)) == (actions[0].goal, 5)


def test_the_nodes_are_described_wait_for_start_and_show_what_rviz_accepts(rig, yard):
    truths, clocks = rig.listen(SimulationState, "simulation"), rig.listen(Clock, "/clock")
    grids, paths = rig.listen(OccupancyGrid, "belief_grid"), rig.listen(Path, "path")
    arrays, beliefs = rig.listen(MarkerArray, "markers"), rig.listen(GaussianMixture, "belief")
    own = {"planner_node": {"policy": str(yard.policy_path)}}
    own["console_node"] = {"port": 0}
    for name in (*NODES, "console_node"):
        rig.start_node(name, mission=yard.path, use_sim_time="true", **own.get(name, {}))

    reference = defaults()
    for name in (*NODES, "console_node"):
        names = rig.call(ListParameters, f"{name}/list_parameters").result.names
        names = sorted(set(names) - {"use_sim_time", "start_type_description_service"})
        assert all(
            d.description
            for d in rig.call(
                DescribeParameters, f"{name}/describe_parameters", names=names
            ).descriptors
        )
        values = rig.call(GetParameters, f"{name}/get_parameters", names=names).values
        declared = dict(zip(names, map(parameter_value_to_python, values), strict=True))
        for set_by_launch in ("mission", "start", "exit_when_done"):
            declared.pop(set_by_launch, None)
        assert declared == reference[name] | own.get(name, {})

    rig.until(lambda: clocks and truths and rig.node.count_publishers("markers") == 3)
    assert {seconds_of(clock.clock) for clock in clocks} == {1.0}
    rig.publisher(String, "statements").publish(String(data="not in the $shed$"))
    rig.more(rig.listen(String, "replies", LATCHED), 1)
    start = Parameter("start", value=True).to_parameter_msg()
    assert (
        rig.call(SetParameters, "planner_node/set_parameters", parameters=[start])
        .results[0]
        .successful
    )
    rig.until(lambda: truths[-1].state == SimulationState.CAPTURED and grids and paths)

    shown = [marker for array in arrays for marker in array.markers if marker.action == Marker.ADD]
    assert {m.ns for m in shown} == {
        "belief",
        "arena",
        "landmarks",
        "sensors",
        "capture",
        "action",
        "route",
        "target",
        "statement",
    }
    assert all(len({(m.ns, m.id) for m in a.markers}) == len(a.markers) for a in arrays)
    for marker in shown:
        q, size = marker.pose.orientation, marker.scale
        assert math.hypot(q.x, q.y, q.z, q.w) == pytest.approx(1)
        assert (size.z if marker.type == Marker.TEXT_VIEW_FACING else size.x) > 0
        assert all(math.isfinite(p.x + p.y) for p in marker.points)
        assert len(marker.colors) in (0, len(marker.points))
    grid = grids[-1]
    assert (len(grid.data), max(grid.data), min(grid.data)) == (
        grid.info.width * grid.info.height,
        98,
        0,
    )
    belief = belief_from(next(b for b in beliefs if b.header == grid.header), "xy")
    rows, columns = np.divmod(np.arange(len(grid.data)), grid.info.width)
    origin = grid.info.origin.position
    cells = [origin.x, origin.y] + grid.info.resolution * (np.column_stack([columns, rows]) + 0.5)
    assert np.corrcoef(grid.data, np.sqrt(belief.pdf(cells)))[0, 1] > 0.99
    displays = yaml.safe_load(installed("config/search.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    assert {d["Topic"]["Value"] for d in displays if "Topic" in d} == {
        "search_map",
        "belief_grid",
        "markers",
        "path",
    }


def test_planner_node_follows_a_policys_plans_and_says_when_they_no_longer_fit(rig, tmp_path):
    vb.solve(mission_on(tmp_path, hall(16, 10), STILL), iterations=2).save(tmp_path / "p.npz")
    actions, shared = rig.listen(SeekerAction, "action", BACKLOG), {"use_sim_time": "true"}
    own = {
        "planner_node": {"policy": tmp_path / "p.npz"},
        "motion_node": {"stop_on_pause": "false"},
    }
    for name in NODES:
        rig.start_node(name, mission=tmp_path / "mission.yaml", **shared, **own.get(name, {}))
    rig.until(lambda: actions)  # or the whole search could be over before it is heard
    start = Parameter("start", value=True).to_parameter_msg()
    rig.call(SetParameters, "planner_node/set_parameters", parameters=[start])
    rig.until(lambda: actions and actions[-1].state == SeekerAction.CAPTURED)
    assert ("plan" in [action.name for action in actions], "policy's plans" in rig.log) == (
        True,
        False,
    )
    (other := tmp_path / "other").mkdir()
    mission_on(other, hall(24, 6), STILL)
    rig.start_node(
        "planner_node", "__ns:=/other", mission=other / "mission.yaml", **own["planner_node"]
    )
    rig.until(lambda: "made for another map" in rig.log)


def test_the_simulator_waits_for_each_velocity_also_while_the_target_is_nearly_caught(
    rig, tmp_path
):
    """The seeker comes within reach in the first step, and the target is gone at its end."""
    track = write(tmp_path, "id,t,x,y\n1,0,-2.9,-3\n1,0.25,4,4\n1,9,4,4\n", "tracks.csv")
    poses = rig.listen(Odometry, "odom")
    rig.start_node("sim_node", mission=write(tmp_path, YARD), tracks=track, track="'1'")
    wheels, actions = (
        rig.publisher(Twist, "cmd_vel"),
        rig.publisher(SeekerAction, "action", LATCHED),
    )
    actions.publish(SeekerAction(state=SeekerAction.SEARCHING))
    rig.more(poses, 5)
    speeds = [1.9 - k / 100 for k in range(10)]
    for speed in speeds:
        wheels.publish(Twist(linear=Vector3(x=speed)))
        rig.until(lambda: poses[-1].twist.twist.linear.x == speed)  # noqa: B023
    moved = [pose for pose in poses if seconds_of(pose.header.stamp) > 1]
    assert [pose.twist.twist.linear.x for pose in moved] == speeds
    assert moved[-1].pose.pose.position.x > -3.9
