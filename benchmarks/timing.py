"""What the benchmarks share."""

import contextlib
import os
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator
from typing import NamedTuple

# A child starts with its parent's peak memory, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
began, quiet = time.perf_counter(), subprocess.DEVNULL
subprocess.run(sys.argv[1:], stdout=quiet, stderr=quiet, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


class Row(NamedTuple):
    work: str
    measured: str
    aim: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], number: int = 1) -> float:
    """For one call, in the best of five rounds."""
    return min(timeit.repeat(work, number=number, repeat=5)) / number


def ms(duration: float) -> str:
    return f"{1e3 * duration:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def command(*words: object) -> tuple[float, float]:
    """A command's wall seconds, and the peak megabytes of the largest of its processes."""
    output = subprocess.check_output([sys.executable, "-c", _MEASURE, *map(str, words)])
    wall, peak = map(float, output.split())
    return wall, peak


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes that are started within share that core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
