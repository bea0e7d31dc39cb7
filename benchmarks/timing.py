"""What the benchmarks share."""

import contextlib
import os
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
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


def megabytes(pid: int | str, kind: str) -> float:
    """`kind` is Rss for all the resident memory, or Pss to count a shared page by its share."""
    return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split(f"{kind}:")[1].split()[0]) / 1024


def family(pid: int) -> list[int]:
    """A process and its descendants."""
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(own) for path in lists for own in path.read_text().split()]
    return [pid, *(own for child in children for own in family(child))]


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes that are started within share that core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
