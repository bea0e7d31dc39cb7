import contextlib
import time
import warnings
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import write

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.routine.dates import read_time
from vbpomdp_ros.search.routine.history import AWAY, History

PLACES = ["kitchen", "lab", "lab 2", "Büro", "=SUM(A1)"]
FIRST, SECOND = datetime(2026, 3, 2, 9, 30), datetime(2026, 3, 13, 14, 5)
CLEAN = "time,place\n2026-03-02 09:30,kitchen\n2026-03-13 14:05,Büro\n"
SAVED = {
    "clean": CLEAN,
    "marked": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.encode("cp1252"),
    "German": "sep=;\nDatum;Uhrzeit;Raum\n02.03.2026;09:30;KITCHEN\n13.03.26;14:05:00;büro",
    "American": 'When,Room\n"3/2/2026, 9:30 AM",Kitchen\n"3/13/2026, 2:05 PM", Büro \n',
    "British": "Location|Date|Time\nkitchen|02/03/2026 00:00|9.30\nBüro|13/03/2026 00:00|14.05\n",
    "serial": "time;place\n46083,3958333333;kitchen\n46094,5868055556;Büro\n",
    "serial apart": "date,time,place\n46083,09:30,kitchen\n46094,0.5868055556,Büro\n",
    "Chinese": "日期,时间,地点\n2026年3月2日,9\uff1a30,kitchen\n2026/3/13,14:05,Büro\n合计,2,\n",
    "unsorted": "time,place,,\n2026-03-13T14:05,Büro,,\n,,,\n\n2026-03-02T09:30,kitchen,,\n",
    "badge": (
        "Door access report, by date and time\nSite: North\n\n"
        "Event ID,Event Date/Time,Cardholder,Reader Name,Result\n"
        "17,02-Mar-2026 09:30:00,Ada,Kitchen Door (in),Granted\n"
        "Event ID,Event Date/Time,Cardholder,Reader Name,Result\n"
        '18,"Friday, March 13, 2026 2:05 PM",Ada,Büro entrance,Granted\n'
        "Total,2,,,\nPrinted 2026-03-14\n"
    ),
}


def load(folder, text, order=None):
    return History(write(folder, text, "seen.csv"), {name: name for name in PLACES}, order)


def rows(history):
    return [(row.time, row.place) for row in history.sightings]


@pytest.fixture
def in_berlin(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize("kind", SAVED)
def test_a_log_reads_the_same_however_it_was_saved_and_takes_a_find(tmp_path, kind):
    history, third = load(tmp_path, SAVED[kind]), datetime(2026, 4, 1, 8, 0, 5)
    assert rows(history) == [(FIRST, "kitchen"), (SECOND, "Büro")]
    before = history.path.read_bytes()
    history.append(third, "lab 2", (1.0, 2.0), "Ada")
    assert history.path.read_bytes().startswith(before)
    history.refresh()
    assert rows(history) == [(FIRST, "kitchen"), (SECOND, "Büro"), (third, "lab 2")]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2026-03-02T08:30:00Z",
            "2026-03-02 03:30:00.000-05:00",
            "2026/3/2 9:30",
            "2 Mar 26 9:30",
        ),
        *("Mon, 02 Mar 2026 08:30:00 GMT", "Mon Mar  2 09:30:00 CET 2026", "20260302T093000"),
        *("1772440200", "1772440200000", "1.7724402E+09", "202603020930", "2026年3月2日 9:30"),
        *("March 2nd, 2026 at 9:30\u202fa.m.", "2.3.2026, 9:30 Uhr", "2026-03-02_09h30"),
    ],
)
def test_a_time_in_any_spelling_and_zone_becomes_local(in_berlin, text):
    assert read_time(text) == FIRST


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y", "%a %B %d, %Y"]),
    st.sampled_from([" %H:%M:%S", " %I:%M:%S %p", ", %H.%M.%S"]),
)
def test_what_strftime_writes_is_read_back(moment, day, clock):
    order = "month_first" if day.startswith("%m") else "day_first"
    assert read_time(moment.strftime(day + clock), order) == moment.replace(microsecond=0)


def test_a_date_with_two_meanings_is_refused_until_the_mission_says(tmp_path):
    text = "time,place\n02/03/2026 09:30,lab\n"
    with pytest.raises(Error, match=r"seen\.csv:2: .* day or the month first; set target\.dates"):
        load(tmp_path, text)
    assert rows(load(tmp_path, text, "day_first")) == [(FIRST, "lab")]


