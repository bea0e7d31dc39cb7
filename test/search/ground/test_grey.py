"""Maps whose thresholds read the grey for unknown space as free."""

import warnings

import numpy as np
import pytest
from floors import MISSION, amid_grey, save_shades
from PIL import Image, ImageFilter
from samples import edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.occupancy import Occupancy, load_occupancy

INSIDE, OUTSIDE = [4.0, 4.0], [1.0, 1.0]
INDOORS = edited(MISSION, "[1.0, 1.0", "[4.0, 4.0")
ROOM = amid_grey()
NOISE = np.random.default_rng(0).normal(0, 3, ROOM.shape)
SAVED = {
    "as the saver writes it": (ROOM, ()),
    "negated": (255 - ROOM, ("negate: 0", "negate: 1")),
    "in scale mode": (ROOM, ("negate: 0", "negate: 0\nmode: scale", "0.25", "0.196")),
    "a lighter grey": (amid_grey(grey=212), ("0.25", "0.196")),
    "a darker grey": (amid_grey(grey=128), ("0.25", "0.55")),
    "noisy": (np.clip(ROOM + NOISE, 0, 255), ()),
    "with an alpha channel": (np.dstack([ROOM, np.full_like(ROOM, 255)]), ()),
}


def holds(mission):
    return mission.ground.holds(np.array([INSIDE, OUTSIDE])).tolist()


def load(folder, text):
    return vb.load_mission(write(folder, text, "mission.yaml"))


@pytest.mark.parametrize("kind", [*SAVED, "jpg"])
def test_the_grey_is_free_with_one_warning_until_the_mission_chooses(tmp_path, kind):
    shades, changes = SAVED.get(kind, (ROOM, ()))
    save_shades(tmp_path, shades, *changes, suffix="jpg" if kind == "jpg" else "png")
    with pytest.warns(UserWarning, match="square metres of grey.*'map_grey: unknown'") as said:
        as_nav2 = load(tmp_path, INDOORS)
    assert (holds(as_nav2), len(said)) == ([True, True], 1)
    with warnings.catch_warnings(action="error"):
        kept = load(tmp_path, INDOORS + "map_grey: free")
        mapped = load(tmp_path, INDOORS + "map_grey: Unknown")
    assert np.array_equal(kept.ground.space.free, as_nav2.ground.space.free)
    assert holds(mapped) == [True, False]
    assert mapped.ground.area == pytest.approx(3.4 * 2.4, rel=0.03)


BLURRED = np.asarray(Image.fromarray(amid_grey(grey=0)).filter(ImageFilter.GaussianBlur(1.5)))
GRADED = np.where(ROOM == 254, np.random.default_rng(0).integers(206, 255, ROOM.shape), ROOM)


@pytest.mark.parametrize(
    ("shades", "changes"),
    [
        (ROOM, ("0.25", "0.196")),
        (amid_grey(floor=205), ()),
        (BLURRED, ()),
        (np.where(ROOM == 205, 128, GRADED), ()),
        (amid_grey(floor=0, wall=100), ("negate: 0", "negate: 0\nmode: raw")),
        (np.dstack([ROOM, np.where(ROOM == 205, 0, 255)]), ()),
    ],
    ids=["unknown", "all grey", "blurred walls", "graded floor", "raw", "transparent"],
)
def test_a_map_that_reads_rightly_gets_no_warning_and_is_not_changed(tmp_path, shades, changes):
    save_shades(tmp_path, shades, *changes)
    with warnings.catch_warnings(action="error"):
        plain, chosen = load(tmp_path, INDOORS), load(tmp_path, INDOORS + "map_grey: unknown")
    assert holds(plain)[0]
    assert np.array_equal(plain.ground.space.free, chosen.ground.space.free)


def test_the_grey_of_a_mask_bars_nothing(tmp_path):
    save_shades(tmp_path, amid_grey(grey=254))
    save_shades(tmp_path, amid_grey(wall=254), name="mask")
    with warnings.catch_warnings(action="error"):
        masked = load(tmp_path, MISSION + "keep_out: mask.yaml\nmap_grey: unknown")
    assert masked.ground.area == load(tmp_path, MISSION).ground.area


def test_the_grey_stays_out_when_map_server_serves_the_file_and_not_once_it_is_mapped(tmp_path):
    file = load_occupancy(save_shades(tmp_path, ROOM))
    mission, served = load(tmp_path, INDOORS + "map_grey: unknown"), file.cells.copy()
    for _ in range(2):
        mission = mission.on(Occupancy(served, file.placement), np.array(INSIDE))
        assert holds(mission) == [True, False]
    grown = np.pad(served, [(0, 20), (0, 0)])
    served[:, -30:] = -1  # SLAM has seen the rest of the outside
    for cells in (served, grown):
        assert holds(mission.on(Occupancy(cells, file.placement), np.array(INSIDE))) == [True, True]
