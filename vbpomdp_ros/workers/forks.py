"""Tasks on copies of this process, which start in milliseconds and have all that it has cached."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def on_forks(
    function: Callable[[_Item], _Result], items: Sequence[_Item], count: int
) -> Iterator[_Result]:
    """The results in order. The copies take the items in turn, and end when the caller stops.

    It raises EOFError if one of them is killed.
    """
    context, count = multiprocessing.get_context("fork"), min(count, len(items))
    processes, pipes = [], list[Connection]()
    try:
        for first in range(count):
            ours, theirs = context.Pipe()
            pipes.append(ours)
            own = items[first::count]
            process = context.Process(target=_work, args=(function, own, theirs, pipes))
            process.start()
            processes.append(process)
            theirs.close()
        for i in range(len(items)):
            result, error = pipes[i % count].recv()
            if error is not None:
                raise error
            yield result
    finally:
        for process in processes:
            process.kill()
            process.join()


def _work(
    function: Callable[[_Item], object],
    items: Sequence[_Item],
    pipe: Connection,
    inherited: list[Connection],
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the first process to act on
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # and if that has died, the next result ends this
    for other in inherited:
        other.close()
    try:
        for item in items:
            pipe.send((function(item), None))
    except Exception as error:
        pipe.send((None, error))
