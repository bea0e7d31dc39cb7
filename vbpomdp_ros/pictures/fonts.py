"""Finds an installed font for each letter that Matplotlib's own font lacks, such as Chinese."""

import functools
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_STAND_IN = "\N{REPLACEMENT CHARACTER}"  # which the default font has


def fit_fonts(figure: Figure) -> str:
    """Gives each text the fonts that it needs. Returns the letters that no font has.

    Those are replaced, or Matplotlib would warn of each one.
    """
    lacking = ""
    for text in figure.findobj(Text):
        if (words := text.get_text()).isascii():
            continue
        own = _letters_of(font_manager.findfont(text.get_fontproperties()))
        found = {letter: _family_with(letter) for letter in words if ord(letter) not in own}
        found.pop("\n", None)
        families = [*text.get_fontfamily(), *filter(None, found.values())]
        text.set_fontfamily(list(dict.fromkeys(families)))
        missing = [letter for letter, family in found.items() if family is None]
        text.set_text(words.translate({ord(one): _STAND_IN * one.isprintable() for one in missing}))
        lacking += "".join(filter(str.isprintable, missing))
    return lacking


@functools.cache
def _family_with(letter: str) -> str | None:
    return next((_loaded(path) for path in _installed() if ord(letter) in _letters_of(path)), None)


@functools.cache
def _installed() -> list[str]:
    """Plain sans-serif ones first. They are listed anew, since Matplotlib's cache may be older."""

    def rank(path: str) -> tuple[bool, bool, bool, str]:
        name = Path(path).stem.casefold()
        styled = any(style in name for style in ("bold", "italic", "oblique", "light", "thin"))
        return styled, "sans" not in name, "regular" not in name, path

    return sorted(font_manager.findSystemFonts(), key=rank)


@functools.cache
def _letters_of(path: str) -> frozenset[int]:
    """None, if Matplotlib cannot draw with it: it is damaged, or holds pictures, as emoji do."""
    try:
        font = FT2Font(path)
        font_manager.ttfFontProperty(font)
    except (OSError, RuntimeError, ValueError):
        return frozenset()
    return frozenset(font.get_charmap())


@functools.cache
def _loaded(path: str) -> str:
    """The name of its family, which Matplotlib knows from now on."""
    font_manager.fontManager.addfont(path)
    return font_manager.ttfFontProperty(FT2Font(path)).name
