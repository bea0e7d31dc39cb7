"""Tables of text, as spreadsheets and other programs export them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import (
    PathLike,
    decoded,
    encoding_of,
    narrowed,
    parse_number,
    read_bytes,
)

WINDOWS = "cp1252"  # the encoding of Excel's plain "CSV", in western Europe and America
_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_LONGEST_HEADER = 100_000
_WORD = re.compile(r"[^\W\d_]{2,}")
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PLAIN = re.compile(r"-?[0-9]+\.?[0-9]*")
_NEGATIVE = re.compile(r"\((\d[^()]*)\)|(\d.*)-")  # as accountants write it
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '\u2019\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# How spreadsheets label a row that sums up the others. A total may have words beside it, as in
# "Grand Total" or "7 Total". A statistic stands alone, and may also be somebody's name.
_TOTAL = re.compile(
    r"\b(?:sub ?|grand ?)?(?:total(?:s|e|es|i|en|t)?|totaal|totaux)\b"
    r"|\b(?:\w*summe|gesamt\w*|\w*ergebnis|insgesamt|eindtotaal|итого?|всего|razem|celkem|toplam)\b"
    r"|[合总總総小共][计計]|[汇彙][总總]|集計|합계|총계|소계"
)
_STATISTIC = re.compile(
    r"sum|sums|summary|average|avg|mean|median|count|min|max|minimum|maximum|std|st ?dev|overall"
    r"|mittelwert|durchschnitt|anzahl|somme|moyenne|suma|summa|soma|promedio|media|平均值?|평균"
)


class TableText(NamedTuple):
    text: str
    encoding: str
    line_end: str


class Table(NamedTuple):
    text: str
    skipped: int  # the lines above the header
    delimiter: str
    header: list[str]

    @contextmanager
    def reading(self, path: PathLike) -> Iterator[Iterator[list[str]]]:
        """The rows that are not empty or comments. An error in the block is given its line."""
        below = io.StringIO(self.text.split("\n", self.skipped)[-1])
        rows = csv.reader(below, delimiter=self.delimiter, skipinitialspace=True)
        try:
            next(rows)
            yield (row for row in rows if "".join(row).strip() and not row[0].startswith("#"))
        except (Error, csv.Error) as error:
            raise Error(f"{path}:{self.skipped + rows.line_num}: {error}") from None

    def repeats_header(self, row: list[str]) -> bool:
        """As it does on each page of a report, and where two files were joined."""
        return [cell.strip("# \t\ufeff") for cell in row] == self.header

    def number(self, cell: str, column: str) -> float:
        """With a decimal point or comma, and any grouping of thousands that has one meaning."""
        try:
            if not _PLAIN.fullmatch(cell):
                cell = _unformatted(narrowed(cell))
            if self.delimiter == "," and _THOUSANDS.fullmatch(cell):
                raise Error(
                    f"in {quoted(cell)} the comma may mark decimals or thousands; use a point"
                )
            return parse_number(cell if "." in cell else cell.replace(",", ".", 1))
        except Error as error:
            raise Error(f"{column}: {error}") from None


def read_table_text(path: PathLike, limit: int) -> TableText:
    data = read_bytes(path, limit)
    if data.startswith(_WORKBOOKS):
        raise Error(f"{path}: is a workbook; save the sheet as CSV")
    if (encoding := encoding_of(data)) == "utf-8":
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = WINDOWS
    line_end = "\r\n" if "\r\n".encode(encoding) in data else "\n"
    return TableText(decoded(data, encoding, path), encoding, line_end)


def possible_tables(text: str) -> Iterator[Table]:
    """One for each line that may be the header, from the top, and for each delimiter."""
    for skipped, line in enumerate(text.split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS]):
        for delimiter in _DELIMITERS:
            rows = csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True)
            yield Table(text, skipped, delimiter, [cell.strip("# \t") for cell in next(rows, [])])


def is_total(cell: str) -> bool:
    return _TOTAL.search(_label(cell)) is not None


def is_summary(cell: str) -> bool:
    """Whether it labels a total, or a statistic such as an average."""
    return is_total(cell) or _STATISTIC.fullmatch(_label(cell)) is not None


def _unformatted(number: str) -> str:
    """From the likes of (1,234.5) and 1.234,5-. A lone point or comma is left as it is."""
    if negative := _NEGATIVE.fullmatch(number):
        number = f"-{negative[1] or negative[2]}"
    grouped = _GROUPED.fullmatch(number)
    if grouped and (grouped[1] not in ".," or number.count(".") + number.count(",") > 1):
        return number.replace(grouped[1], "")
    return number


def _label(cell: str) -> str:
    return " ".join(_WORD.findall(cell[:80].casefold()))
