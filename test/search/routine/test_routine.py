"""The prior from places and from a log. Rooms 1 to 4 lie south of the corridor, from the west."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta

import numpy as np
import pytest
from floors import office_floor, share_in
from samples import write

import vbpomdp_ros as vb
from vbpomdp_ros.search.routine.routine import Routine

MONDAY = datetime(2026, 3, 2)
LATER = MONDAY + timedelta(weeks=4)


def logged(folder, sightings, header="time,place"):
    write(
        folder, "\n".join([header, *(f"{time},{place}" for time, place in sightings)]), "seen.csv"
    )
    return office_floor(folder, "person}", "person, history: seen.csv}")


def in_rooms(belief):
    corners = [(x, y) for y in (0, 8) for x in (0, 6, 12, 18)]
    return np.array([share_in(belief, x, y, x + 6, y + 6) for x, y in corners])


def prior(mission, **after):
    return in_rooms(vb.Searcher(mission, now=LATER + timedelta(**after)).belief)


def half_hours(days, start=MONDAY):
    return [start + timedelta(minutes=30 * i) for i in range(48 * days)]


def test_places_share_the_prior_by_their_weights_and_rule_out_nowhere(tmp_path):
    shares = prior(office_floor(tmp_path, "person}", "person, places: {Room 1: 3, room 7: 1}}"))
    assert shares[[0, 6]] == pytest.approx([0.71, 0.24], abs=0.03)
    assert shares.min() > 0.002


def test_the_prior_follows_the_hour_and_the_day_and_moves_on_in_a_search(tmp_path):
    def place(time):
        at_work = 3 if time.weekday() == 2 else 1 if time.hour < 12 else 2
        return "away" if time.weekday() > 4 else f"room {at_work}"

    mission = logged(tmp_path, [(time, place(time)) for time in half_hours(28)])
    for room, after in ((1, {"hours": 9}), (2, {"hours": 15}), (3, {"days": 2, "hours": 9})):
        assert prior(mission, **after)[room - 1] > 0.7
    assert vb.Searcher(mission, now=LATER + timedelta(days=5, hours=12)).chance_absent > 0.8
    searcher = vb.Searcher(mission, now=LATER + timedelta(hours=11))
    for _ in range(120):
        searcher.advance(60.0)
    assert in_rooms(searcher.belief)[1] > 0.7


def test_a_thin_log_leans_the_prior_and_a_fresh_sighting_leads_it(tmp_path):
    mission = logged(tmp_path, [(LATER, "room 4")])
    assert 0.2 < prior(mission, days=1)[3] < 0.5
    assert prior(mission, days=1).min() > 0.05
    assert prior(mission, seconds=20)[3] > 0.8


def test_logged_positions_stay_on_their_side_of_a_wall(tmp_path):
    mission = logged(tmp_path, [(time, "5.7,3") for time in half_hours(3)], "time,x,y")
    assert prior(mission)[:2] == pytest.approx([0.94, 0.01], abs=0.04)


@pytest.mark.parametrize("by_weekday", [False, True])
def test_the_likeliest_room_is_right_as_often_as_an_hourly_tables(tmp_path, by_weekday):
    """Of a resident whose habits drift by the day, and who is often elsewhere."""
    rng, sightings = np.random.default_rng(0), []
    starts, habits = np.sort(rng.uniform(0, 24, 10)), rng.integers(1, 9, (7, 10))
    for day in range(56):
        own, shifted = habits[day % 7 // 5 * by_weekday], np.sort(starts + rng.normal(0, 0.7, 10))
        for time in half_hours(1, MONDAY + timedelta(days=day)):
            room = own[np.searchsorted(shifted, time.hour + time.minute / 60) - 1]
            sightings.append((time, f"room {room if rng.random() < 0.6 else rng.integers(1, 9)}"))
    known, table = sightings[: 28 * 48], defaultdict(Counter)
    for time, place in known:
        table[time.hour][place] += 1
    mission, ours, theirs = logged(tmp_path, known), 0, 0
    routine, seats = Routine(mission, LATER), mission.seats.positions
    rooms = {name: own.distances(seats, 0.0) <= 0 for name, own in mission.landmarks.items()}
    for time, place in sightings[28 * 48 :]:
        chances = routine.at((time - LATER).total_seconds()).seats
        ours += place == max(rooms, key=lambda name: chances[rooms[name]].sum())
        theirs += place == table[time.hour].most_common(1)[0][0]
    assert ours >= theirs + 60 * by_weekday


def test_a_find_is_logged_and_the_next_search_knows_of_it(tmp_path):
    mission, pose = logged(tmp_path, []), (14.0, 3.0, 0.0)
    searcher = vb.Searcher(mission, now=LATER)
    with pytest.raises(vb.Error, match="no find to log"):
        searcher.log_find()
    for _ in range(3):
        searcher.advance(1.0)
        searcher.locate("camera", [(15.0, 3.0)], pose, matches=[True])
    searcher.log_find()
    assert (tmp_path / "seen.csv").read_text() == "time,place\n2026-03-30 00:00:03,room 3\n"
    assert prior(mission, seconds=30).argmax() == 2


@pytest.mark.parametrize("now", ["09:30", 5, datetime(1, 1, 1)])
def test_a_bad_now_is_refused(building, now):
    with pytest.raises(vb.Error, match="now must be a datetime"):
        vb.Searcher(building, now=now)
