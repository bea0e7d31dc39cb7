"""`vbpomdp doctor`."""

import json
from pathlib import Path

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.files.atomic import check_writable, replacing
from vbpomdp_ros.nodes.launching.graph import Graph


@click.command()
@click.argument("mission", required=False)
@terminal.params_option
@click.option("--namespace", default="", metavar="NAME", help="The robot's.")
@terminal.remap_option
@click.option("--seconds", type=float, default=6.0, metavar="T", help="How long to listen.")
@click.option("-o", "--output", metavar="FILE", help="A new file to save in, if all is well.")
@terminal.json_option
def doctor(
    mission: str | None,
    params_file: str | None,
    namespace: str,
    remap: tuple[str, ...],
    seconds: float,
    output: str | None,
    as_json: bool,
) -> int:
    """Listen to a robot without moving it, say what it lacks, and print the parameters that fit.

    The exit status is 1 if it has found a problem.
    """
    number_between(seconds, "--seconds", 1.0, 600.0)
    graph = Graph(
        mission, sim="none", namespace=namespace, params_file=params_file or "", remappings=remap
    )
    if output and Path(check_writable(output)).exists():
        raise Error(f"{output}: is already there, and is left as it is; delete it, or name another")
    with terminal.needing_ros():
        from vbpomdp_ros.nodes.doctor.examination import examine

    click.echo(f"listening for {seconds:g} s...", err=True)
    with terminal.gentle_interrupt(insistent=True) as stop:
        report = examine(graph, seconds, stop)
    text = report.text(graph.full_namespace, output or "robot.yaml")
    if output and report.problems:  # parameters that were fitted to a fault would outlast it
        click.echo(f"{output} is not written, since there are problems", err=True)
    elif output:
        with replacing(output) as file:
            file.write(text.encode())
    if as_json:
        findings = [own._asdict() | {"level": own.level.lower()} for own in report.findings]
        parts = {"parameters": report.parameters(), "remappings": report.remappings}
        text = json.dumps({"findings": findings, **parts}) + "\n"
    click.echo(text, nl=False)
    return int(report.problems > 0)
