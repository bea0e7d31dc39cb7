"""Recorded tracks, from CSV with the columns id, t, x and y."""

import csv
import io
import re
from array import array
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.text import PathLike, clean_name, parse_number, read_text
from vbpomdp_ros.mixture.mixture import Array

MOST_BYTES = 64 << 20
_COLUMNS = ("id", "t", "x", "y")
_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    times: Array  # seconds since its first row
    positions: Array  # (rows, 2), in the map frame

    def at(self, seconds: float) -> Array:
        return np.array([np.interp(seconds, self.times, column) for column in self.positions.T])


def load_tracks(path: PathLike) -> dict[str, Track]:
    """The tracks by id, in the order that they first appear."""
    text = read_text(path, MOST_BYTES)
    skipped, delimiter, header = _header(text, path)
    columns = [header.index(name) for name in _COLUMNS]
    rows = csv.reader(
        io.StringIO(text.split("\n", skipped)[-1]), delimiter=delimiter, skipinitialspace=True
    )
    next(rows)
    found: dict[str, array[float]] = defaultdict(lambda: array("d"))
    try:
        for row in rows:
            if not "".join(row).strip() or row[0].startswith("#"):
                continue
            if len(row) <= max(columns) or "".join(row[len(header) :]).strip():
                raise Error(f"has {len(row)} values, and the header has {len(header)}")
            name, *numbers = (row[column].strip() for column in columns)
            values = [_number(n, c, delimiter) for n, c in zip(numbers, _COLUMNS[1:], strict=True)]
            found[_identity(name)].extend(values)
    except (Error, csv.Error) as error:
        raise Error(f"{path}:{skipped + rows.line_num}: {error}") from None
    if not found:
        raise Error(f"{path}: has a header and no rows")
    return {name: _track(name, np.reshape(values, (-1, 3)), path) for name, values in found.items()}


def load_track(path: PathLike, name: str) -> Track:
    tracks = load_tracks(path)
    try:
        return tracks[pick(_identity(name), tracks, "track")]
    except Error as error:
        raise Error(f"{path}: {error}") from None


def _header(text: str, path: PathLike) -> tuple[int, str, list[str]]:
    """The number of lines above the header, its delimiter, and its names."""
    best: list[str] = []
    for skipped, line in enumerate(text.split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS]):
        for delimiter in _DELIMITERS:
            cells = next(
                csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            names = [cell.strip("# \t").casefold() for cell in cells]
            if set(_COLUMNS) <= set(names):
                if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                    raise Error(f"{path}:{skipped + 1}: the column {twice[0]!r} is given twice")
                return skipped, delimiter, names
            best = max(best, [name for name in _COLUMNS if name in names], key=len)
    missing = ", ".join(name for name in _COLUMNS if name not in best)
    raise Error(f"{path}: needs a header with the columns id, t, x and y; missing: {missing}")


def _identity(text: str) -> str:
    """An id, without the ".0" that a spreadsheet may give a whole number."""
    if not (name := clean_name(text)):
        raise Error("id: has no value")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", name)


def _number(text: str, column: str, delimiter: str) -> float:
    try:
        if delimiter == "," and _THOUSANDS.fullmatch(text):
            raise Error(f"in {quoted(text)} the comma may mark decimals or thousands; use a point")
        return parse_number(text if "." in text else text.replace(",", ".", 1))
    except Error as error:
        raise Error(f"{column}: {error}") from None


def _track(name: str, rows: Array, path: PathLike) -> Track:
    rows = np.unique(rows, axis=0)  # sorts by time, and drops a row that is repeated whole
    if (clashes := np.flatnonzero(np.diff(rows[:, 0]) == 0)).size:
        raise Error(f"{path}: track {quoted(name)} is in two places at t = {rows[clashes[0], 0]:g}")
    return Track(name, rows[:, 0] - rows[0, 0], rows[:, 1:])
