"""Text and numbers, as editors and spreadsheets save them."""

import codecs
import os
import re
import stat
from pathlib import Path
from typing import TypeAlias

from vbpomdp_ros.errors import Error, quoted

PathLike: TypeAlias = str | os.PathLike[str]

LARGEST_NUMBER = 1e12
LONGEST_NAME = 200  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_UNDECODED = "\N{REPLACEMENT CHARACTER}"


def expanded(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (it never raises for an unknown user)


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The whole of a regular file of at most `limit` bytes."""
    try:
        file = expanded(path)
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Error(f"{path}: is a folder or a device, not a file")
        if status.st_size > limit:
            raise Error(f"{path}: is larger than the limit of {limit >> 20} MiB")
        return file.read_bytes()
    except OSError as error:
        raise Error(f"{path}: cannot be read: {error.strerror}") from None
    except Error:
        raise
    except ValueError:
        raise Error(f"{quoted(os.fspath(path))} cannot be a file's name") from None


def read_text(path: PathLike, limit: int) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with plain line ends.

    Bytes of a legacy code page are harmless in a comment, so they are only marked here, and
    `clean_name` refuses them where they matter.
    """
    data = read_bytes(path, limit)
    return decoded(data, encoding_of(data), path)


def encoding_of(data: bytes) -> str:
    """By its byte-order mark, or else its zeros."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    return "utf-8" if 0 not in data[:2] else "utf-16-be" if data[0] == 0 else "utf-16-le"


def decoded(data: bytes, encoding: str, path: PathLike) -> str:
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise Error(f"{path}: is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def clean_name(text: str) -> str:
    if _UNDECODED in text:
        raise Error(f"{quoted(text)} is in an unknown encoding; save the file as UTF-8")
    return text.strip()


def narrowed(text: str) -> str:
    """With the ASCII for a typographer's minus, and for an East Asian keyboard's wide digits."""
    return text if text.isascii() else text.translate(_NARROW)


def parse_number(text: str) -> float:
    plain = narrowed(text).strip()
    if not _NUMBER.fullmatch(plain):
        comma = _NUMBER.fullmatch(plain.replace(",", "."))
        advice = "; write it with a decimal point and no comma" if comma else ""
        raise Error(f"expected a finite number, not {quoted(text)}{advice}")
    if abs(value := float(plain)) > LARGEST_NUMBER:
        raise Error(f"{quoted(text)} is beyond the limit of ±{LARGEST_NUMBER:g}")
    return value
