"""The `vbpomdp` command. Each subcommand imports what is slow to load only when it runs."""

import os
import sys

# The commands share their work among processes, whose matrices are small. NumPy reads this once.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import click

from vbpomdp_ros import __version__
from vbpomdp_ros.cli.check import check
from vbpomdp_ros.cli.doctor import doctor
from vbpomdp_ros.cli.evaluate import evaluate
from vbpomdp_ros.cli.init import init
from vbpomdp_ros.cli.replay import replay
from vbpomdp_ros.cli.reproduce import reproduce
from vbpomdp_ros.cli.rooms import rooms
from vbpomdp_ros.cli.run import run
from vbpomdp_ros.cli.solve import solve
from vbpomdp_ros.cli.tell import tell
from vbpomdp_ros.cli.world import world
from vbpomdp_ros.errors import Error, plain_warnings


@click.group(
    commands=[init, rooms, check, solve, evaluate, run, tell, doctor, replay, world, reproduce],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="vbpomdp")
def _vbpomdp() -> None:
    """Find and catch a moving target from words and yes/no detections."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2, after one line on standard error, for any mistake of the user's."""
    plain_warnings()
    try:
        given = sys.argv[1:] if arguments is None else arguments
        status = _vbpomdp.main(given or ["--help"], "vbpomdp", standalone_mode=False)
    except (Error, click.ClickException) as error:
        text = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"error: {' '.join(text.splitlines())}", err=True)
        status = 2
    except click.Abort:
        click.echo("interrupted", err=True)
        status = 130
    sys.exit(status or 0)
