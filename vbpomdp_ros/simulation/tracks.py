"""Recorded tracks, from CSV with the columns id, t, x and y."""

import functools
import re
from array import array
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vbpomdp_ros.errors import Error, pick, quoted
from vbpomdp_ros.files.table import Table, is_summary, is_total, possible_tables, read_table_text
from vbpomdp_ros.files.text import PathLike, clean_name
from vbpomdp_ros.mixture.mixture import Array

MOST_BYTES = 64 << 20
_COLUMNS = ("id", "t", "x", "y")
_ROUNDING = 0.005  # metres, of a sum that is shown with two decimals
# Only the units that are assumed may stand in the header or under it, so that no other passes.
_UNIT = re.compile(r" ?[(\[](s|m)[)\]]$")
_BARE_UNIT = re.compile(r"\W*(s|sec|seconds|m|metres|meters)?\W*")


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    times: Array  # seconds since its first row
    positions: Array  # (rows, 2), in the map frame

    def at(self, seconds: float) -> Array:
        return np.array([np.interp(seconds, self.times, column) for column in self.positions.T])


def load_tracks(path: PathLike) -> dict[str, Track]:
    """The tracks by id, in the order that they first appear."""
    if not (text := read_table_text(path, MOST_BYTES).text).strip():
        raise Error(f"{path}: is empty")
    reader = _RowReader(*_header(text, path))
    with reader.table.reading(path) as rows:
        for row in rows:
            reader.read(row)
    if not (found := reader.tracks()):
        raise Error(f"{path}: has a header and no rows")
    return {name: _track(name, rows, path) for name, rows in found.items()}


def load_track(path: PathLike, name: str) -> Track:
    tracks = load_tracks(path)
    try:
        return tracks[pick(_identity(name), tracks, "track")]
    except Error as error:
        raise Error(f"{path}: {error}") from None


class _RowReader:
    """Passes over units, totals, averages, footers and repeated headers."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self.table, self._columns = table, columns
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._last, self._in_a_row = "", set[str]()  # the ids that had two rows in succession
        self._identity = functools.cache(_identity)

    def read(self, row: list[str]) -> None:
        try:
            name, values = self._sample(row)
        except Error:
            if self._is_no_sample(row):
                return
            raise
        if self._columns[0] and is_total(row[0]):
            return  # its label is in another column, and the ids were summed too
        self._values[name].extend(values)
        if name == self._last:
            self._in_a_row.add(name)
        self._last = name

    def tracks(self) -> dict[str, Array]:
        """Rows of t, x and y. One row of "Max" is a maximum, and several are a person."""
        found = {name: np.reshape(values, (-1, 3)) for name, values in self._values.items()}
        if not self._last.isdigit() and _adds_up(self._last, found):
            del found[self._last]
        return {
            name: rows
            for name, rows in found.items()
            if name in self._in_a_row or not (is_summary if len(rows) == 1 else is_total)(name)
        }

    def _sample(self, row: list[str]) -> tuple[str, list[float]]:
        width = len(self.table.header)
        if len(row) <= max(self._columns) or "".join(row[width:]).strip():
            raise Error(f"has {len(row)} values, and the header has {width}")
        name, *numbers = (row[column].strip() for column in self._columns)
        values = [self.table.number(n, c) for n, c in zip(numbers, _COLUMNS[1:], strict=True)]
        return self._identity(name), values

    def _is_no_sample(self, row: list[str]) -> bool:
        """Of a row that cannot be read. A damaged row of a track is still an error."""
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(self._values.get(cells[0], ())) > 3 and not is_total(cells[0]):
            return False
        labels = [cells[0], *(row[i] for i in self._columns if i < len(row))]
        footer = len(cells) == 1 and not re.fullmatch(r"[\w.-]*", cells[0])  # which is no id
        units = not self._values and all(_BARE_UNIT.fullmatch(cell) for cell in labels[2:] or cells)
        return footer or units or any(map(is_summary, labels)) or self.table.repeats_header(row)


def _adds_up(name: str, tracks: dict[str, Array]) -> bool:
    """Whether it is one row with the sums of the others' x and y, as a total in any language is."""
    others = [rows[:, 1:] for own, rows in tracks.items() if own != name]
    if sum(map(len, others)) < 2 or len(tracks[name]) > 1:
        return False
    sums = np.vstack(others).sum(axis=0)
    return bool(sums.all() and np.allclose(tracks[name][0, 1:], sums, atol=_ROUNDING))


def _header(text: str, path: PathLike) -> tuple[Table, list[int]]:
    """The table, and where each of the columns is in it."""
    best: list[str] = []
    for table in possible_tables(text):
        names = [_UNIT.sub("", cell.casefold()) for cell in table.header]
        if set(_COLUMNS) <= set(names):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise Error(f"{path}:{table.skipped + 1}: the column {twice[0]!r} is given twice")
            return table, [names.index(name) for name in _COLUMNS]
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
