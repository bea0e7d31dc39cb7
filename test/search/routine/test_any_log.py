"""Properties of the reader of logs."""

import csv
import io
import warnings
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import write

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.routine.history import AWAY, History

PLACES = {name: name for name in ("kitchen", "lab 2", "Büro", "hall, east", 'the "pit"')}
TIMES = st.datetimes(datetime(2000, 1, 1), datetime(2060, 1, 1)).map(
    lambda time: time.replace(microsecond=0, fold=0)
)
CELLS = st.text(max_size=6) | st.sampled_from(
    [
        *("2026-03-02 09:30", "02/03/2026", "13.3.26", "24:00", "9:30 pm", "46083", "0.5", "1e400"),
        *("0001-01-01 00:00+14", "9999-12-31 23:59", "2 Mar 2026 9:30 +99", "(1)", "1,5", "-2"),
        *("Total", "away", "", *PLACES),
    ]
)
HEADERS = ["time,place", "date,time,room,name", "utc,x,y", "place,x,y,when"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


@settings(max_examples=120)
@given(
    seen=st.lists(st.tuples(TIMES, st.sampled_from(list(PLACES))), min_size=1, max_size=4),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%b %d, %Y %I:%M:%S %p"]),
    order=st.permutations(range(3)),
    title=st.sampled_from([[], [["Doors, by time and place"], []]]),
    total=st.sampled_from([[], [["Total", "4", ""]], [[], ["4 rows"]]]),
    delimiter=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_a_log_holds_the_same_sightings_in_any_form(
    folder, seen, spelling, order, title, total, delimiter, end, quoting, encoding
):
    rows = [["Time", "PLACE", "Result"], *([f"{t:{spelling}}", at, "ok"] for t, at in seen)]
    rows = [*title, *([row[i] for i in order] for row in rows), *total]
    text = as_csv(rows, delimiter=delimiter, lineterminator=end, quoting=quoting)
    with warnings.catch_warnings(action="error"):
        history = History(write(folder, text.encode(encoding), "seen.csv"), PLACES, None)
    assert sorted((row.time, row.place) for row in history.sightings) == sorted(seen)


@settings(max_examples=200)
@given(st.sampled_from(HEADERS), st.lists(st.lists(CELLS, max_size=5), max_size=3))
def test_any_cells_are_read_or_refused(folder, header, rows):
    path = write(folder, f"{header}\n{as_csv(rows)}", "seen.csv")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sightings = History(path, PLACES, None).sightings
    except Error as error:
        refusal = str(error)
    else:
        assert len(sightings) <= len(rows)
        assert all(isinstance(s.place, tuple) or s.place in (*PLACES, AWAY) for s in sightings)
        return
    assert refusal.startswith(str(path))
    assert "\n" not in refusal
