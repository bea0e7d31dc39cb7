"""Past each limit of docs/reference.md on a file that people write, the refusal names it."""

import time

import pytest
from samples import edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.language.gazetteer import Edit, Gazetteer
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.routine.history import History
from vbpomdp_ros.simulation.tracks import load_tracks

SEEKER = "{start: [1, 1], speed: 1, capture_radius: 1}"
CONE = "type: view_cone, range: 4, fov_deg: 90"
TRIANGLE = "[[0, 0], [2, 0], [2, 1]]"
MISSION = f"arena: {{x: [0, 5], y: [0, 5]}}\nseeker: {SEEKER}\ntarget: {{motion: person}}\n"
QUICK = 5.0  # seconds of CPU; the slowest takes a tenth of that


def mapping(key, count, value):
    return f"{key}:\n" + "".join(f"  n{i}: {value.replace('#', str(i))}\n" for i in range(count))


def listed(count, item):
    return f"[{', '.join(item.replace('@', str(i)) for i in range(count))}]"


def landmarks(count, more="", polygon=TRIANGLE):
    return MISSION + mapping("landmarks", count, f"{{polygon: {polygon}, {more}}}")


def person(keys):
    return edited(MISSION, "person", f"person, {keys}")


MISSIONS = {
    "seekers: has 33 .* limit is 32": edited(MISSION, "seeker:", "#")
    + mapping("seekers", 33, SEEKER),
    "sensors: has 33 .* limit is 32": MISSION + mapping("sensors", 33, f"{{{CONE}}}"),
    "fixed_sensors: .* limit is 200": MISSION + mapping("fixed_sensors", 201, f"{{{CONE}}}"),
    "count: must be 500 or less": MISSION + "others: {count: 501}",
    "landmarks: .* limit is 1000": landmarks(1001),
    "polygon: .* limit is 1000": landmarks(1, polygon=listed(1001, "[@, 0]")),
    "holes: .* limit is 100": landmarks(1, f"holes: {listed(101, TRIANGLE)}"),
    "n0.aliases: .* limit is 50": landmarks(1, f"aliases: {listed(51, 'a@')}"),
    "limit of 5,000 names": landmarks(100, f"aliases: {listed(50, 'a#x@')}"),
    "landmarks: .* limit of 200 characters": landmarks(1, f"aliases: [{'a' * 201}]"),
    "1 to 200 printable": edited(landmarks(1), "n0", "a" * 201),
    "target.name: .* limit of 200": person(f"name: {'a' * 201}"),
    "target.aliases: .* limit of 200": person(f"aliases: [{'a' * 201}]"),
    "target.aliases: .* limit is 50": person(f"aliases: {listed(51, 'a@')}"),
    "speaks_at: .* limit is 1000": MISSION
    + f"simulated_person: {{speaks_at: {listed(1001, '@')}}}",
}


def refuses(cause, read, *arguments):
    began = time.process_time()
    with pytest.raises(vb.Error, match=cause):
        read(*arguments)
    return time.process_time() - began < QUICK


@pytest.mark.parametrize("cause", MISSIONS)
def test_a_mission_past_a_limit_is_refused_quickly(tmp_path, cause):
    assert refuses(cause, vb.load_mission, write(tmp_path, MISSIONS[cause]))


def read_log(path):
    return History(path, {"lab": "lab"}, None)


@pytest.mark.parametrize(("read", "mebibytes"), [(read_log, 32), (load_tracks, 64)])
def test_a_table_of_too_many_bytes_is_refused_quickly(tmp_path, read, mebibytes):
    with (path := tmp_path / "a.csv").open("wb") as file:
        file.truncate((mebibytes << 20) + 1)
    assert refuses(f"limit of {mebibytes} MiB", read, path)


@pytest.mark.parametrize(
    ("cause", "header", "rest", "count"),
    [
        ("limit of 1,000,000 lines", "time,place\n", "a,b\n", 1_000_000),
        ("field larger than field limit", "time,place\n", "a", 200_000),
        ("needs a header", "", "room," * 19_000 + "time\n", 20),
    ],
    ids=["lines", "cell", "columns"],
)
def test_a_log_past_a_limit_is_refused_quickly(tmp_path, cause, header, rest, count):
    assert refuses(cause, read_log, write(tmp_path, header + rest * count))


def test_no_landmark_is_drawn_past_the_limits():
    drawn = Landmark([[0, 0], [2, 0], [2, 1]])
    full = Gazetteer({f"room {i}": drawn for i in range(1000)})
    assert refuses("1,000 landmarks already", full.change, Edit("", "hall", drawn))
    assert refuses("1 to 200 printable", full.change, Edit("room 1", "a" * 201))
