"""The parameters that say which detectors there are."""

from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.nodes.adapters.detectors.source import DESCRIPTIONS, PREFIX, USUAL_TOPICS, Source
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.room_sensors import RoomSensor

# The keys of a detector whose defaults are parameters too, and those parameters' names.
_FOR_ALL = {
    "classes": "detection_classes",
    "min_score": "min_score",
    "identity_field": "identity_field",
}


def sensors_that_locate(mission: Mission) -> list[str]:
    return [name for name, sensor in mission.sensors.items() if sensor.locates]


def read_sources(node: SearchNode) -> list[tuple[str, Source]]:
    """Declares the detectors' parameters. Returns each sensor's name and its settings."""
    cones, usual = sensors_that_locate(node.mission), Source()
    usual = usual._replace(**{k: _setting(node, name, k, usual) for k, name in _FOR_ALL.items()})
    rooms = [name for name, own in node.mission.sensors.items() if isinstance(own, RoomSensor)]
    found = []
    for topic in USUAL_TOPICS:
        about = f"The view cone that reports on {topic}; empty reads none."
        if name := node.setting(f"{topic}_sensor", "", about):
            found.append(
                (pick(name, cones, f"view cone for {topic}_sensor"), usual._replace(topic=topic))
            )
    given = [name.removeprefix(PREFIX).rpartition(".") for name in node.given(PREFIX)]
    for name, _, key in given:
        if pick(key, Source._fields, f"key of {PREFIX}{name}") != key:
            raise Error(f"the key {quoted(key)} of {PREFIX}{name} must be in lower case")
    for name in sorted({name for name, _, _ in given}):
        sensor = pick(name, cones + rooms, "view cone for a detector")
        source = Source(*(_setting(node, f"{PREFIX}{name}.{k}", k, usual) for k in Source._fields))
        for key in ("topic", "camera_info"):
            _check_topic(getattr(source, key), f"{PREFIX}{name}.{key}")
        found.append((sensor, source))
    return found


def _setting(node: SearchNode, name: str, key: str, usual: Source) -> Any:
    choices, least = ("class", "id") * (key == "identity_field"), 0.01 * (key == "height")
    return node.setting(name, getattr(usual, key), DESCRIPTIONS[key], choices=choices, least=least)


def _check_topic(topic: str, name: str) -> None:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException:
        raise Error(f"the parameter {name} must name a topic, not {quoted(topic)}") from None
