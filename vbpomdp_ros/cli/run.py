"""`vbpomdp run`."""

import json
import os
from datetime import datetime

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.nodes.launching.graph import SIMULATION_NAMESPACE, Graph
from vbpomdp_ros.pomdp.policy import load_fitting
from vbpomdp_ros.search.estimation.tracker import check_fusion
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.sensing.fusion import METHODS
from vbpomdp_ros.simulation.tracks import load_track
from vbpomdp_ros.simulation.world import check_track


@click.command()
@click.argument("mission", required=False)
@terminal.policy_option
@click.option(
    "--sim",
    type=terminal.choice(("builtin", "people", "none")),
    default="builtin",
    help="With none the nodes join your robot, and with people they bring simulated ones.",
)
@click.option(
    "--start",
    is_flag=True,
    help="Start searching, which moves the robot. The builtin simulator always does.",
)
@click.option("--tracks", metavar="CSV", help="Recorded tracks, with the columns id, t, x and y.")
@click.option("--track", metavar="ID", help="The one that the simulated target follows.")
@terminal.person_option
@terminal.now_option
@terminal.filter_seed_option
@click.option(
    "--fusion", type=terminal.choice(METHODS), help="vb is the paper's filter.  [default: moments]"
)
@terminal.params_option
@click.option("--namespace", default="", metavar="NAME", help="For the nodes, beside a robot.")
@terminal.remap_option
@click.option(
    "--console",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="Serve the console; 0 takes any free port. A simulation then runs in real time.",
)
@click.option(
    "--console-host",
    metavar="ADDRESS",
    help="Where it listens; 0.0.0.0 lets phones in.  [default: 127.0.0.1]",
)
@click.option("--record", metavar="FILE", help="Draw the run, as a .gif or a .png.")
@terminal.json_option
def run(
    mission: str | None,
    policy: str | None,
    sim: str,
    start: bool,
    tracks: str | None,
    track: str | None,
    person: float | None,
    now: datetime | None,
    seed: int | None,
    fusion: str | None,
    params_file: str | None,
    namespace: str,
    remap: tuple[str, ...],
    console: int | None,
    console_host: str | None,
    record: str | None,
    as_json: bool,
) -> int:
    """Run a mission through the ROS 2 nodes. A simulation's is demo by default.

    The exit status is 0 for a capture, 1 for none, 2 for bad input and 130 if interrupted.
    """
    graph = Graph(
        mission,
        policy=policy or "",
        namespace=namespace if sim != "builtin" else f"{SIMULATION_NAMESPACE}_{os.getpid()}",
        remappings=remap,
        person=person,
        now=now.isoformat(" ") if now else None,
        sim=sim,
        start=start or None,
        params_file=params_file or "",
        seed=seed,
        fusion=fusion,
        tracks=tracks or "",
        track=track or "",
        console=console,
        console_host=console_host,
    )
    settings = {node.executable: node.parameters for node in reversed(graph.nodes())}
    loaded = load_mission(mission or str(settings["belief_node"]["mission"]))
    check_fusion(loaded, fusion or "moments")
    if person is not None:
        loaded = loaded.with_person(person)
    if tracks and track:
        check_track(load_track(tracks, track), loaded)
    if path := policy or str(settings["planner_node"].get("policy", "")):
        load_fitting(path, loaded.lead.problem)
    recording = None
    if record:
        from vbpomdp_ros.pictures.recording import Recording

        recording = Recording(loaded, record)
    with terminal.needing_ros():
        from vbpomdp_ros.nodes.launching.runner import run_graph

    with terminal.progress_bars() as progress, terminal.gentle_interrupt(insistent=False) as stop:
        result = run_graph(graph, loaded, recording, stop, progress, 2 if as_json else 1)
    if result.failure:
        click.echo(f"error: {result.failure}", err=True)
    if as_json:
        wrong = {"wrong": result.wrong} if loaded.seeks_person else {}
        click.echo(json.dumps({"captured": result.captured, "seconds": result.seconds} | wrong))
    else:
        outcome = "captured" if result.captured else "not captured"
        cause = ": it stopped at the wrong person" * result.wrong
        click.echo(f"{outcome} after {result.seconds:.1f} s{cause}")
    if recording:
        recording.save(result.captured, result.wrong)
        click.echo(f"the run is drawn in {record}", err=as_json)
    return 0 if result.captured else 130 if stop() else 1
