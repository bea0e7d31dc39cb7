"""Dates and times as spreadsheets and badge systems write them. All become naive local times."""

import functools
import re
import warnings
from datetime import UTC, date, datetime, timedelta, timezone

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.text import narrowed

ORDERS = ("day_first", "month_first")
_YEARS = range(1970, 2200)
_LONGEST = 80  # characters
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:[ t_]|, ?| at | - )(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(?= ?[ap]))"
    r" ?(?:([ap])\.? ?m\.?|uhr)? ?(z|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|[a-z]{3,4})?$",
    re.ASCII,
)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00)?|12:00(:00)? ?AM)$")
_WHOLE_TIME = re.compile(r"\S{8,10}[ T]\d.*")
_DAY_NUMBER = re.compile(r"\d{5}([.,]0+)?", re.ASCII)
_DAY_FRACTION = re.compile(r"0[.,](\d|25|75|\d{3,20})", re.ASCII)  # but 0.30 is half past midnight
_THREE_NUMBERS = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4})[-/.年] ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?")


def as_local(moment: object) -> datetime:
    """None is the present."""
    if moment is None:
        return datetime.now()
    if not isinstance(moment, datetime) or moment.year not in _YEARS:
        raise Error(f"now must be a datetime from 1970 to 2199, not {quoted(moment)}")
    return moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment


def read_time(text: str, order: str | None = None, *, utc: bool = False) -> datetime:
    """With no `order`, a date that could be read in two ways is refused.

    A time that gives no zone is local, unless `utc`.
    """
    plain = " ".join(narrowed(text).casefold().split())
    try:
        if len(plain) > _LONGEST:
            raise ValueError
        moment = _from_number(plain) if _NUMBER.fullmatch(plain) else _from_words(plain, order)
        return as_local(moment.replace(tzinfo=UTC) if utc and not moment.tzinfo else moment)
    except Ambiguous:
        raise
    except (ValueError, OverflowError, OSError):
        raise Error(f"{quoted(text)} is not a date with a time, like 2026-03-02 09:30") from None


def joined(day: str, clock: str) -> str:
    """One text for a date and a time of day that have a column each.

    The date may have a time of midnight, and the time a date of its own. Either may be a
    spreadsheet's number of days.
    """
    if _WHOLE_TIME.fullmatch(clock):
        return clock
    if _DAY_NUMBER.fullmatch(day):
        day = f"{_from_number(day):%Y-%m-%d}"
    if _DAY_FRACTION.fullmatch(clock):
        clock = f"{_from_number(clock):%H:%M:%S}"
    return f"{_MIDNIGHT.sub('', day)} {clock}"


class Ambiguous(Error):
    """Of a date that has two meanings."""


def order_shown(text: str) -> str | None:
    """Whether a date puts the day or the month first, if it shows that."""
    found = _THREE_NUMBERS.match(text.strip()[:_LONGEST])
    if found is None or len(found[1]) > 2:
        return None
    return ORDERS[0] if int(found[1]) > 12 else ORDERS[1] if int(found[2]) > 12 else None


def _from_number(text: str) -> datetime:
    """A spreadsheet's count of days, digits run together, or Unix time down to nanoseconds."""
    if len(text) in (12, 14) and text.isdigit() and text.startswith("20"):
        return datetime.fromisoformat(f"{text[:8]}T{text[8:]}")
    if (number := float(text.replace(",", "."))) < 1e5:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    for scale in (1, 1e3, 1e6, 1e9):
        if 5e8 < number / scale < 5e9:
            return datetime.fromtimestamp(number / scale, UTC)
    raise ValueError


def _from_words(text: str, order: str | None) -> datetime:
    if (clock := _CLOCK.search(text)) is None:
        if not re.search(r"\d[t ]\d{4}", text):
            return _by_library(text)
        return datetime.fromisoformat(text.upper())
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4] == "p")
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59:
        raise ValueError
    day = _day(text[: clock.start()].strip(" ,"), order)
    midnight = datetime(day.year, day.month, day.day, tzinfo=_zone(clock[5]))
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)


def _zone(text: str | None) -> timezone | None:
    """A zone that is named by letters, such as CET, is taken for the local one."""
    if offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", text or ""):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    return UTC if text in ("z", "utc", "gmt") else None


@functools.lru_cache(maxsize=4096)  # a log has many rows for each day
def _day(text: str, order: str | None) -> date:
    if (found := _THREE_NUMBERS.fullmatch(text)) is None:
        return _by_library(f"{text} 00:00").date()
    first, second, year = map(int, found.groups())
    if len(found[1]) == 4:
        return date(first, second, year)
    dotted = text[found.end(1)] == "."  # nobody writes the month first with dots
    order = order or order_shown(text) or (ORDERS[0] if dotted or first == second else None)
    if order is None:
        raise Ambiguous(f"{quoted(text)} may have the day or the month first")
    day, month = (first, second) if order == ORDERS[0] else (second, first)
    return date(year + 2000 * (year < 100), month, day)


def _by_library(text: str) -> datetime:
    """For a month in words. The text must give all from the year to the hour."""
    from dateutil import parser

    if not re.search(r"[a-z]{3}|^\d{8} ", text):
        raise ValueError
    with warnings.catch_warnings(action="ignore"):  # of zones that it does not know
        one, other = (
            parser.parse(text.upper(), default=datetime(2000 + n, n, n, n)) for n in (1, 3)
        )
    if one != other:
        raise ValueError
    return one
