"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.text import PathLike


def check_writable(path: PathLike) -> Path:
    """The file that `path` leads to. Call it before long work, so that none is wasted."""
    try:
        target = Path(path).expanduser().resolve()
        if target.exists() and not target.is_file():
            raise Error(f"{path}: cannot be written: it is a folder or a device")
        if not target.parent.is_dir():
            raise Error(f"{path}: cannot be written: there is no folder {target.parent}")
    except OSError as error:
        raise Error(f"{path}: cannot be written: {error.strerror}") from None
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise Error(f"{path}: cannot be written: permission denied")
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an exception."""
    target = check_writable(path)
    draft = target.with_name(f".vbpomdp-{secrets.token_hex(8)}.part")
    try:
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise Error(f"{path}: cannot be written: {error.strerror}") from None
