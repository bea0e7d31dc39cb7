import numpy as np
import pytest
import shapely
from floors import MISSION, among_legs, hall, maze, mission_on, offices, paint, save_map
from scipy import ndimage
from shapely.affinity import rotate, translate

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.occupancy import load_occupancy
from vbpomdp_ros.search.landmark_file import landmark_entry
from vbpomdp_ros.search.rooms import outlines
from vbpomdp_ros.search.rooms.split import find_rooms

OFFICES = {
    f"room {4 * row + i + 1}": shapely.box(6 * i, south, 6 * i + 6, south + 6)
    for row, south in enumerate((8, 0))
    for i in range(4)
} | {"corridor 1": shapely.box(0, 6, 24, 8)}


@pytest.fixture
def split(tmp_path):
    """Also holds each result to what a mission's landmarks must be."""

    def call(free, places=None, **placement):
        rooms = find_rooms(load_occupancy(save_map(tmp_path, free, **placement)), places)
        if rooms:
            shapes = [room.shape for room in rooms.values()]
            assert shapely.STRtree(shapes).query(shapes, "intersects").shape[1] == len(shapes)
            entries = "".join(f"  {landmark_entry(*room)}\n" for room in rooms.items())
            mission = mission_on(tmp_path, hall(3, 3), f"{MISSION}landmarks:\n{entries}")
            assert list(mission.landmarks) == list(rooms)
        return rooms

    return call


def furnished():
    """Each office has a table's legs, a cupboard and a desk. The corridor has bins and pillars."""
    free = offices()[0]
    for west in range(0, 24, 6):
        paint(free, west + 1, 6.1, west + 1.4, 6.5)
        paint(free, west + 4.5, 7.6, west + 4.9, 8)
        for south in (0, 8):
            among_legs(free, west + 2, south + 3, 1.0)
            paint(free, west + 5.4, south, west + 6, south + 2)
            paint(free, west + 3.8, south + 3, west + 4.6, south + 4.8)
    return free


def assert_like(rooms, truth, share=0.9):
    assert list(rooms) == list(truth)
    for name, true in truth.items():
        assert (rooms[name].shape & true).area > share * (rooms[name].shape | true).area, name


def test_offices_are_named_as_they_are_read_and_cover_their_furniture(split):
    rooms = split(furnished())
    assert_like(rooms, OFFICES)
    assert all(len(room.polygon) <= 6 and not room.holes for room in rooms.values())
    assert shapely.contains_xy(rooms["room 5"].shape, [5.7, 4.2], [0.5, 4]).all()


@pytest.mark.parametrize("resolution", [0.025, 0.1])
def test_rooms_are_in_the_map_frame_at_any_resolution(split, resolution):
    free = furnished()
    fine = free.repeat(2, axis=0).repeat(2, axis=1)
    free = fine if resolution < 0.05 else free.reshape(140, 2, 240, 2).all(axis=(1, 3))
    rooms = split(free, resolution=resolution, origin=(-300, 40, 0.1))
    moved = {n: translate(rotate(s, 0.1, (0, 0), True), -300, 40) for n, s in OFFICES.items()}
    assert_like(rooms, moved, 0.85)


@pytest.mark.parametrize("degrees", [10, 30, 45])
def test_walls_need_not_follow_the_pixels(split, degrees):
    free = ndimage.rotate(furnished().astype(float), -degrees, order=1) > 0.7
    rooms = split(free, origin=(-free.shape[1] / 40, -free.shape[0] / 40, 0))
    assert len(rooms) == len(OFFICES)
    for true in OFFICES.values():
        true = rotate(translate(true, -12, -7), degrees, (0, 0))
        assert max((r.shape & true).area / (r.shape | true).area for r in rooms.values()) > 0.85


def test_faint_walls_and_specks_change_nothing(split):
    free, rng = furnished(), np.random.default_rng(0)
    free ^= rng.random(free.shape) < np.where(free, 0.003, 0.1)
    assert_like(split(free), OFFICES, 0.85)


@pytest.mark.parametrize(("door", "count"), [(0.7, 2), (3.0, 2), (4.3, 1)])
def test_a_wall_parts_two_rooms_unless_it_is_a_stub(split, door, count):
    assert len(split(paint(hall(10, 5), 5, 0, 5, 5 - door))) == count


