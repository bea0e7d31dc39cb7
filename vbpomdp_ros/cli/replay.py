"""`vbpomdp replay`."""

import importlib.util
import json
from datetime import datetime
from functools import partial
from pathlib import Path

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.launching.graph import Graph

_EXTRA = ("rosbags", "mcap")


@click.command()
@click.argument("bag")
@click.argument("mission", required=False)
@terminal.params_option
@click.option("--namespace", metavar="NAME", help="The search's.  [default: as the bag shows]")
@terminal.remap_option
@terminal.now_option
@terminal.filter_seed_option
@click.option("-o", "--record", default="replay.png", metavar="FILE", help="A .png or a .gif.")
@terminal.json_option
def replay(
    bag: str,
    mission: str | None,
    params_file: str | None,
    namespace: str | None,
    remap: tuple[str, ...],
    now: datetime | None,
    seed: int | None,
    record: str,
    as_json: bool,
) -> None:
    """Run the filter over a ROS bag, and draw what the robot believed.

    The mission may be another than the robot had. Without one, it is that of --params-file.
    """
    if not all(map(importlib.util.find_spec, _EXTRA)):
        raise Error(f"reading a bag needs the extra 'replay': pip install {' '.join(_EXTRA)}")
    graph = Graph(
        mission,
        sim="none",
        params_file=params_file or "",
        remappings=remap,
        seed=seed,
        now=now.isoformat(" ") if now else None,
    )
    with terminal.needing_ros():
        from vbpomdp_ros.nodes.replay import player

    say = partial(click.echo, err=as_json)
    with terminal.progress_bars() as progress:
        result = player.replay(Path(bag).expanduser(), graph, namespace, record, say, progress)
    for seconds, text in result.troubles:
        say(f"from {seconds:.0f} s: {text}")
    cut = ", where it is cut off" * result.cut_off
    say(f"replayed {result.seconds:.1f} s to the bag's end{cut}; the belief is drawn in {record}")
    if result.distance is not None:
        say(f"it ends {result.distance:.3f} from the recorded belief, in total variation")
    if as_json:
        belief = {
            key: getattr(result.belief, key).tolist() for key in ("weights", "means", "covariances")
        }
        figures = {"seconds": result.seconds, "total_variation": result.distance}
        troubles = [text for _, text in result.troubles]
        click.echo(
            json.dumps(
                figures | {"cut_off": result.cut_off, "troubles": troubles, "belief": belief}
            )
        )
