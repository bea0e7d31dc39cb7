"""Which detectors there are, whether they speak, and the settings that each needs."""

import contextlib
import posixpath
from collections import Counter

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.nodes.adapters.detectors.camera import Camera
from vbpomdp_ros.nodes.adapters.detectors.classes import ClassFilter, plain_class
from vbpomdp_ros.nodes.adapters.detectors.discovery import TYPES, likely_detectors
from vbpomdp_ros.nodes.adapters.detectors.hri import IDS
from vbpomdp_ros.nodes.adapters.detectors.readers import READERS, Entry
from vbpomdp_ros.nodes.adapters.detectors.source import PREFIX, detector_topics
from vbpomdp_ros.nodes.adapters.optional import not_installed
from vbpomdp_ros.nodes.adapters.topics import short
from vbpomdp_ros.nodes.doctor.report import NOTE, OK, PROBLEM, Report
from vbpomdp_ros.nodes.doctor.survey import CAMERA, OWN, Survey
from vbpomdp_ros.nodes.doctor.wiring import check_mount
from vbpomdp_ros.search.mission import Mission

# A person is 0 in COCO, and 15 in MobileNet-SSD, whose 0 is never reported. COCO's 15 is a cat.
_PERSON = ("person", "people", "human", "pedestrian", "0", "15")
_FOV_ERROR = 10.0  # degrees by which a mission's view may be wider than the camera's
_OAK_ADVICE = (  # a TurtleBot 4 starts its camera with no network
    "For an OAK-D, set camera.i_pipeline_type to RGBD and camera.i_nn_type to spatial in its "
    "driver's parameters"
)


def check_detectors(survey: Survey, report: Report, mission: Mission | None) -> None:
    given = detector_topics(report.given["belief_node"])
    if mission is not None:  # a fixed sensor is no part of the robot
        given = {topic: name for topic, name in given.items() if name not in mission.fixed}
    chosen = {survey.full(topic): sensor for topic, sensor in given.items()}
    own = [topic for name in OWN if (topic := survey.full(name)) in survey.heard]
    types = {
        topic: heard.type
        for topic, heard in survey.heard.items()
        if survey.in_namespace(topic) or heard.type == IDS
    }
    others = [topic for topic in likely_detectors(types) if topic not in chosen]
    others.sort(key=lambda topic: not survey.heard[topic].count)
    for sensor in () if given or own else _cones(mission):
        taken = {types[topic] for topic in chosen}
        if topic := next((own for own in others if types[own] not in taken), ""):
            others.remove(topic)
            chosen[topic] = sensor
            report.set(f"{PREFIX}{sensor}.topic", topic)
    for topic, sensor in (chosen | dict.fromkeys(own, "")).items():
        try:
            report.say("detector", *_examine(survey, report, mission, topic, sensor))
        except Error as error:
            report.say("detector", PROBLEM, str(error))
    for topic in others:
        state = "is not used" if survey.heard[topic].count else "is silent, and not used"
        report.say("detector", NOTE, f"{topic} ({short(types[topic])}) {state}")
    if not (chosen or own):
        cause = (
            "the mission has no view cone for one"
            if others
            else "no topic has a type that the search reads"
        )
        if not others and any("oak" in topic for topic in survey.of_type(CAMERA)):
            cause += f". {_OAK_ADVICE}"
        report.say("detector", PROBLEM, f"no detector: {cause}")


def _cones(mission: Mission | None) -> list[str]:
    """The narrowest first, since the best detectors are cameras, and the last are lasers."""
    if mission is None:
        return ["camera"]
    views = {name: own.view for name, own in mission.carried.items() if own.locates}
    return sorted(views, key=lambda name: view.fov_deg if (view := views[name]) else 360)


