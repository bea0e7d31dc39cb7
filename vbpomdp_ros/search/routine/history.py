"""A log of sightings: a table that people keep or export, and to which the seeker can add."""

import csv
import functools
import io
import os
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from vbpomdp_ros.errors import Error, hint, quoted
from vbpomdp_ros.files.table import (
    WINDOWS,
    Table,
    is_summary,
    is_total,
    possible_tables,
    read_table_text,
)
from vbpomdp_ros.search.routine.columns import Columns, columns_of, words
from vbpomdp_ros.search.routine.dates import ORDERS, Ambiguous, joined, order_shown, read_time

MOST_BYTES = 32 << 20
MOST_LINES = 1_000_000
AWAY = ""  # the place of someone who is not on the floor, which no landmark can be named
_AWAY_WORDS = ("away", "absent", "out", "outside", "home", "off", "off site", "leave", "holiday")
_NEW_HEADER = "time,place,x,y,person"
_RECODE = " (the file is not UTF-8, so its letters may be misread; save it as CSV UTF-8)"
_FORMULA = ("=", "+", "-", "@")  # with which a spreadsheet would run a cell


class Sighting(NamedTuple):
    time: datetime
    place: str | tuple[float, float]  # a landmark, AWAY, or a position
    who: frozenset[str]  # the words of their name, if the log gives one


