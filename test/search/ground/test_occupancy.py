import io
import math
import struct
import warnings
import zlib

import numpy as np
import pytest
from floors import MAP, MISSION, hall, mission_on, save_map, two_rooms
from PIL import Image
from samples import edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.ground.occupancy import load_occupancy

GREYS = np.array([[0, 89, 90, 128], [204, 205, 206, 255]], np.uint8)
TRINARY = [[-1, -1, 0, 0], [100, 100, -1, -1]]  # the image's last row is the first
YAML = MAP.format(name="m", resolution=0.5, origin=[0, 0, 0])


def encoded(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def cells(folder, data, *changes, name="m.pgm"):
    write(folder, data, name)
    return load_occupancy(write(folder, edited(YAML, "m.pgm", name, *changes))).cells.tolist()


GREY = Image.fromarray(GREYS)
DEEP = GREYS.astype(np.uint16) * 257
PALETTE = Image.fromarray(255 - GREYS).convert("P")
PALETTE.putpalette(np.repeat(np.arange(256, dtype=np.uint8)[::-1], 3).tobytes())
IMAGES = {
    "comments.pgm": b"P5\n# CREATOR: map_saver\n4 # wide\n2\n255\n" + GREYS.tobytes(),
    "ascii.pgm": b"P2\r\n# by hand\r\n4 2\r\n255\r\n0 89 90 128\r\n204 205 206 255",
    "deep.pgm": b"P5 4 2 65535\n" + DEEP.astype(">u2").tobytes(),
    "deep ascii.pgm": b"P2 4 2 1020\n" + " ".join(str(4 * int(v)) for v in GREYS.flat).encode(),
    "grey.png": encoded(GREY, "PNG"),
    "deep.png": encoded(Image.fromarray(DEEP), "PNG"),
    "palette.png": encoded(PALETTE, "PNG"),
    "colour.png": encoded(GREY.convert("RGB"), "PNG"),
    "alpha.png": encoded(GREY.convert("RGBA"), "PNG"),
    "grey alpha.png": encoded(GREY.convert("LA"), "PNG"),
    "étage 1.bmp": encoded(GREY.convert("RGB"), "BMP"),
    "misnamed.pgm": encoded(GREY, "PNG"),
}


@pytest.mark.parametrize("name", IMAGES)
def test_an_image_means_the_same_however_it_was_saved(tmp_path, name):
    assert cells(tmp_path, IMAGES[name], name=name) == TRINARY


@pytest.mark.parametrize(
    ("changes", "wanted"),
    [
        (("negate: 0", "negate: false\nvendor: {a: 1}"), TRINARY),
        (("negate: 0", "negate: 1"), [[100, 100, 100, 100], [0, -1, -1, -1]]),
        (("0.196", "0.25"), [[0, 0, 0, 0], [100, 100, -1, -1]]),
        (("negate: 0", "negate: 0\nmode: Scale"), [[1, 0, 0, 0], [100, 100, 99, 67]]),
        (("negate: 0", "negate: 1\nmode: raw"), [[-1, -1, -1, -1], [0, 89, 90, -1]]),
    ],
)
def test_thresholds_and_modes_are_map_servers(tmp_path, changes, wanted):
    assert cells(tmp_path, IMAGES["grey.png"], *changes) == wanted


def test_a_pixel_that_is_not_opaque_is_unknown(tmp_path):
    shades = np.array([[[254, 255], [254, 254], [0, 0]]], np.uint8)
    assert cells(tmp_path, encoded(Image.fromarray(shades), "PNG")) == [[0, -1, -1]]
    assert cells(tmp_path, encoded(GREY, "PNG", transparency=255))[0] == [-1, -1, 0, -1]


def huge_png(side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    start = IMAGES["grey.png"][:12] + header + struct.pack(">I", zlib.crc32(header))
    return start + IMAGES["grey.png"][33:]


@pytest.mark.parametrize(
    ("data", "changes", "cause"),
    [
        (IMAGES["comments.pgm"][:-3], (), "cut off"),
        (b"hello", (), "not a PGM"),
        (b"", (), "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\n", (), "git lfs pull"),
        (b"", ("m.pgm", '"C:\\maps\\m.pgm"'), "use single quotes"),
        (b"", ("m.pgm", "/robot/gone.pgm"), "image: /robot/gone.pgm: cannot be read"),
        (huge_png(10_000), (), "limit of 80,000,000 pixels"),
        (b"P5 900000 900000 255\n", (), "limit of"),
        (b"", ("image: m.pgm", "image: gone.pgm"), "image: .*gone.pgm: cannot be read"),
        (b"", ("negate: 0", "negate: 0\nmdoe: raw"), "did you mean 'mode'"),
        (b"", ("0.5", "0,5"), "resolution: .*decimal point"),
        (b"", ("0.196", "0.9"), "more than occupied_thresh"),
        (b"", ("[0, 0, 0]", "[0,5, 0, 0]"), "origin: expected 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, data, changes, cause):
    with pytest.raises(vb.Error, match=cause):
        cells(tmp_path, data, *changes)


def test_each_path_is_relative_to_the_file_that_gives_it(tmp_path, monkeypatch):
    (tmp_path / "maps").mkdir()
    save_map(tmp_path / "maps", hall(4, 3))
    save_map(tmp_path, hall(9, 9))  # a decoy
    monkeypatch.chdir(tmp_path.parent)
    for name in ("maps/floor.yaml", "maps\\floor.yaml"):
        mission = vb.load_mission(write(tmp_path, edited(MISSION, "floor.yaml", name)))
        assert mission.ground.area == pytest.approx(3.3 * 2.3, rel=0.02)


@pytest.mark.parametrize(
    "name",
    [
        *("/robot/maps/m 1.pgm", "~nobody_here/m 1.pgm", "../maps/m 1.pgm", "maps/m 1.pgm"),
        *("C:\\Users\\ada\\m 1.pgm", "C:m 1.pgm", "\\\\server\\maps\\M 1.PGM", "M 1.pgm"),
        *("package://no_such_robot/maps/m 1.pgm", "$(find robot)/maps/m 1.pgm"),
        *("file:///robot/maps/m%201.pgm", "file:///C:/maps/m 1.pgm"),
    ],
)
def test_an_image_that_is_not_where_it_is_said_to_be_is_found_beside_its_map(tmp_path, name):
    with pytest.warns(UserWarning, match="on this machine, so .*/m 1.pgm is used") as said:
        assert cells(tmp_path, IMAGES["grey.png"], "m 1.pgm", name, name="m 1.pgm") == TRINARY
    assert len(said) == 1


@pytest.mark.parametrize("form", ["{}/share/robot", "file://{}/share/robot", "package://robot"])
def test_an_image_that_is_where_it_is_said_to_be_wins(tmp_path, monkeypatch, form):
    (folder := tmp_path / "share/robot").mkdir(parents=True)
    write(folder, IMAGES["grey.png"], "m.pgm")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/no_such_prefix:{tmp_path}")
    with warnings.catch_warnings(action="error"):
        assert cells(tmp_path, b"a decoy", "m.pgm", f"{form.format(tmp_path)}/m.pgm") == TRINARY


def test_an_image_that_came_with_its_folder_wins_over_one_of_the_same_name(tmp_path):
    (tmp_path / "upstairs").mkdir()
    write(tmp_path / "upstairs", IMAGES["grey.png"], "m.pgm")
    with pytest.warns(UserWarning, match="upstairs/m.pgm is used"):
        assert cells(tmp_path, b"a decoy", "m.pgm", "/robot/upstairs/m.pgm") == TRINARY


def test_a_yaw_is_honoured_with_a_warning_unless_the_mission_says(tmp_path):
    turned, points = {"origin": (2, 0, math.pi / 2)}, np.array([[1.0, 8.0], [8.0, 1.0]])
    with pytest.warns(UserWarning, match="AMCL ignores"):
        assert mission_on(tmp_path, hall(10, 2), **turned).ground.holds(points).tolist() == [1, 0]
    text = edited(MISSION, "[1.0, 1.0", "[3.0, 1.0") + "map_yaw: ignore"
    assert mission_on(tmp_path, hall(10, 2), text, **turned).ground.holds(points).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("[1.0, 1.0", "[5.02, 1.0"), "start: .*inside a wall"),
        (("[1.0, 1.0", "[50, 1.0"), "start: .*outside the map"),
        (("radius: 0.3", "radius: 3"), "no free space that a seeker"),
        (("floor.yaml", "floor.pgm"), "not its image"),
        (("floor.yaml", "flor.yaml"), "map: there is no file"),
        (("map:", "prior: [{mean: [5.02, 1], sigma: 1}]\nmap:"), "outside the free space"),
        (("map:", "keep_out: all.yaml\nmap:"), "start: .*keep-out"),
    ],
)
def test_a_mission_that_does_not_fit_its_map_is_refused(tmp_path, changes, cause):
    save_map(tmp_path, np.zeros((40, 40), bool), "all")
    with pytest.raises(vb.Error, match=cause):
        mission_on(tmp_path, two_rooms(), edited(MISSION, *changes))
