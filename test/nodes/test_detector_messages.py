"""What each detector's message means. None of their packages is needed."""

import math

import numpy as np
import pytest
from detections import AHEAD, FOCAL, HEIGHT, OPTICAL, PINHOLE, SAMPLES, WIDTH, stand_in, zed
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import CameraInfo

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.detectors.camera import Camera
from vbpomdp_ros.nodes.adapters.detectors.classes import ClassFilter
from vbpomdp_ros.nodes.adapters.detectors.placing import Seen, place
from vbpomdp_ros.nodes.adapters.detectors.readers import READERS, Box, Entry

CAMERA = Camera.of(CameraInfo(width=WIDTH, height=HEIGHT, k=PINHOLE))
LENS = np.array([[0, 0, 1, 0.2], [-1, 0, 0, 0], [0, -1, 0, 1], [0, 0, 0, 1.0]])


def read(kind, frame, field, *entries):
    return READERS[kind](stand_in({"header": {"frame_id": frame}, field: list(entries)}))


@pytest.mark.parametrize("name", SAMPLES)
def test_each_detector_gives_the_same_person_and_marks_what_it_could_not_measure(name):
    *form, sample, unmeasured, classes = SAMPLES[name]
    (entry,) = read(*form, sample)
    assert ClassFilter(classes, 0.5, lambda _: False).kept(entry) is entry
    point = entry.point or CAMERA.place(entry.box, 1.7)[0]
    assert point == pytest.approx(AHEAD if "base_link" in (form[1], entry.frame) else OPTICAL)
    for entry in read(*form, unmeasured) if unmeasured else ():
        assert (entry.point, entry.box) == (None, None)


def test_a_zeds_confidence_is_in_percent_and_its_id_counts_only_while_it_tracks():
    unsure, untracked = read(
        *SAMPLES["ZED"][:3], zed(confidence=30.0), zed(tracking_available=False, tracking_state=0)
    )
    assert (unsure.labels, unsure.track) == ((("Person", 0.3),), "7")
    assert (untracked.point, untracked.track) == (AHEAD, "")


@pytest.mark.parametrize(
    ("frame", "point"),
    [
        ("lens", (210.0, 190.0, 0.0)),
        ("lens", (0.3, 0.1, -1.0)),
        ("lens", (0.0, 0.0, 65.535)),
        ("lens", (200.0, 0.0, 2500.0)),
        ("lens", (1e308, 1e308, 1e-3)),
        ("map", (0.2, 0.0, 1.0)),
        ("map", (210.0, 190.0, 0.0)),
    ],
)
def test_a_point_that_cannot_be_a_measurement_costs_that_entry_alone(frame, point):
    faults, frames = [], {"lens": LENS, "map": np.eye(4)}
    look = [Seen(point, frame), Seen(OPTICAL, "lens", verdict=1)]
    rows = place(look, frames.get, np.array([0.2, 0.0]), 5.0, faults.append)
    assert (rows.round(6).tolist(), len(faults)) == ([[2.7, -0.2, 1, 0, 0]], 1)


@given(st.floats(0.8, 8), st.floats(-0.4, 0.4), st.floats(0.3, 1.3))
def test_a_box_gives_its_bearing_and_range_even_where_the_image_cuts_it(depth, slope, lens):
    """The person is 1.7 m by 0.51 m, and the lens is `lens` metres above the floor."""
    top, bottom = np.clip(HEIGHT / 2 + FOCAL * np.array([lens - 1.7, lens]) / depth, 0, HEIGHT)
    box = Box(WIDTH / 2 + FOCAL * slope, (top + bottom) / 2, FOCAL * 0.51 / depth, bottom - top)
    (x, _, z), doubt = CAMERA.place(box, 1.7)
    assert (x / z, z, doubt > 0.1) == (pytest.approx(slope), pytest.approx(depth), True)


def test_a_box_of_another_image_and_a_camera_with_no_calibration_are_named():
    with pytest.raises(vb.Error, match="outside the 640 by 480 image"):
        CAMERA.place(Box(1200, 500, 100, 300), 1.7)
    with pytest.raises(vb.Error, match="calibrate"):
        Camera.of(CameraInfo(width=WIDTH, height=HEIGHT))


def test_a_filter_that_drops_all_says_what_it_saw_and_a_number_is_never_taken_for_nobody():
    classes = ClassFilter("person", 0.5, lambda _: False)
    kept = [classes.kept(Entry(AHEAD, labels=((own, 0.9),))) for own in ("15", "15", "Chair")]
    assert kept == [Entry(), Entry(), None]
    assert "the classes seen are '15', 'chair', and it takes 'person'" in classes.trouble("x")
    assert classes.kept(Entry(AHEAD, labels=(("person", math.nan),))) == Entry()
    assert classes.kept(Entry(AHEAD, labels=(("Person", 0.6),))).point == AHEAD
    assert classes.trouble("x") is None


def test_scores_that_are_always_too_low_are_reported():
    classes = ClassFilter("person", 0.5, lambda _: False)
    assert not any(classes.kept(Entry(AHEAD, labels=(("person", s),))) for s in (0.0, 0.3, 0.2))
    assert "min_score is 0.5, and the best was 0.30" in classes.trouble("x")
