"""The settings of one detector. It imports no ROS."""

from collections.abc import Mapping
from typing import NamedTuple

USUAL_TOPICS = ("detections", "detected_poses")  # each has a short form: detections_sensor
PREFIX = "detectors."  # and then a sensor's name, a dot and a key


class Source(NamedTuple):
    topic: str = ""
    classes: str = "person"
    min_score: float = 0.5
    identity_field: str = "class"
    camera_info: str = "camera_info"
    height: float = 1.7
    frame: str = ""


DESCRIPTIONS = {
    "topic": "Where it publishes. The type is found from there.",
    "classes": "The classes to take, between commas; empty takes all.",
    "min_score": "Lower scores are passed over.",
    "identity_field": "Which part of a detection says who it is.",
    "camera_info": "The CameraInfo of the image that its boxes are in.",
    "height": "The target's metres, from which a box gives a range.",
    "frame": "The sensor's own frame, if its messages are in another.",
}


def detector_topics(parameters: Mapping[str, object]) -> dict[str, str]:
    """By topic, the name of each sensor that `belief_node`'s parameters give a detector."""
    found = {own: str(parameters.get(f"{own}_sensor", "")) for own in USUAL_TOPICS}
    for name, value in parameters.items():
        if name.startswith(PREFIX) and name.endswith(".topic"):
            found[str(value)] = name.removeprefix(PREFIX).removesuffix(".topic")
    return {topic: sensor for topic, sensor in found.items() if sensor}
