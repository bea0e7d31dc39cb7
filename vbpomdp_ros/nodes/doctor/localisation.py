"""The clock, the frames and the map: whether the robot knows where it is, and when."""

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.nodes.adapters.frames import TRANSFORMS
from vbpomdp_ros.nodes.adapters.messages import occupancy_from, pose_from, seconds_of
from vbpomdp_ros.nodes.adapters.optional import not_installed
from vbpomdp_ros.nodes.adapters.topics import ODOMETRY
from vbpomdp_ros.nodes.adapters.transforms import planar
from vbpomdp_ros.nodes.doctor.report import NOTE, OK, PROBLEM, Report
from vbpomdp_ros.nodes.doctor.survey import GRID, Survey
from vbpomdp_ros.search.ground.raster import Raster
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose

_BASES = ("base_link", "base_footprint")
_SAME_MAP = 0.9  # of the mission's free space, which the live map must have as free too
_SLACK = 0.15  # metres by which a localiser may put the robot into a wall


def check_clock(survey: Survey, report: Report) -> None:
    clock, most = survey.heard.get(survey.full("/clock")), report.value("max_age")
    ticks = [seconds_of(message.clock) for message in clock.messages] if clock else []
    stamped = {
        t: own.offsets
        for t, own in survey.heard.items()
        if own.offsets and (survey.in_namespace(t) or own.type == TRANSFORMS)
    }
    wrong = {
        simulated: {
            t: own[simulated] for t, own in stamped.items() if abs(own.get(simulated, 0)) > most
        }
        for simulated in (False, True)
    }
    simulated = bool(ticks) and len(wrong[True]) <= len(wrong[False])
    faults = []
    if report.given["belief_node"].get("use_sim_time", simulated) != simulated:
        state = "/clock is what the robot follows" if simulated else "the robot follows no /clock"
        faults.append(f"use_sim_time is {str(not simulated).lower()}, but {state}")
    if simulated and ticks[0] == ticks[-1]:
        faults.append("/clock stands still")
    whose = "/clock" if simulated else "this machine's clock"
    for topic, offset in wrong[simulated].items():
        side = "ahead of" if offset > 0 else "behind"
        advice = "check use_sim_time there" if abs(offset) > 1e8 else "synchronise the clocks"
        faults.append(f"the stamps on {topic} are {abs(offset):.1f} s {side} {whose}; {advice}")
    for fault in faults:
        report.say("clock", PROBLEM, f"wrong clock: {fault}")
    if not faults:
        agree = f"the stamps agree with {whose}" if stamped else "no stamp came to check it by"
        report.say(
            "clock", OK if stamped else NOTE, agree + ", so use_sim_time is true" * simulated
        )
    report.set("use_sim_time", simulated)


def check_frames(survey: Survey, report: Report) -> Pose | None:
    """Returns the robot's pose in the map."""
    frame, base, tree = report.value("map_frame"), report.value("base_frame"), survey.tree
    grid, odom = (survey.heard.get(survey.full(name)) for name in ("map", "odom"))
    if (
        grid
        and grid.type == GRID
        and grid.messages
        and "map_frame" not in report.given["belief_node"]
    ):
        frame = grid.messages[-1].header.frame_id.lstrip("/") or frame
    if base not in tree.frames:
        base = min((own for own in tree.frames if own.endswith(_BASES)), key=len, default=base)
    for name, value in (("map_frame", frame), ("base_frame", base)):
        if value != report.value(name):
            report.set(name, value)
    latest = odom.messages[-1] if odom and odom.type == ODOMETRY and odom.messages else None
    if latest is not None and latest.header.frame_id.lstrip("/") == frame:
        report.say("frames", OK, f"{survey.full('odom')} is in the frame {quoted(frame)}")
        return pose_from(latest.pose.pose)
    if (found := tree.lookup(frame, base, None)) is not None:
        report.say("frames", OK, f"tf has {' > '.join(tree.ancestry(base)[::-1])}")
        return planar(found[0])
    topic = survey.full("/tf")
    if (heard := survey.heard.get(topic)) and not heard.readable:
        cause = not_installed(TRANSFORMS, topic)
    elif not (heard and heard.count):
        others = [own for own in survey.of_type(TRANSFORMS) if own != topic and own.endswith("/tf")]
        cause = (
            f"nothing comes on {topic}"
            + f", though there is {''.join(others[:1])}; remap /tf and /tf_static" * bool(others)
        )
    elif base not in tree.frames:
        cause = f"it has no frame {quoted(base)}; set base_frame"
    elif frame in tree.ancestry(base):
        cause = "a part of that chain has stopped, or has another clock"
    else:
        chain = " > ".join(tree.ancestry(base)[::-1])
        cause = f"it has only {chain}; start the localiser, and give it an initial pose"
    report.say("frames", PROBLEM, f"no tf from {frame} to {base}: {cause}")
    return None


def check_map(survey: Survey, report: Report, mission: Mission | None, pose: Pose | None) -> None:
    live, topic = _live_map(survey, report), survey.full("map")
    own = mission.ground.floor.space if mission else None
    if mission and live and report.value("map_source") == "mission":
        same = live.holds(mission.ground.sample).mean() >= _SAME_MAP and mission.ground.has_walls
        if not same:
            report.set("map_source", "topic")
            report.say("map", NOTE, f"{topic} is not the mission's map, so map_source is topic")
    from_topic = report.value("map_source") == "topic" or mission is None
    if (space := live if from_topic else own) is None:
        level = NOTE if mission is None else PROBLEM
        report.say(
            "map",
            level,
            f"no map has come on {topic}" + ", and no mission is named" * (mission is None),
        )
        return
    name = topic if from_topic else "the mission's map"
    if pose is None:
        report.say("map", NOTE, f"{name} is there, with no pose to check it by")
        return
    where, here = f"the pose ({pose.x:.1f}, {pose.y:.1f})", pose.position
    if not (space.holds(here[None])[0] or len(space.nearby(here, _SLACK))):
        inside = Raster(np.ones_like(space.free), space.placement).holds(here[None])[0]
        cause = "in a wall or in unknown space" if inside else "outside"
        report.say(
            "map",
            PROBLEM,
            f"{where} is not on the map: it is {cause} of {name}; check the localiser",
        )
    elif mission and mission.ground.floor.zone_gaps(here[None])[0] <= 0:
        report.say("map", PROBLEM, f"{where} is in a keep-out zone")
    else:
        report.say("map", OK, f"{where} is on the free space of {name}")


def _live_map(survey: Survey, report: Report) -> Raster | None:
    heard = survey.heard.get(topic := survey.full("map"))
    if not (heard and heard.type == GRID and heard.messages):
        return None
    try:
        walls = occupancy_from(heard.messages[-1], report.value("map_free_threshold"))
    except Error as error:
        report.say("map", PROBLEM, f"{topic}: {error}")
        return None
    return Raster(walls.free, walls.placement)
