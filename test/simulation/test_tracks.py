import pytest
from samples import write

import vbpomdp_ros as vb
from vbpomdp_ros.simulation.tracks import load_track, load_tracks

CLEAN = "id,t,x,y\n7,10.0,1.5,2\n7,12.0,3.5,-2\n8,0,0,0\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").encode("utf-8-sig"),
        'Walkers, Monday\n\nY, X ,Note,T,ID\n-2,3.5,"late, again",12,7.0\n,,,,\n2,"1,5",,1e1,7\n',
        CLEAN + "7,12.0,3.5,-2\n",
        CLEAN.replace("t,x,y", "t (s),x [m],Y (m)"),
        CLEAN.replace("y\n", "y\n,s,[m],-\n"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.translate({code: code + 0xFEE0 for code in b"0125.-"}),
        'id,t,x,y\n7,"1,010.0",1.5,2\n7,1 012,3.5,(2)\n',
        "id;t;x;y\n7;1.010,0;1,5;2\n7;1'012;3,5;2-\n",
    ],
)
def test_a_track_as_a_spreadsheet_leaves_it_reads_as_the_clean_one(tmp_path, text):
    track = load_track(write(tmp_path, text), "7")
    assert (track.times.tolist(), track.positions.tolist()) == ([0, 2], [[1.5, 2], [3.5, -2]])
    assert track.at(0.5).tolist() == [2, 1]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{CLEAN}{label},22,5,1\n"
            for label in ("Total", "GRAND TOTAL:", "Summe", "合计", "Max")
        ),
        CLEAN + "Total,,,\n\nAverage,7.3,1.7,0\nCount,3\n3 rows exported\n",
        CLEAN.replace("8,0", "7 Total,22,5,0\n8,0") + "8 Total,0,0,0\nGrand Total,22,5,0\n",
        CLEAN.replace("8,0", "Subtotal,22,5,0\n8,0") + "Subtotal,0,0,0\n",
        CLEAN.replace("8,0", "id,t,x,y\n8,0"),
        "t,id,x,y\n10,7,1.5,2\n0,8,0,0\nTotal,15,1.5,2\n",
        "note,id,t,x,y\n,7,10,1.5,2\nMax,8,0,0,0\nTotal,15,10,1.5,2\n",
        "id,t,x,y\n7,10,1.5,2\n8,0,1,1\nYhteensä,10,2.5,3\n".encode("cp1252"),
    ],
)
def test_a_row_that_sums_up_the_others_is_no_track(tmp_path, text):
    assert list(load_tracks(write(tmp_path, text))) == ["7", "8"]


def test_someone_may_have_the_name_of_a_statistic(tmp_path):
    text = "id,t,x,y\nMax,0,1,1\nMin,0,2,2\nMax,1,1,2\nMin,1,2,3\n"
    text += "Total,0,0,0\nTotal,1,0,1\nAda,0,1,1\n"
    assert list(load_tracks(write(tmp_path, text))) == ["Max", "Min", "Total", "Ada"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,t,x\n1,0,0\n", "missing: y"),
        ("id,t,x,y,X\n", "'x' is given twice"),
        ("id,t,x,y\n", "no rows"),
        ("id,t,x,y\nTotal,0,0,0\n", "no rows"),
        ("id,t (ms),x,y\n", "missing: t"),
        (CLEAN.replace("y\n", "y\n-,s,mm,mm\n"), ":2: t: expected a finite number"),
        (CLEAN + "9\n", ":5: has 1 values"),
        ("", "is empty"),
        (b"PK\x03\x04 and so on", "is a workbook"),
        ("id,t,x,y\nMax,0,0,0\nMax,1,0,0\nMax,2,?,0\n", ":4: x: expected a finite number"),
        (CLEAN + "8,1,nan,0\n", ":5: x: expected a finite number"),
        (CLEAN + "8,1,0\n", ":5: has 3 values"),
        (CLEAN + "8,1,0,5,2\n", ":5: has 5 values"),
        (CLEAN + '8,1,"1,234",0\n', "decimals or thousands"),
        (CLEAN + "8,0,1,1\n", "'8' is in two places at t = 0"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(vb.Error, match=message):
        load_tracks(write(tmp_path, text))