def test_a_door_in_a_thick_wall_parts_two_rooms(split):
    free = paint(paint(hall(11, 5), 5, 0, 6, 5), 5, 2, 6, 3, True)
    assert_like(
        split(free), {"room 1": shapely.box(0, 0, 5, 5), "room 2": shapely.box(6, 0, 11, 5)}, 0.8
    )


def test_a_corridor_ends_where_it_meets_a_hall(split):
    free = paint(paint(hall(20, 8), 8, 0, 20, 3), 8, 5, 20, 8)
    truth = {"room 1": shapely.box(0, 0, 8, 8), "corridor 1": shapely.box(8, 3, 20, 5)}
    assert_like(split(free), truth, 0.85)


def test_a_wall_that_ends_between_two_doors_does_not_cut_the_corridor(split):
    free = paint(paint(hall(12, 7), 0, 5, 12, 5.1), 6, 0, 6.1, 5.1)
    paint(paint(free, 4.4, 5, 6, 5.1, True), 6.1, 5, 7.7, 5.1, True)
    assert list(split(free)) == ["room 1", "room 2", "corridor 1"]


@pytest.mark.parametrize("inside", ["a room", "a courtyard"])
def test_a_ring_of_corridor_has_a_hole(split, inside):
    free = paint(hall(12, 10), 2, 2, 10, 8)
    truth = {"corridor 1": shapely.box(0, 0, 12, 10) - shapely.box(2, 2, 10, 8)}
    if inside == "a room":
        paint(paint(free, 2.1, 2.1, 9.9, 7.9, True), 5, 2, 6, 2.1, True)
        truth = {"room 1": shapely.box(2, 2, 10, 8)} | truth
    rooms = split(free)
    assert_like(rooms, truth)
    assert len(rooms["corridor 1"].holes) == 1


def test_the_inside_of_a_table_is_no_room(split):
    free = paint(paint(hall(8, 8), 3, 3, 5.5, 5.5), 3.05, 3.05, 5.45, 5.45, True)
    assert_like(split(free), {"room 1": shapely.box(0, 0, 8, 8)})


def test_places_choose_the_rooms(split):
    rooms = split(furnished(), np.array([[8.0, 1.0], [-50.0, 0.0]]))
    assert_like(rooms, {"room 1": OFFICES["room 6"]})


def test_a_corridor_with_too_many_holes_for_a_landmark_is_halved(split):
    streets = np.arange(11 * 22 + 8) % 22 < 8
    rooms = split(streets[:, None] | streets, resolution=0.25)
    assert len(rooms) == 2
    assert sum(r.shape.area for r in rooms.values()) == pytest.approx(62.5**2 - 121 * 3.5**2, 0.02)


def test_only_as_many_rooms_as_a_mission_holds_are_kept(split, monkeypatch):
    monkeypatch.setattr(outlines, "MOST_LANDMARKS", 8)
    with pytest.warns(UserWarning, match="of 9 rooms, a mission can hold only the 8 largest"):
        assert len(split(offices()[0])) == 8


@pytest.mark.parametrize(("shape", "count"), [((1, 1), 0), ((1, 5000), 0), ((100, 100), 1)])
def test_a_map_that_is_all_free_is_one_room_at_most(split, shape, count):
    assert len(split(np.ones(shape, bool))) == count


@pytest.mark.parametrize("blocked", [0.02, 0.1, 0.15, 0.5])
def test_noise_gives_valid_landmarks_or_none(split, blocked):
    rooms = split(np.random.default_rng(0).random((200, 200)) > blocked)
    assert bool(rooms) == (blocked < 0.5)


def test_a_maze_is_covered_and_the_same_each_time(split):
    free = maze(8, 1.2, 0)
    once, again = ({n: r.polygon.tolist() for n, r in split(free).items()} for _ in range(2))
    assert once == again
    assert sum(shapely.Polygon(ring).area for ring in once.values()) > 0.9 * free.sum() / 400


def test_a_map_with_too_much_wall_is_refused(tmp_path):
    with pytest.raises(vb.Error, match="pixels along its walls, and the limit is 100"):
        find_rooms(load_occupancy(save_map(tmp_path, hall(5, 5))), most_edge=100)
