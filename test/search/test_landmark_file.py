import numpy as np
import pytest
from samples import write

import vbpomdp_ros as vb
from vbpomdp_ros.search.landmark_file import save_edits
from vbpomdp_ros.search.language.gazetteer import Edit
from vbpomdp_ros.search.language.regions import Landmark

HEAD = """\
# Café, first floor
arena: {x: [0, 20], y: [0, 20]}   # metres
seeker: {start: [1, 1], speed: 1, capture_radius: 1}
sensors: {camera: {type: view_cone, range: 4, fov_deg: 90}}
"""
TARGET = "target: {motion: person, places: {Lab: 3, hall: 1}}  # mostly the lab\n"
BLOCK = """\
landmarks:   # the rooms
    # by the window
    lab: {polygon: [[0, 0], [5, 0], [5, 5]]}  # noisy
    hall:
        polygon:   # measured
        - [6, 0]
        - [9, 0]   # the door
        - [9, 5]

    "é 2": {polygon: [[10, 0], [15, 0], [15, 5]]}
# the end
"""
LAYOUTS = {
    "block": HEAD + TARGET + BLOCK,
    "block first": BLOCK + HEAD + TARGET.rstrip(),
    "flow": HEAD
    + "target:\n  motion: person\n  places:\n    lab: 3  # by day\n    hall: 1\n"
    + "landmarks: {lab: {polygon: [[0, 0], [5, 0], [5, 5]]},  # noisy\n"
    + "  é 2: {polygon: [[10, 0], [15, 0], [15, 5]]}, hall: {polygon: [[6, 0], [9, 0], [9, 5]]}}",
}
DRAWN = Landmark(np.array([[1.0, 10], [4, 10], [4, 12.5]]))


def comments(text):
    return [line.partition("# ")[2] for line in text.splitlines() if "# " in line]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_edits_keep_the_comments_the_encoding_and_the_usual_places(
    tmp_path, layout, encoding, newline
):
    (path := tmp_path / "mission.yaml").write_text(LAYOUTS[layout], encoding, newline=newline)
    path.chmod(0o640)
    odd = "<b>no: #1, 'x'"
    save_edits(path, [Edit("", odd, DRAWN), Edit("lab", "yes"), Edit("hall", ""), Edit("é 2", "2")])
    mission, text = vb.load_mission(path), path.read_bytes().decode(encoding)
    assert list(mission.landmarks) == ["yes", "2", odd]
    assert mission.landmarks[odd].polygon.tolist() == DRAWN.polygon.tolist()
    assert mission.target.places == {"yes": 3}
    assert comments(text) == comments(LAYOUTS[layout])
    assert HEAD.replace("\n", newline) in text
    assert text.count("\n") == text.count(newline)
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    "section", ["", "landmarks:  # none yet\n", "landmarks: {}\n", "landmarks: ~"]
)
def test_a_first_landmark_is_added_and_the_last_deleted(tmp_path, section):
    path = write(tmp_path, HEAD + "target: {motion: person}\n" + section)
    save_edits(path, [Edit("", "desk", DRAWN)])
    assert list(vb.load_mission(path).landmarks) == ["desk"]
    save_edits(path, [Edit("desk", "")])
    assert not vb.load_mission(path).landmarks


def test_the_last_usual_place_takes_its_key_along(tmp_path):
    path = write(tmp_path, LAYOUTS["block"])
    save_edits(path, [Edit("lab", ""), Edit("hall", "")])
    assert vb.load_mission(path).target.places is None


def test_a_history_is_still_read_after_a_renaming(tmp_path):
    write(tmp_path, "time,place\n2026-03-02 09:30,lab\n2026-03-02 10:30,hall\n", "seen.csv")
    path = write(tmp_path, HEAD + "target: {motion: person, history: seen.csv}\n" + BLOCK)
    save_edits(path, [Edit("lab", "den"), Edit("hall", "foyer"), Edit("den", "study")])
    save_edits(path, [Edit("study", "office")])
    assert [row.place for row in vb.load_mission(path).history.sightings] == ["office", "foyer"]
    with pytest.raises(vb.Error, match="'lab' is no landmark"):  # which would leave it no row
        save_edits(path, [Edit("office", ""), Edit("foyer", "")])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (Edit("attic", "loft"), "no line of its own"),
        (Edit("", "The Lab", DRAWN), "cannot tell"),
        (Edit("lab", ""), "anchors"),
    ],
)
def test_an_edit_that_cannot_be_made_leaves_the_file_alone(tmp_path, edit, cause):
    marks = "landmarks:\n  lab: &a {polygon: [[0, 0], [5, 0], [5, 5]]}\n  hall: *a\n  x: {<<: *a}\n"
    path = write(tmp_path, text := HEAD + TARGET + marks)
    with pytest.raises(vb.Error, match=cause):
        save_edits(path, [edit])
    assert path.read_text() == text


def test_a_hole_is_no_part_of_its_landmark(tmp_path):
    ring = "landmarks: {ring: {polygon: [[0, 0], [9, 0], [9, 9], [0, 9]], holes: [%s]}}"
    text = HEAD + "target: {motion: person}\n" + ring
    mission = vb.load_mission(write(tmp_path, text % "[[2, 2], [7, 2], [7, 7], [2, 7]]"))
    distances = mission.landmarks["ring"].distances(np.array([[0.5, 4], [4, 4.5]]), 5)
    assert distances == pytest.approx([-0.5, 2])
    with pytest.raises(vb.Error, match="holes: each must lie inside"):
        vb.load_mission(write(tmp_path, text % "[[2, 2], [17, 2], [7, 7]]"))
