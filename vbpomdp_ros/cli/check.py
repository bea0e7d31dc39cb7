"""`vbpomdp check`."""

from dataclasses import asdict

import click

from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.mission_file import load_either


@click.command()
@click.argument("name_or_file")
def check(name_or_file: str) -> None:
    """Check a mission or a problem, and sum it up."""
    loaded = load_either(name_or_file)
    rows = _mission_rows(loaded) if isinstance(loaded, Mission) else _problem_rows(loaded)
    click.echo(
        f"{loaded.name} is a valid {type(loaded).__name__.lower()}. {loaded.description}".strip()
    )
    for name, text in rows:
        click.echo(f"  {name:<9} {text}")


def _settings(values: dict[str, float]) -> str:
    return ", ".join(f"{key} {value:g}" for key, value in values.items())


def _mission_rows(mission: Mission) -> list[tuple[str, str]]:
    (west, south), (east, north) = mission.arena.low, mission.arena.high
    seeker = asdict(mission.seeker)
    start = ", ".join(f"{value:.10g}" for value in seeker.pop("start"))
    return [
        ("arena", f"x from {west:.10g} to {east:.10g} m, y from {south:.10g} to {north:.10g} m"),
        ("time", f"a step of {mission.step:g} s; {mission.time_limit:g} s at most in simulation"),
        ("seeker", f"start ({start}), {_settings(seeker)}; {len(mission.problem.actions)} actions"),
        ("target", f"{mission.target.kind}, {_settings(asdict(mission.target))}"),
        ("prior", f"{len(mission.prior)} Gaussians" if mission.prior else "uniform"),
        *(
            ("sensor", f"{name}: {s.kind}, {_settings(asdict(s))}; says {', '.join(s.labels)}")
            for name, s in mission.sensors.items()
        ),
        *(
            ("landmark", f"{name}: {len(mark.polygon)} corners")
            for name, mark in mission.landmarks.items()
        ),
    ]


def _problem_rows(problem: Problem) -> list[tuple[str, str]]:
    ending = ", or a capture" if problem.score.capture else ""
    return [
        ("state", ", ".join(problem.axes)),
        ("actions", ", ".join(problem.actions)),
        *(
            ("sensor", f"{name}: says {', '.join(s.likelihoods)}")
            for name, s in problem.sensors.items()
        ),
        ("mixands", f"{len(problem.prior)} in the prior, {len(problem.reward)} in the reward"),
        ("run", f"{problem.steps} steps{ending}; discount {problem.discount:g}"),
    ]
