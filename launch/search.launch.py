"""Starts a search. With no arguments, it runs the demo mission in simulation."""

import os
import shutil
import tempfile
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.nodes.launching.graph import SIMULATION_NAMESPACE, SIMULATORS, Graph, NodeSpec
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.simulation.gazebo import write_world

TRUTH = {"true": True, "True": True, "false": False, "False": False}
AUTO = ("auto", *TRUTH)
ARGUMENTS = {
    "mission": ("", None, "A mission file, or a bundled mission's name. A simulation's is demo."),
    "policy": ("", None, "A policy file. The search needs none."),
    "sim": (
        "builtin",
        SIMULATORS,
        "What plays the robot: sim_node, Gazebo, or none for your own. People plays only those.",
    ),
    "start": ("auto", AUTO, "Whether to search at once. Auto is in simulation only."),
    "autostart": (
        "auto",
        AUTO,
        "Whether the nodes activate. Auto is true unless params_file says.",
    ),
    "rviz": ("false", TRUTH, "Whether to open RViz. A simulation then runs in real time."),
    "console": (
        "",
        None,
        "A port for the console; 0 takes any. A simulation then runs in real time.",
    ),
    "console_host": (
        "",
        None,
        "Where the console listens: 127.0.0.1, or 0.0.0.0 to let phones in.",
    ),
    "headless": ("false", TRUTH, "Whether Gazebo runs without its window."),
    "namespace": (
        "",
        None,
        f"The nodes' namespace; a simulation's is {SIMULATION_NAMESPACE}. A team's robots are "
        "under it by their names, and one of those names starts that robot alone.",
    ),
    "use_sim_time": ("auto", AUTO, "Whether to follow /clock. Auto is in simulation."),
    "params_file": ("", None, "ROS parameters, over those of config/search.yaml."),
    "remappings": ("", None, "Rules between spaces, such as 'odom:=odometry/filtered'."),
}


def start_nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    rviz, port = TRUTH[given["rviz"]], given["console"]
    if port and not (port.isdecimal() and int(port) <= 65535):
        raise Error(f"console must be a port from 0 to 65535, such as 8080, not {quoted(port)}")
    graph = Graph(
        mission=given["mission"] or None,
        policy=given["policy"],
        sim=given["sim"],
        start=TRUTH.get(given["start"]),
        autostart=TRUTH.get(given["autostart"]),
        namespace=given["namespace"],
        use_sim_time=TRUTH.get(given["use_sim_time"]),
        params_file=given["params_file"],
        remappings=given["remappings"].split(),
        real_time_factor=1.0 if rviz else None,
        exit_when_done=not (rviz or port) and given["sim"] == "builtin",
        console=int(port) if port else None,
        console_host=given["console_host"] or None,
    )
    specs = graph.nodes()
    actions = [
        Node(
            package="vbpomdp_ros",
            executable=spec.executable,
            namespace=spec.namespace,
            parameters=[
                {k: ParameterValue(v, value_type=type(v)) for k, v in spec.parameters.items()}
            ],
            remappings=list(spec.remappings),
            additional_env={"OPENBLAS_NUM_THREADS": "1"},
            output="screen",
            # The rest of a team goes on without one of its robots.
            on_exit=None if spec.seeker else Shutdown(reason=f"{spec.executable} has ended"),
        )
        for spec in specs
    ]
    if graph.sim == "gazebo":
        actions += start_gazebo(specs[-1], TRUTH[given["headless"]])
    if rviz:
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=specs[0].namespace,
                arguments=["-d", str(installed("config/search.rviz"))],
                parameters=[{"use_sim_time": specs[0].parameters.get("use_sim_time", False)}],
                remappings=list(specs[0].remappings),
            )
        )
    return actions


def start_gazebo(sim_node: NodeSpec, headless: bool) -> list[Action]:
    if not shutil.which("gz") or "ros_gz_bridge" not in get_packages_with_prefixes():
        raise Error(
            "sim:=gazebo needs Gazebo Harmonic and its bridge: apt install ros-jazzy-ros-gz"
        )
    mission = load_mission(str(sim_node.parameters["mission"]))
    folder = Path(tempfile.mkdtemp(prefix="vbpomdp-"))
    world, bridge = write_world(mission, folder)
    # A partition of its own keeps Gazebo's topics apart from those of any other simulation.
    partition = {"GZ_PARTITION": os.environ.get("GZ_PARTITION", folder.name)}
    tidy = OpaqueFunction(function=lambda _: shutil.rmtree(folder, ignore_errors=True))
    return [
        ExecuteProcess(
            cmd=["gz", "sim", "-r", *["-s"] * headless, str(world)],
            additional_env=partition,
            output="screen",
            on_exit=Shutdown(reason="Gazebo has ended"),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=sim_node.namespace,
            parameters=[{"config_file": str(bridge)}],
            additional_env=partition,
            output="screen",
            on_exit=Shutdown(reason="the bridge has ended"),
        ),
        RegisterEventHandler(OnShutdown(on_shutdown=[tidy])),
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(
            name,
            default_value=default,
            choices=list(choices) if choices else None,
            description=text,
        )
        for name, (default, choices, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start_nodes)])
