"""What the subcommands share: progress bars, Ctrl-C, and common options."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click
from tqdm import tqdm

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.routine.dates import read_time
from vbpomdp_ros.workers.pool import Progress

_UNITS = {
    "solving": " iterations",
    "planning": " iterations",
    "searching": " s",
    "replaying": " messages",
}

seed_option = click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    default=0,
    metavar="S",
    help="Seeds every random number.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="J",
    help="Worker processes.  [default: all cores]",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of this machine's cores."
)
policy_option = click.option(
    "--policy",
    metavar="FILE",
    help="A mission needs none. A problem's is otherwise solved and cached.",
)
person_option = click.option(
    "--person",
    type=click.FloatRange(0, 1),
    metavar="R",
    help="Simulate a person who answers questions, and is right with this chance.",
)
params_option = click.option(
    "--params-file", metavar="FILE", help="ROS parameters, over those of config/."
)
remap_option = click.option(
    "--remap", multiple=True, metavar="OLD:=NEW", help="Renames a topic. It can be repeated."
)
filter_seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help="[default: 0]"
)
now_option = click.option(
    "--now",
    type=read_time,
    metavar="TIME",
    help="When a search for a person starts, such as '2026-03-02 09:30'.  [default: the clock's]",
)


@contextmanager
def needing_ros() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise Error(f"ROS 2 cannot be loaded ({error}); source its setup.bash") from None


def choice(options: tuple[str, ...]) -> "click.Choice[str]":
    return click.Choice(options, case_sensitive=False)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each stage on standard error. Where that is not a terminal, a line for each."""
    bar: tqdm[Any] | None = None
    current = ""

    def show(stage: str, done: int, total: int | None, remark: str) -> None:
        nonlocal bar, current
        if bar is None or stage != current:
            if bar is not None:
                bar.close()
            unit = _UNITS.get(stage.split()[-1], " runs")
            bar, current = (
                tqdm(desc=stage, total=total, unit=unit, leave=False, disable=None),
                stage,
            )
            if bar.disable:
                click.echo(f"{stage}...", err=True)
        bar.total = total
        bar.set_postfix_str(remark, refresh=False)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def gentle_interrupt(*, insistent: bool) -> Iterator[Callable[[], bool]]:
    """Turns SIGINT and SIGTERM into a question that work can ask.

    If the user may be `insistent`, a second signal interrupts at once.
    """
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        if received and insistent:
            raise KeyboardInterrupt
        received.append(number)

    previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
