"""Starts a search. With no arguments, it runs the demo mission in simulation."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.nodes.graph import SIMULATION_NAMESPACE, SIMULATORS, Graph

TRUTH = {"true": True, "True": True, "false": False, "False": False}
ARGUMENTS = {
    "mission": ("demo", None, "A mission file, or a bundled mission's name."),
    "policy": ("", None, "A policy file. With none, one is solved and cached."),
    "sim": ("builtin", SIMULATORS, "What plays the robot: sim_node, or none for your own."),
    "start": ("auto", ("auto", *TRUTH), "Whether to search at once. Auto is in simulation only."),
    "rviz": ("false", TRUTH, "Whether to open RViz. A simulation then runs in real time."),
    "namespace": ("", None, f"The nodes' namespace. A simulation's is {SIMULATION_NAMESPACE}."),
    "use_sim_time": ("auto", ("auto", *TRUTH), "Whether to follow /clock. Auto is in simulation."),
    "params_file": ("", None, "ROS parameters, over those of config/."),
}


def start_nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    rviz = TRUTH[given["rviz"]]
    graph = Graph(
        mission=given["mission"],
        policy=given["policy"],
        sim=given["sim"],
        start=TRUTH.get(given["start"]),
        namespace=given["namespace"],
        use_sim_time=TRUTH.get(given["use_sim_time"]),
        params_file=given["params_file"],
        real_time_factor=1.0 if rviz else None,
        exit_when_done=not rviz,
    )
    nodes = [
        Node(
            package="vbpomdp_ros",
            executable=spec.executable,
            namespace=spec.namespace,
            parameters=[
                *map(str, spec.files),
                {k: ParameterValue(v, value_type=type(v)) for k, v in spec.parameters.items()},
            ],
            additional_env={"OPENBLAS_NUM_THREADS": "1"},
            output="screen",
            on_exit=Shutdown(reason=f"{spec.executable} has ended"),
        )
        for spec in graph.nodes()
    ]
    if rviz:
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=graph.full_namespace,
                arguments=["-d", str(installed("config/search.rviz"))],
                parameters=[{"use_sim_time": graph.simulated or bool(graph.use_sim_time)}],
            )
        )
    return nodes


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
