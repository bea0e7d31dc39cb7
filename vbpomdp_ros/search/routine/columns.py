"""Which column of a log is which, by the many names that spreadsheets and badge systems use."""

import re
from typing import NamedTuple

from vbpomdp_ros.errors import folded

_MOMENT = {"timestamp", "datetime", "when", "zeitpunkt", "zeitstempel", "horodatage", "日時"}
_DATE = {"date", "datum", "fecha", "日期", "日付"}
_TIME = {
    "time",
    "clock",
    "hour",
    "zeit",
    "uhrzeit",
    "heure",
    "hora",
    "tijd",
    "时间",
    "時間",
    "時刻",
}
_LESS_PLAIN = {"seen", "t", "ts", "stamp", "occurred", "created", "logged", "utc"}
_PLACE = {
    *("place", "room", "location", "landmark", "where", "area", "zone", "door", "reader"),
    *("point", "device", "ort", "raum", "tür", "lieu", "salle", "lugar", "sala"),
    *("地点", "位置", "房间", "地點", "場所"),
}
_PERSON = {"person", "who", "cardholder", "holder", "employee", "user", "staff", "mitarbeiter"}
_OF_A_NAME = {"name", "first", "last", "full", "given", "family", "surname", "vorname", "nachname"}
_OF_A_NAME |= {"姓名", "氏名"}
_OF_AN_AXIS = {"m", "map", "pos", "position", "metres", "meters", "coordinate"}
_MOST_COLUMNS = 1000  # that are looked at
_MOST_ALIKE = 8  # columns of places, or of names, that are read; it bounds the time for a row


class Columns(NamedTuple):
    """Each is a tuple of the columns' numbers."""

    time: tuple[int, ...]  # one, or the date's and the time of day's
    places: tuple[int, ...]  # any of which may name a landmark
    position: tuple[int, ...]  # x and y, or none
    person: tuple[int, ...]  # which together name someone
    utc: bool


def words(text: str) -> list[str]:
    """In lower case, and split at anything but letters and digits."""
    return re.findall(r"[^\W_]+", folded(text))


def columns_of(header: list[str]) -> Columns | None:
    """None unless it has a time, and a place or a position."""
    names = [
        set(words(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell[:200])))
        for cell in header[:_MOST_COLUMNS]
    ]
    names = [set() if {"time", "zone"} <= name else name for name in names]

    def having(*kinds: set[str]) -> list[int]:
        return [i for i, name in enumerate(names) if all(name & kind for kind in kinds)]

    whole = having(_MOMENT) or having(_DATE, _TIME)
    dates = having(_DATE) or (having({"day", "tag"}) if having(_TIME) else [])
    time = whole[:1] or dates[:1] + having(_TIME)[:1] or having(_LESS_PLAIN)[:1]
    axes = [[i for i, name in enumerate(names) if name - _OF_AN_AXIS == {axis}] for axis in "xy"]
    position = [own[0] for own in axes] if all(axes) else []
    places = [i for i in having(_PLACE) if i not in time]
    named = [i for i, name in enumerate(names) if name & _PERSON or (name and name <= _OF_A_NAME)]
    person = [i for i in named if i not in time + places]
    if not time or not (places or position):
        return None
    utc = any(names[i] & {"utc", "gmt"} for i in time)
    return Columns(
        tuple(time), tuple(places[:_MOST_ALIKE]), tuple(position), tuple(person[:_MOST_ALIKE]), utc
    )
