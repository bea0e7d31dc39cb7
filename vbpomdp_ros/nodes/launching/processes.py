"""The nodes' processes, which are forked from this one.

Each is a process of its own, as under `ros2 launch`. But they share the memory of all that was
loaded before the fork, which is most of a node's, and need not load it again.
"""

import contextlib
import ctypes
import gc
import importlib
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Collection, Iterator, Sequence
from multiprocessing.process import BaseProcess
from pathlib import Path

import yaml

from vbpomdp_ros.nodes.launching.graph import PARENT, NodeSpec

_GRACE = 5.0  # seconds for a node to end by itself
# What the nodes would otherwise each import for themselves, once they need it.
_SHARED = ("scipy.ndimage", "scipy.sparse.csgraph", "scipy.spatial")
_ENDINGS = {signal.SIGINT, signal.SIGTERM}


@contextlib.contextmanager
def running_nodes(
    specs: Sequence[NodeSpec], simulated: bool, addresses_to: int = 2
) -> Iterator[dict[str, BaseProcess]]:
    """The processes by their nodes' names. None outlives the block.

    Enter it before this process joins ROS, since a fork would not bring along the threads of DDS.
    The console prints its addresses to the file descriptor `addresses_to`.
    """
    for module in (*_SHARED, *map(_module, specs)):
        importlib.import_module(module)
    gc.freeze()  # or the collector would write to each shared object, and so copy its page
    context, processes = multiprocessing.get_context("fork"), dict[str, BaseProcess]()
    with tempfile.TemporaryDirectory(prefix="vbpomdp-") as folder:
        try:
            before = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)
            try:
                for spec in specs:
                    arguments = _arguments(spec, Path(folder), simulated)
                    output = addresses_to if spec.executable == "console_node" else 2
                    process = context.Process(
                        target=_be, args=(spec, arguments, output, os.getpid())
                    )
                    process.start()
                    processes[spec.name] = process
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
            yield processes
        finally:
            end_nodes(processes.values())


def end_nodes(processes: Collection[BaseProcess]) -> None:
    for process in processes:  # motion_node is first
        process.terminate()
    deadline = time.monotonic() + _GRACE
    for process in processes:
        process.join(max(0.0, deadline - time.monotonic()))
        process.kill()
        process.join()


def _module(spec: NodeSpec) -> str:
    return f"vbpomdp_ros.nodes.{spec.executable}"


def _be(spec: NodeSpec, arguments: list[str], output: int, parent: int) -> None:
    """Turns a new fork into the node."""
    from setproctitle import setproctitle

    os.setsid()  # so that Ctrl-C reaches only the parent, which ends the nodes in order
    os.dup2(output, 1)
    os.environ[PARENT], sys.argv = str(parent), [spec.executable, *arguments]
    setproctitle(" ".join(["python3", "-m", _module(spec), *arguments]))  # for ps and pkill
    for number in _ENDINGS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDINGS)
    sys.modules[_module(spec)].main()
    # A fork would leave by os._exit, before Fast DDS had removed its files from /dev/shm.
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL(None).exit(0)


def _arguments(spec: NodeSpec, folder: Path, simulated: bool) -> list[str]:
    """Its command line. Its parameters are written to a file in the folder."""
    overrides = folder / f"{spec.name.replace('/', '.')}.yaml"
    lines = [f"    {_scalar(key)}: {_scalar(value)}\n" for key, value in spec.parameters.items()]
    overrides.write_text(f"/**/{spec.executable}:\n  ros__parameters:\n{''.join(lines)}", "utf-8")
    words = ["--ros-args", "-r", f"__ns:={spec.namespace}"]
    if simulated:  # two runs may have drawn the same domain
        words += ["-r", f"/clock:={spec.root}/clock", "--log-level", "warn"]
    for old, new in spec.remappings:
        words += ["-r", f"{old}:={new}"]
    return [*words, "--params-file", str(overrides)]


def _scalar(value: str | bool | int | float) -> str:
    """Text is quoted, since ROS reads an unquoted string as whatever it looks like."""
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=1e9, allow_unicode=True).splitlines()[0]
