"""`init` and `rooms` on maps whose outside is not read as unknown."""

import json
import warnings

import numpy as np
import pytest
from floors import amid_grey, save_shades

import vbpomdp_ros as vb
from vbpomdp_ros.cli import main

ROOM_AREA = 3.4 * 2.4  # that a robot's centre can reach


@pytest.fixture
def vbpomdp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        assert ended.value.code == 0
        return capsys.readouterr()

    return call


def written():
    with warnings.catch_warnings(action="error"):
        return vb.load_mission("mission.yaml")


def with_open_door(shades):
    shades[70:90, 58:60] = 254
    return shades


@pytest.mark.parametrize(
    ("shades", "said"),
    [
        (amid_grey(), "the mission says 'map_grey: unknown'"),
        (with_open_door(amid_grey()), "the mission says 'map_grey: unknown'"),
        (amid_grey(grey=254), "check that the search stays indoors"),
        (amid_grey(floor=205), "check that the search stays indoors"),
        (amid_grey(grey=255, floor=205), "the mission says 'map_grey: free'"),
    ],
    ids=["shut", "open door", "white outside", "all grey", "shaded rooms"],
)
def test_init_searches_the_room_and_says_what_it_did(vbpomdp, tmp_path, shades, said):
    save_shades(tmp_path, shades)
    assert said in vbpomdp("init", "--map", "floor.yaml").out
    mission = written()
    assert mission.ground.area == pytest.approx(ROOM_AREA, rel=0.03)
    (room,) = mission.landmarks.values()
    assert room.distances(mission.seeker.start.position[None], 0.0) <= 0


@pytest.mark.parametrize("inside", [205, 254])
def test_init_starts_on_an_open_floor_and_not_in_its_shelving(vbpomdp, tmp_path, inside):
    shades = np.full((200, 200), 254)
    shades[60:140, 90:120] = 0
    shades[62:138, 92:118] = inside
    save_shades(tmp_path, shades)
    vbpomdp("init", "--map", "floor.yaml")
    assert written().ground.area > 70


def test_the_user_may_say_that_the_grey_is_floor(vbpomdp, tmp_path):
    save_shades(tmp_path, with_open_door(amid_grey()))
    vbpomdp("init", "--map", "floor.yaml", "--grey", "free")
    assert written().ground.area > 50


def test_init_settles_a_yaw_so_that_its_mission_gets_no_warning(vbpomdp, tmp_path):
    save_shades(tmp_path, amid_grey(), "[0, 0, 0]", "[0, 0, 0.5]")
    assert "map_yaw" in vbpomdp("init", "--map", "floor.yaml").out
    assert written().ground.area == pytest.approx(ROOM_AREA, rel=0.03)


def test_the_outside_is_no_room(vbpomdp, tmp_path):
    save_shades(tmp_path, amid_grey())
    out, said = vbpomdp("rooms", "floor.yaml", "--json")
    assert (list(json.loads(out)), "taken for unknown space" in said) == (["room 1"], True)
    assert len(json.loads(vbpomdp("rooms", "floor.yaml", "--json", "--grey", "free").out)) > 1