def _examine(
    survey: Survey, report: Report, mission: Mission | None, topic: str, sensor: str
) -> tuple[str, str]:
    heard = survey.heard.get(topic)
    if heard is None or heard.type not in (*TYPES, *OWN.values()):
        raise Error(f"silent detector: nothing publishes a detector's type on {topic}")
    if not heard.readable:
        raise Error(not_installed(heard.type, topic))
    name = f"{topic} ({short(heard.type)})"
    if not heard.count:
        raise Error(f"silent detector: {name} has a publisher, and sent nothing")
    about = f"{name} comes {heard.rate}"
    if heard.type not in READERS:
        return OK, about
    entries = [entry for message in heard.messages for entry in READERS[heard.type](message)]
    frame = heard.messages[-1].header.frame_id
    try:
        people = _people_among(entries, report, sensor)
        if heard.type.endswith("2DArray") or any(own.box and not own.point for own in people):
            frame = _check_camera(survey, report, mission, topic, sensor, people)
        elif people and not any(own.point for own in people):
            raise Error("none of its detections has a position")
        else:
            _note_narrow_view(survey, report, mission, topic, sensor)
        for own in {frame, *(own.frame for own in people)}:
            check_mount(survey, own, report.value("base_frame"), report.value("map_frame"))
    except Error as error:
        raise Error(f"{about}, but {error}") from None
    if not people:
        return NOTE, f"{about}, and saw nobody; stand in its view and run this again"
    return OK, f"{about}, and sees someone"


def _people_among(entries: list[Entry], report: Report, sensor: str) -> list[Entry]:
    def setting(key: str, for_all: str) -> str:
        own = report.value(f"{PREFIX}{sensor}.{key}")
        return str(report.value(for_all) if own is None else own)

    classes, least = setting("classes", "detection_classes"), setting("min_score", "min_score")
    seen = Counter(plain_class(label) for own in entries for label, _ in own.labels or ())
    if seen and ClassFilter(classes, 0.0, lambda _: False).classes.isdisjoint(seen) and classes:
        if not (person := next((own for own in _PERSON if own in seen), "")):
            names = ", ".join(quoted(label) for label, _ in seen.most_common(8))
            raise Error(f"it saw only the classes {names}; stand in its view and run this again")
        report.set(f"{PREFIX}{sensor}.classes", classes := person)
    kept = ClassFilter(classes, float(least), lambda _: False)
    people = [own for own in entries if kept.kept(own) is own]
    if trouble := kept.trouble("it"):
        raise Error(trouble)
    return people


def _check_camera(
    survey: Survey,
    report: Report,
    mission: Mission | None,
    topic: str,
    sensor: str,
    people: list[Entry],
) -> str:
    """Chooses the CameraInfo that the boxes are in, and returns its frame."""
    if not (best := _camera_info_for(survey, report, topic, sensor)):
        raise Error("its boxes need a CameraInfo, and none has come")
    report.set(f"{PREFIX}{sensor}.camera_info", best)
    camera = Camera.of(survey.heard[best].messages[-1])
    for person in people:
        if person.box:
            camera.place(person.box, 1.0)
    if cause := _too_wide(mission, sensor, camera, best):
        raise Error(cause)
    return camera.frame or str(survey.heard[topic].messages[-1].header.frame_id)


def _note_narrow_view(
    survey: Survey, report: Report, mission: Mission | None, topic: str, sensor: str
) -> None:
    """For a detector that gives positions. Which image it works on is a guess, so it is a note."""
    if not (best := _camera_info_for(survey, report, topic, sensor)):
        return
    with contextlib.suppress(Error):  # it need not be calibrated
        camera = Camera.of(survey.heard[best].messages[-1])
        same = camera.frame == survey.heard[topic].messages[-1].header.frame_id
        if same and (cause := _too_wide(mission, sensor, camera, best)):
            advice = "lower that, or the search will count places as empty that it has not seen"
            report.say("detector", NOTE, f"{cause}; if the detector uses that image, {advice}")


def _camera_info_for(survey: Survey, report: Report, topic: str, sensor: str) -> str:
    """The topic of the CameraInfo that is likeliest to be of the detector's image, if any."""
    frame = survey.heard[topic].messages[-1].header.frame_id
    infos = [name for name in survey.of_type(CAMERA) if survey.heard[name].count]
    if given := report.value(f"{PREFIX}{sensor}.camera_info"):
        infos = [name for name in infos if name == survey.full(given)]

    def likeness(name: str) -> tuple[bool, bool, int]:
        same_frame = survey.heard[name].messages[-1].header.frame_id == frame
        scaled = any(word in name for word in ("preview", "resize", "passthrough"))
        return same_frame, scaled, len(posixpath.commonpath([name, topic]))

    return max(infos, key=likeness, default="")


def _too_wide(mission: Mission | None, sensor: str, camera: Camera, topic: str) -> str:
    view = mission.sensors[sensor].view if mission and sensor in mission.sensors else None
    if view is None or view.fov_deg <= camera.fov_deg + _FOV_ERROR:
        return ""
    return f"{topic} sees {camera.fov_deg:.0f}°, and the mission's fov_deg is {view.fov_deg:g}"
