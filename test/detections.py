"""One person, 2.5 m ahead of a sensor and 0.2 m to its right, as each detector tells of them.

A sample is nested dictionaries, which fill the real message or else stand in for it.
"""

import math
from types import SimpleNamespace

from vbpomdp_ros.nodes.adapters.optional import installed_message

FOCAL, WIDTH, HEIGHT = 500.0, 640, 480
PINHOLE = [FOCAL, 0.0, WIDTH / 2, 0.0, FOCAL, HEIGHT / 2, 0.0, 0.0, 1.0]
OPTICAL, AHEAD, NOWHERE = (0.2, 0.0, 2.5), (2.5, -0.2, 0.0), (0.0, 0.0, 0.0)
PIXEL, SIZE = {"x": WIDTH / 2 + FOCAL * 0.2 / 2.5, "y": HEIGHT / 2}, (100.0, FOCAL * 1.7 / 2.5)
VISION_3D, VISION_2D = "vision_msgs/msg/Detection3DArray", "vision_msgs/msg/Detection2DArray"


def xyz(point):
    return dict(zip("xyz", map(float, point), strict=True))


def at(point):
    return {"position": xyz(point)}


def vision(label, point, box, track=""):
    result = {"hypothesis": {"class_id": label, "score": 0.9}, "pose": {"pose": at(point)}}
    return {"header": {"frame_id": ""}, "id": track, "results": [result], "bbox": box}


def oak(point=OPTICAL, label="15"):
    return vision(label, point, {"center": at((210, 190, 0)), "size": xyz((90, 200, 0.01))})


def boxed(point=AHEAD):
    return vision("person", NOWHERE, {"center": at(point), "size": xyz((0.5, 0.5, 1.7))})


def isaac():
    box = {"center": {"position": PIXEL}, "size_x": SIZE[0], "size_y": SIZE[1]}
    return vision("0", NOWHERE, box)


def yolo(point=AHEAD, frame="base_link"):
    box = {"center": {"position": PIXEL}, "size": {"x": SIZE[0], "y": SIZE[1]}}
    named = {"class_id": 0, "class_name": "person", "score": 0.9, "id": "7"}
    return named | {"bbox": box, "bbox3d": {"center": at(point), "frame_id": frame}}


def zed(point=AHEAD, **changes):
    tracked = {"tracking_available": True, "tracking_state": 1, "label_id": 7}
    return {"label": "Person", "confidence": 80.0, "position": list(point)} | tracked | changes


# The type, the header's frame, the array's field, an entry, one with no position, and the classes.
SAMPLES = {
    "OAK-D": (VISION_3D, "lens", "detections", oak(), oak(NOWHERE), "15"),
    "a 3-D box": (VISION_3D, "base_link", "detections", boxed(), boxed((-1, -1, -1)), "person"),
    "Isaac ROS": (VISION_2D, "", "detections", isaac(), None, "0"),
    "yolo_ros": (
        "yolo_msgs/msg/DetectionArray",
        "lens",
        "detections",
        yolo(),
        yolo(NOWHERE),
        "person",
    ),
    "yolo_ros in 2-D": (
        "yolo_msgs/msg/DetectionArray",
        "lens",
        "detections",
        yolo(NOWHERE, ""),
        None,
        "person",
    ),
    "ZED": (
        "zed_msgs/msg/ObjectsStamped",
        "base_link",
        "objects",
        zed(),
        zed([math.nan] * 3),
        "person",
    ),
    "ZED's bodies": (
        "zed_msgs/msg/ObjectsStamped",
        "base_link",
        "objects",
        zed(label="Body_7"),
        zed(tracking_state=2),
        "person",
    ),
    "ros2_leg_detector": (
        "leg_detector_msgs/msg/PersonArray",
        "base_link",
        "people",
        {"pose": at(AHEAD), "id": 7},
        {"pose": at(NOWHERE), "id": 8},
        "person",
    ),
    "DR-SPAAM": (
        "geometry_msgs/msg/PoseArray",
        "base_link",
        "poses",
        at(AHEAD),
        at((math.inf, 0, 0)),
        "person",
    ),
}


def stand_in(tree):
    if isinstance(tree, dict):
        return SimpleNamespace(**{key: stand_in(value) for key, value in tree.items()})
    return [stand_in(own) for own in tree] if isinstance(tree, list) else tree


def filled(message, tree):
    for key, value in tree.items():
        if isinstance(value, dict):
            filled(getattr(message, key), value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            name = message.get_fields_and_field_types()[key].removeprefix("sequence<")[:-1]
            kind = installed_message(name.replace("/", "/msg/"))
            setattr(message, key, [filled(kind(), own) for own in value])
        else:
            setattr(message, key, value)
    return message
