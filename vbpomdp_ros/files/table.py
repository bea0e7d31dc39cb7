"""Tables of text, as spreadsheets and other programs export them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import PathLike, parse_number

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_LONGEST_HEADER = 100_000
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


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

    def number(self, cell: str, column: str) -> float:
        """With a decimal point or a decimal comma."""
        try:
            if self.delimiter == "," and _THOUSANDS.fullmatch(cell):
                raise Error(
                    f"in {quoted(cell)} the comma may mark decimals or thousands; use a point"
                )
            return parse_number(cell if "." in cell else cell.replace(",", ".", 1))
        except Error as error:
            raise Error(f"{column}: {error}") from None


def possible_tables(text: str) -> Iterator[Table]:
    """One for each line that may be the header, from the top, and for each delimiter."""
    for skipped, line in enumerate(text.split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS]):
        for delimiter in _DELIMITERS:
            rows = csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True)
            yield Table(text, skipped, delimiter, [cell.strip("# \t") for cell in next(rows, [])])
