"""Where tasks run. Their results never depend on that."""

import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from vbpomdp_ros.errors import Error, whole_number
from vbpomdp_ros.workers.forks import on_forks

# Told the stage's name, the work done, the work in all if that is known, and a remark.
Progress: TypeAlias = Callable[[str, int, int | None, str], None]

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_AHEAD = 3  # tasks that are handed out for each worker
_BATCHES_PER_JOB = 24
_KILLED = "a worker process was killed; if memory ran out, use fewer jobs"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def silent(stage: str, done: int, total: int | None, remark: str) -> None:
    """The `Progress` that shows nothing."""


class Workers:
    """`jobs` processes on this machine; by default, one for each core."""

    def __init__(self, jobs: int | None = None) -> None:
        self.count = len(os.sched_getaffinity(0)) if jobs is None else whole_number(jobs, "jobs", 1)

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        *,
        apart: bool = False,
        forked: bool = False,
    ) -> Generator[_Result, None, None]:
        """The results in order. A worker unpickles `function` once, with all that it holds.

        One job runs in this process, unless the work must be kept `apart` from its BLAS threads,
        which round in another order. Workers that are `forked` from this process are for a little
        work of even sizes, which would be done before new processes had loaded.
        """
        if multiprocessing.current_process().daemon or (self.count == 1 and not apart):
            yield from map(function, items)
            return
        if forked:
            try:
                yield from on_forks(function, list(items), self.count)
            except EOFError:
                raise Error(_KILLED) from None
            return
        with tempfile.NamedTemporaryFile(prefix="vbpomdp-") as file:
            pickle.dump(function, file, pickle.HIGHEST_PROTOCOL)
            file.flush()
            try:
                submit = partial(self._executor().submit, _call, file.name)
                yield from in_order(submit, lambda task: task.result(), items, self.count)
            except KeyboardInterrupt:
                self._executor().shutdown(wait=False, kill_workers=True)
                raise
            except BrokenExecutor:
                raise Error(_KILLED) from None

    def on_threads(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        """On this machine, for tasks that spend a millisecond or more in a kernel."""
        count = min(self.count, len(items), len(os.sched_getaffinity(0)))
        if count < 2:
            return list(map(function, items))
        with ThreadPoolExecutor(count) as threads:
            return list(threads.map(function, items))

    def runs(
        self, run: Callable[[int], _Result], numbers: range, progress: Progress = silent
    ) -> list[_Result]:
        """Many short tasks, in batches."""
        size = math.ceil(len(numbers) / (self.count * _BATCHES_PER_JOB))
        batches = [numbers[i : i + size] for i in range(0, len(numbers), size)]
        results: list[_Result] = []
        progress("simulating", 0, len(numbers), "")
        for done in self.map(partial(_batch, run), batches):
            results += done
            progress("simulating", len(results), len(numbers), "")
        return results

    def warm_up(self) -> None:
        """Starts the processes, so that they load while this one prepares their work."""
        if not multiprocessing.current_process().daemon:
            self._executor()

    def _executor(self) -> Any:
        from joblib.externals.loky import get_reusable_executor  # slow to import

        executor = get_reusable_executor(self.count, env=_ONE_THREAD, initializer=_leave_ctrl_c)
        with _ctrl_c_held():
            executor.submit(int)
        return executor


def in_order(
    submit: Callable[[_Item], Any],
    result: Callable[[Any], _Result],
    items: Iterable[_Item],
    count: int,
) -> Iterator[_Result]:
    """Keeps `count` workers busy. Tasks that are left when the caller stops are cancelled."""
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= _AHEAD * count:
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())
    finally:
        for task in pending:
            task.cancel()


@contextlib.contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A new process inherits the block, so Ctrl-C cannot catch it as it loads."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _leave_ctrl_c() -> None:
    """It reaches every process of a terminal, and only the first one is to act on it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@lru_cache(maxsize=1)
def _loaded(path: str) -> Any:
    return pickle.loads(Path(path).read_bytes())


def _call(path: str, item: object) -> Any:
    return _loaded(path)(item)


def _batch(run: Callable[[int], _Result], numbers: range) -> list[_Result]:
    return [run(number) for number in numbers]
