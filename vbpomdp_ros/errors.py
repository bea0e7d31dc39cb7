"""The one exception for bad input, and the checks that many modules share."""

import difflib
import math
import numbers
import unicodedata
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_NAMES_SHOWN = 12


class Error(ValueError):
    """The base of every error raised for bad input. Its text is one line that names the cause."""


def plain_warnings() -> None:
    """For a program: a warning is one line, with no file or code."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"


def quoted(value: object) -> str:
    """A user's value, on one short line."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:76]}...{text[-1]}"


def hint(name: object, known: Iterable[str]) -> str:
    """The nearest of the `known` names as a question, or else a list of them."""
    names = {option.casefold(): option for option in known}
    typed = str(name)[:80].casefold()

    def likeness(option: str) -> float:
        # Swapped letters, and a right start, count for more than difflib gives them.
        matcher = difflib.SequenceMatcher(None, typed, option)
        start = 0.3 * (typed[:1] == option[:1]) + 0.3 * option.startswith(typed)
        return matcher.ratio() + matcher.quick_ratio() + start

    if near := difflib.get_close_matches(typed, names, n=5):
        return f"did you mean {quoted(names[max(near, key=likeness)])}?"
    shown = ", ".join(map(quoted, list(names.values())[:_MOST_NAMES_SHOWN]))
    more = ", ..." if len(names) > _MOST_NAMES_SHOWN else ""
    return f"choose from {shown}{more}" if names else "there are none"


def folded(text: str) -> str:
    """The same for any letter case, width of letters, and way to store an accent."""
    return unicodedata.normalize("NFKC", text).casefold()


def pick(name: object, known: Iterable[str], what: str) -> str:
    """The one of `known` that `name` spells, in any letter case."""
    options = list(known)
    if isinstance(name, str):
        if name in options:
            return name
        for fold in (str.casefold, folded):
            typed = fold(name.strip())
            for option in options:
                if fold(option) == typed:
                    return option
    raise Error(f"unknown {what} {quoted(name)}; {hint(name, options)}")


def finite_array(values: ArrayLike, what: str) -> NDArray[np.float64]:
    """A float64 copy of `values`, all of them finite."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise Error(f"{what} must be numbers, in rows of equal length") from None
    if not np.isfinite(array).all():
        raise Error(f"{what} must be finite, with no NaN or infinity")
    return array


def whole_number(value: object, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise Error(f"{what} must be a whole number, {least} or more, not {quoted(value)}")
    return int(value)


def number_between(value: object, what: str, least: float, most: float = math.inf) -> float:
    if isinstance(value, numbers.Real) and math.isfinite(value) and least <= float(value) <= most:
        return float(value)
    span = f"{least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
    raise Error(f"{what} must be a finite number, {span}, not {quoted(value)}")
