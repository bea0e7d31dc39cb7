import numpy as np
import pytest
from floors import PEOPLE, among_legs, hall, mission_on, paint, share_in, two_rooms
from samples import edited

import vbpomdp_ros as vb


def with_radius(radius):
    return edited(PEOPLE, "person}", f"person, radius: {radius}}}")


@pytest.mark.parametrize("radius", [0.1, 0.3, 0.8])
def test_seats_cover_all_that_is_a_persons_radius_from_the_walls(tmp_path, radius):
    seats = mission_on(tmp_path, hall(10, 5), with_radius(radius)).seats
    assert seats.area == pytest.approx((9.9 - 2 * radius) * (4.9 - 2 * radius), rel=0.02)
    assert (seats.at(seats.positions) == np.arange(len(seats))).all()


@pytest.mark.parametrize("radius", [0.1, 0.3])
def test_the_prior_reaches_in_among_legs_as_evenly_as_elsewhere(tmp_path, radius):
    mission = mission_on(tmp_path, among_legs(hall(12, 8), 8, 4, 1.1), with_radius(radius))
    inside = np.abs(mission.seats.positions - [8, 4]).max(axis=1) < 0.6
    assert mission.seats.areas[inside].sum() == pytest.approx(1.44, rel=0.35)
    assert share_in(vb.Searcher(mission).belief, 7, 3, 9, 5) > 0.02


def test_a_sealed_room_has_no_seats_and_one_behind_a_narrow_door_is_partly_hidden(tmp_path):
    sealed = mission_on(tmp_path, paint(hall(10, 5), 5, 0, 5, 5), PEOPLE).seats
    assert sealed.positions[:, 0].max() < 5
    narrow = mission_on(tmp_path, two_rooms(door=0.4), PEOPLE).seats
    west, seeable = narrow.positions[:, 0] < 5, narrow.seeable
    assert seeable[west].all()
    assert 0.05 < seeable[~west].mean() < 0.8


def test_walkers_are_never_lost_and_never_pass_a_wall(building):
    ways, tiles = building.walkways, building.tiles
    flow = ways.flow.tocoo()
    assert np.abs(flow.sum(axis=0)).max() < 1e-12
    moves = (flow.data > 0) & (flow.row < flow.shape[1])
    starts, ends = (tiles.centres[own[moves] % len(tiles)] for own in (flow.col, flow.row))
    rooms = [
        (own[:, 0] // 6 + 1) * np.digitize(own[:, 1], [6, 8]).choose([1, 0, -1])
        for own in (starts, ends)
    ]
    assert ((rooms[0] == rooms[1]) | (rooms[0] * rooms[1] == 0)).all()  # or to the corridor
    through = rooms[0] != rooms[1]
    assert np.abs((starts + ends)[through, 0] / 2 % 6 - 3).max() < 0.5 + tiles.width


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("person}", "person, radius: 4}"), "target.radius: a person of radius 4 m fits nowhere"),
        (("person}", "random_walk, sigma: 1}"), "others: are people"),
        (("person}", "person, places: {lab: 1}}"), "target.places.lab"),
        (("person}", "person, places: {far: 1}}"), "is not near any place"),
        (("person}", "person, places: {far: 0}}"), "must have a weight above 0"),
        (("person}", "person, history: no.csv}"), "to begin a log, make an empty one"),
        (("count: 8", "count: 501"), "others.count"),
        (("error: 0.03", "eror: 0.03"), "did you mean 'error'"),
        (("error: 0.03", "error: 0.5"), "recognition.error"),
        (("speed: 0.6", "speed: 0.6, stand_off: 2"), "less than capture_radius"),
    ],
)
def test_a_bad_key_of_a_search_for_a_person_is_named(tmp_path, changes, cause):
    far = "landmarks: {far: {polygon: [[50, 0], [51, 0], [51, 1]]}}"
    with pytest.raises(vb.Error, match=cause):
        mission_on(tmp_path, hall(10, 5), edited(PEOPLE, *changes) + far)


def test_others_with_no_recognition_get_advice_that_works(tmp_path):
    text = PEOPLE.split("    recognition")[0]
    with pytest.warns(UserWarning, match=r"set seeker\.confidence to 0\.056"):
        mission_on(tmp_path, hall(10, 5), text)
    mission = mission_on(tmp_path, hall(10, 5), edited(text, "speed", "confidence: 0.056, speed"))
    searcher = vb.Searcher(mission)
    assert not searcher.found((2, 2, 0))
    for _ in range(3):
        searcher.advance(1.0)
        searcher.locate("camera", [(3, 2)], (2, 2, 0))
    assert searcher.found((2, 2, 0))
