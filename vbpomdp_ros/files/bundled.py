"""The problems, missions, schemas and configuration that are installed with the package."""

import os
import sys
from pathlib import Path

from vbpomdp_ros.errors import Error, hint
from vbpomdp_ros.files.text import PathLike


def installed(relative: str) -> Path:
    """A file or folder under `config/` or `resource/`."""
    for folder in sys.modules["vbpomdp_ros"].__path__:
        if (path := Path(folder) / relative).exists():
            return path
    raise FileNotFoundError(f"{relative} is missing from this installation of vbpomdp_ros")


def bundled(*kinds: str) -> dict[str, Path]:
    """The bundled files by name. A kind is "problem" or "mission"."""
    return {
        path.stem: path
        for kind in kinds
        for path in sorted(installed(f"resource/{kind}s").glob("*.yaml"))
    }


def locate(name_or_path: PathLike, *kinds: str) -> Path:
    """The file at that path, or else the bundled one of that name."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise Error(f"expected the name or the path of a {' or '.join(kinds)}")
    text = os.fspath(name_or_path)
    path, known = Path(text), bundled(*kinds)
    if path.suffix or len(path.parts) > 1 or os.path.isfile(text):  # noqa: PTH113 (never raises)
        return path
    if text.casefold() in known:
        return known[text.casefold()]
    raise Error(f"{text}: no such file, and no bundled {' or '.join(kinds)}; {hint(text, known)}")
