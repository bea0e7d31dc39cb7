import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from floors import hall, offices, paint, save_map, two_rooms
from PIL import Image

from vbpomdp_ros.cli import main


@pytest.fixture
def rooms(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(free, *arguments):
        with pytest.raises(SystemExit) as ended:
            main(["rooms", str(save_map(tmp_path, free)), *arguments])
        return ended.value.code, *capsys.readouterr()

    return call


def test_the_yaml_and_the_json_hold_the_same_rooms(rooms):
    ring = paint(hall(12, 10), 2, 2, 10, 8)
    status, out, said = rooms(ring, "--json")
    assert (status, said) == (0, "found 1 corridor\n")
    assert list(json.loads(out)["corridor 1"]) == ["polygon", "holes"]
    assert yaml.safe_load(rooms(ring)[1]) == {"landmarks": json.loads(out)}


def test_the_plot_gives_neighbours_different_colours(rooms, tmp_path):
    assert rooms(offices(2)[0], "--plot", "a.png")[2] == "found 4 rooms and 1 corridor; see a.png\n"
    image = Image.open(tmp_path / "a.png").convert("RGB")
    fills = [rgb for count, rgb in image.getcolors(1 << 24) if count > 20_000 and np.ptp(rgb)]
    assert len(fills) == 3


def test_a_map_with_no_room_gives_no_landmarks(rooms):
    status, out, said = rooms(np.ones((1, 1), bool), "--plot", "a.png")
    assert (status, out, said) == (0, "landmarks: {}\n", "found no rooms; see a.png\n")


@pytest.mark.parametrize(
    ("free", "arguments", "cause"),
    [
        (np.zeros((9, 9), bool), [], "floor.yaml: has no free space"),
        (hall(3, 3), ["--plot", "a.doc"], "a.doc: a plot's name must end in .png"),
    ],
)
def test_a_mistake_is_one_line(rooms, free, arguments, cause):
    status, out, said = rooms(free, *arguments)
    assert (status, out, said.count("\n")) == (2, "", 1)
    assert cause in said


def test_the_benchmark_scores_a_room_that_is_found_in_two_halves(tmp_path):
    for kind, free in (("furnitures", two_rooms()), ("gt_segmentation", hall(10, 5))):
        Image.fromarray(free).save(tmp_path / f"flat_{kind}.png")
    script = Path(__file__).parents[2] / "benchmarks/rooms.py"
    table = subprocess.check_output([sys.executable, script, tmp_path, "--turn", "30"], text=True)
    recall, precision = map(float, table.splitlines()[-1].split("|")[2:4])
    assert (recall, precision) == pytest.approx((0.5, 1.0), abs=0.02)
