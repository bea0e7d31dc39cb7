"""What the benchmarks share."""

import os
import subprocess
import time
import timeit
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    aim: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], number: int = 1) -> float:
    """For one call, in the best of five rounds."""
    return min(timeit.repeat(work, number=number, repeat=5)) / number


def ms(duration: float) -> str:
    return f"{1e3 * duration:.3g} ms"


def command(*words: object) -> tuple[float, float]:
    """A command's wall seconds, and the peak megabytes of the largest of its processes."""
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(list(map(str, words)), stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - began, usage.ru_maxrss / 1024
