"""The JSON that a page sends. Whatever is wrong with it raises `Error`."""

import json
from typing import Any

from vbpomdp_ros.errors import Error, hint, number_between, quoted
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.search.language.gazetteer import MOST_CORNERS
from vbpomdp_ros.search.language.sentences import checked_text

MOST_BYTES = 64 << 10
_DECIMALS = 6  # of a metre; the square of a far shorter edge would be zero


class Body:
    def __init__(self, data: bytes, *keys: str) -> None:
        try:
            self._values: dict[str, Any] = json.loads(data or b"{}")
        except (ValueError, RecursionError):
            raise Error("the request is not JSON") from None
        if not isinstance(self._values, dict):
            raise Error("the request must be a JSON object")
        for key in self._values.keys() - set(keys):
            raise Error(f"unknown key {quoted(key)}; {hint(key, keys)}")

    def has(self, key: str) -> bool:
        return key in self._values

    def text(self, key: str) -> str:
        """It is empty if it is not given."""
        if not isinstance(value := self._values.get(key, ""), str):
            raise Error(f"{key} must be text, not {quoted(value)}")
        return checked_text(value)

    def number(self, key: str) -> float:
        return _coordinate(self._values.get(key), key)

    def corners(self, key: str) -> list[float]:
        """x and y of each in turn."""
        pairs = self._values.get(key, [])
        if not isinstance(pairs, list) or len(pairs) > MOST_CORNERS:
            raise Error(f"{key} must be a list of {MOST_CORNERS:,} corners at most")
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise Error(f"each corner of {key} must be [x, y]")
        return [_coordinate(value, "a corner") for pair in pairs for value in pair]


def _coordinate(value: object, what: str) -> float:
    if isinstance(value, bool) or (isinstance(value, int) and abs(value) > LARGEST_NUMBER):
        value = None
    return round(number_between(value, what, -LARGEST_NUMBER, LARGEST_NUMBER), _DECIMALS)
