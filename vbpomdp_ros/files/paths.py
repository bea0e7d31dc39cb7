"""Finds a file that another file names."""

import os
import re
import unicodedata
import warnings
from pathlib import Path
from urllib.parse import unquote

from vbpomdp_ros.errors import folded, quoted
from vbpomdp_ros.files.text import PathLike, expanded

_MOST_FOLDERS = 8  # of a foreign path, counted from its end, that may have come along with it


def beside(file: PathLike, name: str) -> Path:
    """The path that `name` means where `file` gives it: relative to that file's folder."""
    folder = expanded(file).parent
    path = folder / expanded(name)
    if os.path.exists(path):  # noqa: PTH110 (never raises)
        return path
    # Windows writes backslashes, macOS decomposes accents, and a link may lead to the real folder.
    names = [unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD")]
    folders = folder, Path(os.path.realpath(expanded(file))).parent
    others = (where / spelling for where in folders for spelling in names)
    return next(filter(os.path.exists, others), path)


def wherever_copied(file: PathLike, name: str) -> Path:
    """As `beside`, for two files that are copied from machine to machine together.

    If there is nothing at `name`, and a file of that name lies by `file`, it warns and gives that.
    """
    places = _places(file, name)
    if found := next(filter(os.path.isfile, places), None):
        return found
    for spelling in (name, unquote(name)):
        parts = [part for part in re.split(r"[/\\]|^[A-Za-z]:", spelling) if part.strip(".")]
        for count in range(min(len(parts), _MOST_FOLDERS + 1), 0, -1):
            if found := _in_any_case(beside(file, "./" + "/".join(parts[-count:]))):
                cause = f"there is no {quoted(name)} on this machine, so {found} is used"
                warnings.warn(f"{file}: {cause}", stacklevel=1)
                return found
    return beside(file, name)


def _places(file: PathLike, name: str) -> list[Path]:
    """What `name` may mean: it is a path, a file:// URL, or ROS's package://NAME/PATH."""
    if name.startswith("file://"):
        return [beside(file, unquote(name.removeprefix("file://")))]
    if name.startswith("package://"):
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        return [Path(prefix, "share", name.removeprefix("package://")) for prefix in prefixes]
    return [beside(file, name)]


def _in_any_case(path: Path) -> Path | None:
    """Windows and macOS do not tell Room.PNG from room.png."""
    try:
        alike = [own for own in path.parent.iterdir() if folded(own.name) == folded(path.name)]
        found = [own for own in ([path] if path in alike else alike) if own.is_file()]
    except (OSError, ValueError):
        return None
    return found[0] if len(found) == 1 else None
