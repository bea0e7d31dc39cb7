"""The search's own topics, the base and Nav2: whether each peer fits."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.detectors.discovery import TYPES
from vbpomdp_ros.nodes.adapters.detectors.source import USUAL_TOPICS, detector_topics
from vbpomdp_ros.nodes.adapters.driving.scan import ranges_of
from vbpomdp_ros.nodes.adapters.driving.velocity_topic import (
    STAMPED,
    TWIST,
    base_subscribers,
    collision_monitor_for,
)
from vbpomdp_ros.nodes.adapters.frames import TRANSFORMS
from vbpomdp_ros.nodes.adapters.optional import installed_module, not_installed
from vbpomdp_ros.nodes.adapters.topics import (
    BACKLOG,
    CLOCK,
    FROM_ANY,
    LATCHED,
    ODOMETRY,
    RELIABLE,
    node_of,
    short,
    wrong_type,
)
from vbpomdp_ros.nodes.doctor.report import NOTE, OK, PROBLEM, Report
from vbpomdp_ros.nodes.doctor.survey import CAMERA, GRID, OWN, SCAN, Survey

INPUTS = {
    "/clock": (CLOCK, FROM_ANY),
    "/tf": (TRANSFORMS, FROM_ANY),
    "/tf_static": (TRANSFORMS, BACKLOG),
    "odom": (ODOMETRY, FROM_ANY),
    "map": (GRID, LATCHED),
    "scan": (SCAN, FROM_ANY),
    "camera_info": (CAMERA, FROM_ANY),
    "captured": ("std_msgs/msg/Bool", FROM_ANY),
    "statements": ("std_msgs/msg/String", RELIABLE),
    "stamped_statements": ("vbpomdp_ros/msg/Statement", RELIABLE),
    "clicked_point": ("geometry_msgs/msg/PointStamped", RELIABLE),
    "stamped_clicks": ("vbpomdp_ros/msg/Click", RELIABLE),
    "withdrawals": ("vbpomdp_ros/msg/Withdrawal", RELIABLE),
    "landmark_edits": ("vbpomdp_ros/msg/LandmarkEdit", RELIABLE),
    **{topic: (kind, FROM_ANY) for topic, kind in OWN.items()},
}
_NAV2 = ("follow_path", "spin", "navigate_to_pose")


def check_topics(survey: Survey, report: Report) -> None:
    wanted = {topic: ([kind], qos) for topic, (kind, qos) in INPUTS.items()}
    for topic in (*USUAL_TOPICS, *detector_topics(report.given["belief_node"])):
        wanted[topic] = list(TYPES), FROM_ANY
    for name, (kinds, qos) in wanted.items():
        for peer in survey.get_publishers_info_by_topic(topic := survey.full(name)):
            if peer.topic_type not in kinds:
                report.say("topics", PROBLEM, wrong_type(topic, peer, kinds, publishes=True))
            elif lack := _lack(peer.qos_profile, qos):
                text = f"{node_of(peer)} is not {lack}, as the search needs"
                report.say("topics", PROBLEM, f"mismatched QoS on {topic}: {text}")


def check_nav2(survey: Survey, report: Report) -> None:
    there = [own for own in _NAV2 if survey.count_publishers(survey.full(f"{own}/_action/status"))]
    drives, given = bool(set(there) - {"spin"}), report.given["motion_node"].get("drive")
    if drives and not installed_module("nav2_msgs.action"):
        report.say("Nav2", PROBLEM, not_installed("nav2_msgs", "drive: nav2"))
    elif drives:
        lacks = ", ".join(own for own in _NAV2 if own not in there)
        report.say(
            "Nav2",
            NOTE if lacks else OK,
            f"it has {', '.join(there)}" + f", and no {lacks}" * bool(lacks),
        )
    else:
        level = PROBLEM if given == "nav2" else NOTE
        report.say("Nav2", level, "it is not running, or not configured; the search can do without")
    report.set("drive", given or ("nav2" if drives else "cmd_vel"), "motion_node")


def check_base(survey: Survey, report: Report) -> None:
    topic, direct = survey.full("cmd_vel"), report.value("drive", "motion_node") == "cmd_vel"
    if not (peers := base_subscribers(survey, topic)):
        names = [name for name, _ in survey.get_topic_names_and_types() if "cmd_vel" in name]
        others = [
            name for name in names if survey.in_namespace(name) and base_subscribers(survey, name)
        ]
        if not (others and direct):
            report.say("base", PROBLEM if direct else NOTE, f"no base subscribes to {topic}")
            return
        peers = base_subscribers(survey, topic := min(others, key=len))
        report.remappings.append(f"cmd_vel:={topic}")
    stamped = report.given["motion_node"].get("stamped_cmd_vel")
    kinds = [TWIST, STAMPED] if stamped is None else [STAMPED if stamped else TWIST]
    for peer in peers:
        if direct and peer.topic_type not in kinds:
            report.say("base", PROBLEM, wrong_type(topic, peer, kinds[:1], publishes=False))
        elif direct and (lack := _lack(RELIABLE, peer.qos_profile)):
            report.say(
                "base", PROBLEM, f"mismatched QoS on {topic}: {node_of(peer)} needs it {lack}"
            )
        else:
            report.say("base", OK, f"{node_of(peer)} takes {short(peer.topic_type)} on {topic}")
    if direct and (monitor := collision_monitor_for(survey, topic)):
        if monitor.entry and report.value("use_collision_monitor", "motion_node"):
            report.say("base", OK, f"velocities will go on {monitor.entry}, through {monitor.name}")
        else:
            report.say("base", PROBLEM, f"velocities on {topic} would go around {monitor.name}")


def check_scan(survey: Survey, report: Report) -> None:
    topic, scans = (
        survey.full("scan"),
        [own for own in survey.of_type(SCAN) if survey.in_namespace(own)],
    )
    if topic not in survey.of_type(SCAN):
        if not scans:
            needed = report.value("require_scan", "motion_node")
            report.say(
                "scan", PROBLEM if needed else NOTE, "there is none, so a shut door cannot be seen"
            )
            return
        report.remappings.append(f"scan:={(topic := scans[0])}")
    heard, base = survey.heard[topic], report.value("base_frame")
    report.set("require_scan", True, "motion_node")
    try:
        if not heard.messages:
            raise Error("it is silent")
        ranges_of(heard.messages[-1])
        check_mount(survey, heard.messages[-1].header.frame_id, base, base)
        report.say("scan", OK, f"{topic} comes {heard.rate}")
    except Error as error:
        report.say("scan", PROBLEM, f"{topic}: {error}")


def check_mount(survey: Survey, frame: str, base: str, world: str) -> None:
    frame = frame.lstrip("/")
    if frame not in ("", base, world) and survey.tree.lookup(base, frame, None) is None:
        raise Error(f"no tf from {base} to its frame {frame!r}")


def _lack(offered: Any, asked: QoSProfile) -> str:
    """What a publisher's QoS lacks that a subscriber asks for, in words, or else nothing."""
    reliable, latched = ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL
    lacks = ["reliable"] * (asked.reliability == reliable != offered.reliability)
    return " and ".join(
        lacks + ["transient-local"] * (asked.durability == latched != offered.durability)
    )