def test_positions_absences_and_unknown_places(tmp_path):
    text = f"Time;Place;X (m);Y (m)\n{FIRST};;1,5;-2\n{FIRST};Home;;\n{FIRST};kitchn;;\n"
    with pytest.warns(UserWarning, match="rows left out: 1. 'kitchn' .* 'kitchen'"):
        assert rows(load(tmp_path, text)) == [(FIRST, (1.5, -2.0)), (FIRST, AWAY)]


@pytest.mark.parametrize(
    "text",
    [
        f"time,x,y\n{FIRST},1,2\nGrand Total,1,2\nAverage:,1,2\n合计,1,2\n",
        f"name,time,x,y\nMax,{FIRST},1,2\nTotal,46083.4,1,2\nMittelwert,,1,2\n",
        f"place,time\nlab,{FIRST}\nlab Total,1\nSumme,46083.4\n",
        f"name,time,place\nSum Ying,{FIRST},lab\n,46083.4,Count\n",
    ],
)
def test_a_row_that_sums_up_the_others_is_no_sighting(tmp_path, text):
    with warnings.catch_warnings(action="error"):
        assert [row.time for row in load(tmp_path, text).sightings] == [FIRST]


def test_a_log_of_several_people_is_read_for_each(tmp_path):
    text = f'time,place,name\n{FIRST},lab,"King, Ada"\n{FIRST},kitchen,Ben King\n{FIRST},lab 2,\n'
    history = load(tmp_path, text)
    assert [row.place for row in history.of("ada king", True)] == ["lab", "lab 2"]
    assert [row.place for row in history.of("Ben", False)] == ["kitchen"]
    assert history.of("Cleo", False) == []


def test_an_empty_file_begins_a_log_and_a_name_never_becomes_a_formula(tmp_path):
    history = load(tmp_path, "")
    history.append(FIRST, "=SUM(A1)", (1.0, 2.0), '@Ada, "A"')
    assert history.path.read_text() == (
        'time,place,x,y,person\n2026-03-02 09:30:00,\'=SUM(A1),1.00,2.00,"\'@Ada, ""A"""\n'
    )
    history.refresh()
    assert rows(history) == [(FIRST, (1.0, 2.0))]


def test_a_log_that_is_damaged_later_stands_as_it_was(tmp_path):
    history = load(tmp_path, CLEAN)
    history.path.write_text(CLEAN + "soon,lab\n")
    with pytest.warns(UserWarning, match="going on with the log as it was"):
        history.refresh()
    assert len(history.sightings) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "needs a header with the columns time and place"),
        (CLEAN + "2026-02-30 09:30,lab\n", r"seen\.csv:4: '2026-02-30 09:30' is not a date"),
        (CLEAN + "2026-03-02,lab\n", "is not a date with a time"),
        (f"time,place\n{FIRST},attic\n", "'attic' is no landmark"),
        (f"time,x,y\n{FIRST},1,5,2,5\n", "a decimal comma needs quotes"),
        (f"time,x,y\n{FIRST},nan,1\n", "x: "),
        ("time,place\n13/03/2026 9:30,lab\n03/13/2026 9:30,lab\n", "day first, and with the month"),
        (f"time,place\n{FIRST},厨房\n".encode("gbk"), "is no landmark.* save it as CSV UTF-8"),
        ("时间,地点\n".encode("gbk"), "needs a header.* save it as CSV UTF-8"),
        (b"PK\x03\x04 and so on", "is a workbook; save the sheet as CSV"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(Error, match=cause):
        load(tmp_path, text)


@given(st.sampled_from([t for t in SAVED.values() if isinstance(t, str)]), st.data())
def test_a_damaged_log_is_read_or_refused(tmp_path_factory, text, data):
    for _ in range(3):
        at, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
        text = (
            text[:at] + data.draw(st.text('09:/-+,;"\n\0 eZ٣²', max_size=8)) + text[at + length :]
        )
    with contextlib.suppress(Error), warnings.catch_warnings(action="ignore"):
        times = [row.time for row in load(tmp_path_factory.mktemp("log"), text).sightings]
        assert times == sorted(times)
