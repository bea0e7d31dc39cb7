"""Recorded tracks, from CSV with the columns id, t, x and y."""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.table import Table, possible_tables
from vbpomdp_ros.files.text import PathLike, clean_name, read_text
from vbpomdp_ros.mixture.mixture import Array

MOST_BYTES = 64 << 20
_COLUMNS = ("id", "t", "x", "y")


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
    table, header = _header(text, path)
    columns = [header.index(name) for name in _COLUMNS]
    found: dict[str, array[float]] = defaultdict(lambda: array("d"))
    with table.reading(path) as rows:
        for row in rows:
            if len(row) <= max(columns) or "".join(row[len(header) :]).strip():
                raise Error(f"has {len(row)} values, and the header has {len(header)}")
            name, *numbers = (row[column].strip() for column in columns)
            values = [table.number(n, c) for n, c in zip(numbers, _COLUMNS[1:], strict=True)]
            found[_identity(name)].extend(values)
    if not found:
        raise Error(f"{path}: has a header and no rows")
    return {name: _track(name, np.reshape(values, (-1, 3)), path) for name, values in found.items()}


def load_track(path: PathLike, name: str) -> Track:
    tracks = load_tracks(path)
    try:
        return tracks[pick(_identity(name), tracks, "track")]
    except Error as error:
        raise Error(f"{path}: {error}") from None


def _header(text: str, path: PathLike) -> tuple[Table, list[str]]:
    best: list[str] = []
    for table in possible_tables(text):
        names = [cell.casefold() for cell in table.header]
        if set(_COLUMNS) <= set(names):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise Error(f"{path}:{table.skipped + 1}: the column {twice[0]!r} is given twice")
            return table, names
        best = max(best, [name for name in _COLUMNS if name in names], key=len)
    missing = ", ".join(name for name in _COLUMNS if name not in best)
    raise Error(f"{path}: needs a header with the columns id, t, x and y; missing: {missing}")


def _identity(text: str) -> str:
    """An id, without the ".0" that a spreadsheet may give a whole number."""
    if not (name := clean_name(text)):
        raise Error("id: has no value")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", name)


def _track(name: str, rows: Array, path: PathLike) -> Track:
    rows = np.unique(rows, axis=0)  # sorts by time, and drops a row that is repeated whole
    if (clashes := np.flatnonzero(np.diff(rows[:, 0]) == 0)).size:
        raise Error(f"{path}: track {quoted(name)} is in two places at t = {rows[clashes[0], 0]:g}")
    return Track(name, rows[:, 0] - rows[0, 0], rows[:, 1:])
