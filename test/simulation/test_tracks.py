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
    ],
)
def test_a_track_as_a_spreadsheet_leaves_it_reads_as_the_clean_one(tmp_path, text):
    track = load_track(write(tmp_path, text), "7")
    assert (track.times.tolist(), track.positions.tolist()) == ([0, 2], [[1.5, 2], [3.5, -2]])
    assert track.at(0.5).tolist() == [2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,t,x\n1,0,0\n", "missing: y"),
        ("id,t,x,y,X\n", "'x' is given twice"),
        ("id,t,x,y\n", "no rows"),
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
