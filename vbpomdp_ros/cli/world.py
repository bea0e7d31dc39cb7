"""`vbpomdp world`."""

from pathlib import Path

import click

from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.simulation.gazebo import write_world


@click.command()
@click.argument("mission")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="For the two files.")
def world(mission: str, output: str) -> None:
    """Write the Gazebo world and the bridge's file that sim:=gazebo uses."""
    loaded, folder = load_mission(mission), Path(output).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"{output}: the folder cannot be made: {error.strerror}") from None
    click.echo("wrote {} and {}".format(*write_world(loaded, folder)))