class History:
    """`landmarks` gives the name for each name or alias.

    `order` is that of the day and the month, for a log that does not show it.
    """

    def __init__(self, path: Path, landmarks: Mapping[str, str], order: str | None) -> None:
        self.path, self._landmarks, self._order = path, landmarks, order
        if not os.path.exists(path):  # noqa: PTH110 (never raises)
            raise Error(f"there is no file {path}; to begin a log, make an empty one")
        self._version = self._present_version()
        self.sightings = self._read()

    def refresh(self) -> None:
        """Reads the file again if it has changed. If that fails, what was read still stands."""
        if (version := self._present_version()) not in (None, self._version):
            self._version = version
            try:
                self.sightings = self._read()
            except Error as error:
                warnings.warn(f"{error}; going on with the log as it was", stacklevel=1)

    def of(self, name: str | None, own: bool) -> list[Sighting]:
        """Of that person. Rows that name nobody are of the mission's `own` target."""
        wanted = frozenset(words(name or ""))
        if not wanted and len({row.who for row in self.sightings if row.who}) <= 1:
            return self.sightings
        return [r for r in self.sightings if (wanted and wanted <= r.who if r.who else own)]

    def check_name(self, name: str | None) -> None:
        if self.sightings and not self.of(name, True):
            cause = f"never names {quoted(name)}" if name else "is of several people"
            warnings.warn(f"{self.path}: {cause}; say whom you seek in target.name", stacklevel=1)

    def append(
        self, time: datetime, landmark: str | None, position: Sequence[float], name: str | None
    ) -> None:
        """Adds a row in the file's own columns, delimiter, encoding and line ends."""
        text, encoding, end = read_table_text(self.path, MOST_BYTES)
        table, columns = _table(text if text.strip() else _NEW_HEADER, encoding, self.path)
        if landmark is None and not columns.position:
            raise Error(f"{self.path}: has no columns x and y, and the find is in no landmark")
        stamp = f"{time.astimezone():%Y-%m-%d %H:%M:%S{'%z' if columns.utc else ''}}"
        cells = dict(zip(columns.time, stamp.split(" ", len(columns.time) - 1), strict=True))
        for column, value in zip(columns.position, position, strict=False):
            cells[column] = f"{value:.2f}".replace(".", "," if table.delimiter == ";" else ".")
        for numbers, given in ((columns.places, landmark), (columns.person, name)):
            if numbers and given:
                cells[numbers[0]] = "'" * given.startswith(_FORMULA) + given
        added = io.StringIO()
        if not text.strip() or not text.endswith("\n"):
            added.write(end if text.strip() else _NEW_HEADER + end)
        writer = csv.writer(added, delimiter=table.delimiter, lineterminator=end)
        writer.writerow([cells.get(i, "") for i in range(len(table.header))])
        try:
            row = added.getvalue().encode(encoding)
            with self.path.open("ab", buffering=0) as file:  # one write, which is whole or absent
                file.write(row)
        except UnicodeEncodeError:
            raise Error(f"{self.path}: cannot hold that name; save it as UTF-8") from None
        except OSError as error:
            raise Error(f"{self.path}: cannot be written: {error.strerror}") from None

    def _present_version(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _read(self) -> list[Sighting]:
        text, encoding, _ = read_table_text(self.path, MOST_BYTES)
        if not text.strip():
            return []
        if text.count("\n") > MOST_LINES:
            raise Error(f"{self.path}: has more than the limit of {MOST_LINES:,} lines")
        table, columns = _table(text, encoding, self.path)
        with table.reading(self.path) as rows:
            shown = {order_shown(_cells(row, columns.time)[0]) for row in rows} - {None}
        if len(shown) == len(ORDERS) and self._order is None:
            raise Error(f"{self.path}: has dates with the day first, and with the month first")
        reader = _RowReader(table, columns, self._landmarks, self._order or next(iter(shown), None))
        with table.reading(self.path) as rows:
            sightings = [sighting for row in rows if (sighting := reader.read(row))]
        if reader.unknown.total():
            place, count = reader.unknown.most_common(1)[0][0], reader.unknown.total()
            cause = f"{quoted(place)} is no landmark; {hint(place, self._landmarks)}"
            cause += _RECODE * (encoding == WINDOWS and not place.isascii())
            if not sightings:
                raise Error(f"{self.path}: {cause}")
            warnings.warn(f"{self.path}: rows left out: {count}. {cause}", stacklevel=1)
        return sorted(sightings, key=lambda sighting: sighting.time)


def _table(text: str, encoding: str, path: Path) -> tuple[Table, Columns]:
    """Of the lines that could be the header, the widest, since a title may have such words too."""
    found = [(table, own) for table in possible_tables(text) if (own := columns_of(table.header))]
    if not found:
        cause = "needs a header with the columns time and place, or time, x and y"
        raise Error(f"{path}: {cause}{_RECODE * (encoding == WINDOWS)}")
    return max(found, key=lambda pair: sum(map(bool, pair[0].header)))


def _cells(row: list[str], numbers: tuple[int, ...]) -> list[str]:
    return [row[i].strip().removeprefix("'") if i < len(row) else "" for i in numbers]


class _RowReader:
    def __init__(
        self, table: Table, columns: Columns, landmarks: Mapping[str, str], order: str | None
    ) -> None:
        self._table, self._columns, self._order = table, columns, order
        self._names = {" ".join(words(own)) or own: name for own, name in landmarks.items()}
        self._landmark = functools.cache(self._find_landmark)
        self._who = functools.cache(lambda text: frozenset(words(text)))
        self.unknown = Counter[str]()

    def read(self, row: list[str]) -> Sighting | None:
        """None for a row that is no sighting: a total, a footer, or the header again."""
        columns, times = self._columns, _cells(row, self._columns.time)
        try:
            time = self._time(times)
        except Ambiguous as error:
            raise Error(f"{error}; set target.dates to {' or '.join(ORDERS)}") from None
        except Error:
            if self._known(row) and not self._sums_up(row):
                raise
            return None
        if is_total(row[0]) and self._place(row) is None:  # a sum of dates may be a date
            return None
        place: str | tuple[float, float] | None
        if any(cells := _cells(row, columns.position)):
            if "".join(row[len(self._table.header) :]).strip():
                raise Error("has more values than the header; a decimal comma needs quotes")
            place = self._table.number(cells[0], "x"), self._table.number(cells[1], "y")
        elif (place := self._place(row)) is None:
            named = next(filter(None, _cells(row, columns.places)), "")
            self.unknown[named] += not self._sums_up(row)
            return None
        return Sighting(time, place, self._who(" ".join(_cells(row, columns.person))))

    def _time(self, cells: list[str]) -> datetime:
        text = joined(*cells) if len(cells) == 2 else cells[0]
        return read_time(text, self._order, utc=self._columns.utc)

    def _sums_up(self, row: list[str]) -> bool:
        """Whether it has a label such as "Total" or "Average". Max may be a person."""
        columns = self._columns
        labels = _cells(row, columns.time + columns.places + columns.position)
        timed = any(map(str.isdigit, "".join(_cells(row, columns.time))))
        return any(map(is_summary, labels)) or (is_total if timed else is_summary)(row[0])

    def _known(self, row: list[str]) -> bool:
        """Whether it says where someone was."""
        position = _cells(row, self._columns.position)
        numbers = bool(position) and all(any(map(str.isdigit, cell)) for cell in position)
        return numbers or self._place(row) is not None

    def _place(self, row: list[str]) -> str | None:
        found = (self._landmark(cell) for cell in _cells(row, self._columns.places))
        return next((place for place in found if place is not None), None)

    def _find_landmark(self, cell: str) -> str | None:
        """Named whole, or among other words, as in "Kitchen door"."""
        if (text := " ".join(parts := words(cell[:400])) or cell) in self._names:
            return self._names[text]
        if text in _AWAY_WORDS:
            return AWAY
        for length in range(min(len(parts) - 1, 6), 0, -1):
            runs = {" ".join(parts[i : i + length]) for i in range(len(parts) - length + 1)}
            if named := runs & self._names.keys():
                return self._names[named.pop()] if len(named) == 1 else None
        return None
