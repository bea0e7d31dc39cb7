"""Listens, and then runs each check."""

import os
from collections.abc import Callable

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.doctor import localisation, wiring
from vbpomdp_ros.nodes.doctor.detectors import check_detectors
from vbpomdp_ros.nodes.doctor.report import NOTE, PROBLEM, Report
from vbpomdp_ros.nodes.doctor.survey import Survey
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.joining import new_context
from vbpomdp_ros.nodes.launching.namespaces import seeker_in
from vbpomdp_ros.search.mission_file import load_mission


def examine(graph: Graph, seconds: float, stop: Callable[[], bool]) -> Report:
    given = {node: own for node, own in graph.settings().items() if node != "sim_node"}
    report = Report(given, list(graph.remappings))
    named = report.value("mission")
    mission = load_mission(named) if named else None
    if mission and mission.seekers:
        mission = mission.of(seeker_in(mission, report.value("seeker"), graph.full_namespace))
    context = new_context()
    try:
        survey = Survey(context, graph.full_namespace, graph.rules)
        survey.run(seconds, stop)
        if not _robot_is_there(survey, report):
            return report  # each further check would only mislead
        localisation.check_clock(survey, report)
        try:
            pose = localisation.check_frames(survey, report)
        except Error as error:
            pose = None
            report.say("frames", PROBLEM, f"the pose cannot be read: {error}")
        localisation.check_map(survey, report, mission, pose)
        check_detectors(survey, report, mission)
        wiring.check_scan(survey, report)
        wiring.check_nav2(survey, report)
        wiring.check_base(survey, report)
        wiring.check_topics(survey, report)
    finally:
        context.shutdown()
    if mission is None:
        report.set("mission", "mission.yaml")
        report.say("mission", NOTE, "none is named; `vbpomdp init --map MAP` writes mission.yaml")
    return report


def _robot_is_there(survey: Survey, report: Report) -> bool:
    """False if the robot is in another namespace than the one that was given."""
    variable = os.environ.get
    super_client = variable("ROS_SUPER_CLIENT", "").casefold() in ("true", "1")
    if variable("ROS_DISCOVERY_SERVER") and not super_client:
        cause = "a discovery server hides topics from its plain clients"
        report.say("ROS", NOTE, f"{cause}; export ROS_SUPER_CLIENT=True, also for the search")
    if len(survey.get_node_names()) < 2:
        domain = variable("ROS_DOMAIN_ID", "0")
        report.say("ROS", PROBLEM, f"no other node is there, with ROS_DOMAIN_ID={domain}")
    if spaces := survey.other_namespaces():
        cause = f"nothing gives a pose in {survey.get_namespace()}, but in {' and '.join(spaces)}"
        report.say("ROS", PROBLEM, f"{cause}; run this again with --namespace {spaces[0]}")
    return not spaces
