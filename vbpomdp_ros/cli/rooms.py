"""`vbpomdp rooms`."""

import json

import click

from vbpomdp_ros.cli.maps import counted, grey_option, read_map
from vbpomdp_ros.errors import Error
from vbpomdp_ros.search.landmark_file import landmark_entry
from vbpomdp_ros.search.language.regions import Landmark


@click.command()
@click.argument("map_file", metavar="MAP.yaml")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, in place of a mission's YAML.")
@click.option("--plot", metavar="FILE", help="Draw them, as a .png, .svg or .pdf.")
@grey_option
def rooms(map_file: str, as_json: bool, plot: str | None, grey: str | None) -> None:
    """Split a Nav2 map into rooms and corridors, as landmarks for a mission."""
    from vbpomdp_ros.search.rooms.split import find_rooms

    if plot:
        from vbpomdp_ros.pictures.drawing import check_plot
        from vbpomdp_ros.pictures.rooms import plot_rooms

        check_plot(plot)
    occupancy, _, note = read_map(map_file, grey)
    if note:
        click.echo(note, err=True)
    try:
        found = find_rooms(occupancy)
    except Error as error:
        raise Error(f"{map_file}: {error}") from None
    if plot:
        plot_rooms(occupancy, found, plot)
    if as_json:
        click.echo(json.dumps({name: _rings(room) for name, room in found.items()}))
    else:
        click.echo("landmarks:" if found else "landmarks: {}")
        for name, room in found.items():
            click.echo(f"  {landmark_entry(name, room)}")
    click.echo(f"found {counted(found)}{f'; see {plot}' if plot else ''}", err=True)


def _rings(room: Landmark) -> dict[str, object]:
    holes = {"holes": [hole.tolist() for hole in room.holes]} if room.holes else {}
    return {"polygon": room.polygon.tolist(), **holes}
