"""Workers on a Dask cluster."""

import contextlib
import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from vbpomdp_ros import __version__
from vbpomdp_ros.errors import Error
from vbpomdp_ros.workers.pool import Workers, in_order

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CONNECTING, _NO_WORKERS = 3.0, 20.0  # seconds to wait
_latest: dict[str, Any] = {}  # in a worker: the function that it last unpickled, by its key


@contextlib.contextmanager
def workers_for(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(jobs)
        return
    if jobs is not None:
        raise Error("give jobs or a scheduler, not both")
    try:
        from distributed import Client
    except ImportError:
        raise Error("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        # An empty address would start a cluster of its own.
        client = Client(scheduler.strip() or "?", timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise Error(f"no Dask scheduler answers at {scheduler!r}") from None
    try:
        yield _Cluster(client, scheduler)
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CONNECTING)


class _Cluster(Workers):
    """Dask runs the tasks of a worker that dies on another."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.count = self._threads()
        try:
            versions = set(client.run(_version).values())
        except (ImportError, RuntimeError, TypeError):
            raise Error(f"vbpomdp_ros is not installed on each worker of {address}") from None
        if versions != {__version__}:
            raise Error(f"the workers have vbpomdp_ros {', '.join(versions)}, not {__version__}")

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        *,
        apart: bool = False,
        forked: bool = False,
    ) -> Generator[_Result, None, None]:
        key = uuid.uuid4().hex

        def submit(*call: Any) -> Any:
            with warnings.catch_warnings(action="ignore"):  # of a large task
                return self._client.submit(*call, pure=False)

        try:
            # A task, and not scattered data, which could not be made again if its worker died.
            pickled = submit(bytes, pickle.dumps(function, pickle.HIGHEST_PROTOCOL))
            self.count = self._threads()
            yield from in_order(
                lambda item: submit(_call, key, pickled, pickle.dumps(item)),
                self._result,
                items,
                self.count,
            )
        except (CancelledError, OSError):
            raise Error(f"the Dask scheduler at {self._address} has gone") from None

    def warm_up(self) -> None:
        """They are running already."""

    def _result(self, task: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                return task.result(timeout=_NO_WORKERS)
            except TimeoutError:
                self._threads()
            except KilledWorker:
                raise Error(
                    "a task has killed each worker that tried it; check their memory"
                ) from None

    def _threads(self) -> int:
        deadline = time.monotonic() + _NO_WORKERS
        while not (count := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise Error(f"the Dask scheduler at {self._address} has no workers")
            time.sleep(0.1)
        return int(count)


def _version() -> str:
    return __version__


def _call(key: str, function: bytes, item: bytes) -> Any:
    if (loaded := _latest.get(key)) is None:
        _latest.clear()
        loaded = _latest[key] = pickle.loads(function)
    return loaded(pickle.loads(item))
