"""The tests make a font of their own."""

import warnings

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image
from samples import YARD, gaussian, write

import vbpomdp_ros as vb
from vbpomdp_ros.pictures import fonts
from vbpomdp_ros.pictures.drawing import new_figure
from vbpomdp_ros.pictures.plan_view import plot_mission
from vbpomdp_ros.pictures.recording import Recording

KITCHEN, CORNERS = "厨房", [[0, 0], [2, 0], [2, 1]]


def block_font(path):
    """Each of the kitchen's letters is a square of one em."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "block"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, KITCHEN), "block"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "block"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": "Blocks", "styleName": "Regular", "psName": "Blocks"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """The system's fonts, of which Matplotlib's cache knows nothing. One is damaged."""
    paths = [str(write(tmp_path, "not a font", "a.ttf"))]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    caches = fonts._installed, fonts._family_with
    for cache in caches:
        cache.cache_clear()
    yield paths
    for cache in caches:
        cache.cache_clear()


@pytest.fixture
def mission(tmp_path):
    text = YARD.replace("landmarks:", f"landmarks:\n  {KITCHEN}: {{polygon: {CORNERS}}}")
    return vb.load_mission(write(tmp_path, text, f"{KITCHEN}.yaml"))


def record(mission, path):
    film = Recording(mission, path)
    for step in range(2):
        film.add(step, vb.Pose(0, 0, 0), gaussian([3, 3], 1), None, {}, said=KITCHEN[step])
    film.save(captured=True)


def test_a_letter_is_drawn_in_a_font_that_was_installed_after_matplotlib(installed, tmp_path):
    installed.append(block_font(tmp_path / "blocks.ttf"))
    figure = new_figure(3, 2)
    figure.text(0.1, 0.3, KITCHEN, size=72)
    figure.savefig(tmp_path / "a.png")
    ink = np.asarray(Image.open(tmp_path / "a.png").convert("L")) < 128
    assert ink.sum() == pytest.approx(2 * 100 * 100, rel=0.03)


def test_no_picture_lacks_a_letter_that_a_font_has(installed, mission, tmp_path):
    installed.append(block_font(tmp_path / "blocks.ttf"))
    with warnings.catch_warnings(action="error", category=UserWarning):
        plot_mission(mission, tmp_path / "a.svg")
        record(mission, tmp_path / "a.gif")
    assert "Blocks" in (tmp_path / "a.svg").read_text()


def test_with_no_font_a_whole_animation_gives_one_warning(installed, mission, tmp_path):
    with pytest.warns(UserWarning, match=f"no installed font has the letters '{KITCHEN}'") as said:
        record(mission, tmp_path / "a.gif")
    assert len(said) == 1
