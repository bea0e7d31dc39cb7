"""`vbpomdp check`."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import datetime

import click

from vbpomdp_ros.cli import terminal
from vbpomdp_ros.errors import Error
from vbpomdp_ros.pomdp.policy import Policy, load_fitting
from vbpomdp_ros.pomdp.problem import Action, Problem
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.mission_file import load_either
from vbpomdp_ros.search.models.model import keys_of
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.routine.dates import as_local
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.search.solving.forecast import Forecast, can_forecast, forecast
from vbpomdp_ros.sensing.gaussian import GaussianSensor
from vbpomdp_ros.sensing.sensor import Sensor


@click.command()
@click.argument("name_or_file")
@click.option("--plot", metavar="FILE", help="Draw a mission, as a .png, .svg or .pdf.")
@click.option("--policy", metavar="FILE", help="Check that it fits, and plot the plan it expects.")
@terminal.now_option
def check(name_or_file: str, plot: str | None, policy: str | None, now: datetime | None) -> None:
    """Check a mission or a problem, and sum it up."""
    loaded = load_either(name_or_file)
    if isinstance(loaded, Mission):
        rows, plan = _mission_rows(loaded, as_local(now)), None
        if policy:
            plan, more = _policy_rows(loaded.lead, load_fitting(policy, loaded.lead.problem), now)
            rows += more
        if plot:
            from vbpomdp_ros.pictures.plan_view import plot_mission

            plot_mission(loaded, plot, now, plan)
    elif plot:
        raise Error("--plot draws a mission, and this is a problem")
    else:
        rows = _problem_rows(loaded)
        rows += [("policy", f"fits; by {load_fitting(policy, loaded).method}")] if policy else []
    click.echo(
        f"{loaded.name} is a valid {type(loaded).__name__.lower()}. {loaded.description}".strip()
    )
    for name, text in rows:
        click.echo(f"  {name:<9} {text}")
    if plot:
        click.echo(f"it is drawn in {plot}")


def _settings(values: dict[str, object]) -> str:
    def text(value: object) -> str:
        if isinstance(value, dict):
            return f"({_settings(value)})"
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} {text(value)}" for key, value in values.items() if value is not None)


def _mission_rows(mission: Mission, now: datetime) -> list[tuple[str, str]]:
    (west, south), (east, north) = mission.ground.low, mission.ground.high
    usual = "their routine" if mission.has_routine else "uniform"
    extent = f"x from {west:.10g} to {east:.10g} m, y from {south:.10g} to {north:.10g} m"
    return [
        (mission.ground.kind, extent),
        ("reach", f"{mission.ground.area:.0f} square metres"),
        ("time", f"a step of {mission.step:g} s; {mission.time_limit:g} s at most in simulation"),
        *(("seeker", _seeker(own)) for own in mission.members.values()),
        ("target", f"{mission.target.kind}, {_settings(keys_of(mission.target))}"),
        ("prior", f"{len(mission.prior)} Gaussians" if mission.prior else usual),
        *(_people_rows(mission, now) if mission.seeks_person else ()),
        *(("sensor", _sensor(name, mission)) for name in mission.sensors),
        *(
            ("landmark", f"{name}: {_landmark(mark, mission)}")
            for name, mark in mission.landmarks.items()
        ),
    ]


def _seeker(mission: Mission) -> str:
    keys = asdict(mission.seeker)
    start = ", ".join(f"{value:.10g}" for value in keys.pop("start"))
    base = f"{keys.pop('base') or 'default'} base"
    carried = (
        "" if keys.pop("sensors") is None else f"; with {', '.join(mission.carried) or 'no sensor'}"
    )
    name = f"{mission.member}: " if mission.member else ""
    return f"{name}start ({start}), {base}, {_settings(keys)}{carried}"


def _sensor(name: str, mission: Mission) -> str:
    sensor, place = mission.sensors[name], mission.fixed.get(name)
    text = f"{name}: {sensor.kind}, {_settings(keys_of(sensor))}; {_readings(sensor)}"
    if place is not None:
        return f"{text}; fixed at ({place.x:.2f}, {place.y:.2f})"
    return text if name in mission.carried else f"{text}; warning: no seeker carries it"


def _policy_rows(
    mission: Mission, policy: Policy, now: datetime | None
) -> tuple[Forecast | None, list[tuple[str, str]]]:
    planner, count = planner_for(mission, policy), sum(plans.count for plans in policy.plans)
    rows = [("policy", f"{count} plans. {planner.notice}" if planner.notice else f"{count} plans")]
    if not can_forecast(mission):
        return None, [*rows, ("plan", "there is none to draw: each reading changes the route")]
    plan = forecast(mission, planner, now)
    return plan, [*rows, ("plan", f"a first sight in {plan.seconds:.1f} s, in the mean")]


def _people_rows(mission: Mission, now: datetime) -> Iterator[tuple[str, str]]:
    seats, usual = mission.seats, Routine(mission, now).at_start()
    hidden = seats.areas[~seats.seeable].sum()
    yield "seats", f"{seats.area:.0f} square metres, of which the seeker can never see {hidden:.0f}"
    yield "others", f"about {mission.others:g}"
    yield "found", f"at a chance of {mission.confidence:.3g}, from {mission.stand_off:.3g} m"
    if mission.history is not None:
        log = mission.history.of(mission.sought.name, True)
        span = (
            f", from {log[0].time:%Y-%m-%d %H:%M} to {log[-1].time:%Y-%m-%d %H:%M}" if log else ""
        )
        yield "history", f"{len(log)} sightings{span}"
    if mission.has_routine:
        shares = {
            name: float(usual.seats[landmark.distances(seats.positions, 0.0) <= 0].sum())
            for name, landmark in mission.landmarks.items()
        }
        likeliest = sorted(shares, key=lambda name: -shares[name])[:3]
        places = [f"{name} {(1 - usual.absent) * shares[name]:.0%}" for name in likeliest]
        yield (
            "routine",
            f"on {now:%A at %H:%M}: {', '.join([*places, f'absent {usual.absent:.0%}'])}",
        )


def _readings(sensor: SensorModel) -> str:
    if sensor.labels:
        return f"says {', '.join(sensor.labels)}"
    return _numbers(sensor.size)


def _landmark(landmark: Landmark, mission: Mission) -> str:
    nearest = landmark.distances(mission.tiles.centres, mission.person.near).min()
    text = f"{len(landmark.polygon)} corners, {_area(landmark.shape.area)} square metres"
    astray = nearest > mission.person.near + mission.tiles.width
    return f"{text}; warning: it is not near any free space" if astray else text


def _area(area: float) -> str:
    """To three figures, and never with an exponent."""
    return f"{area:.3g}" if area < 100 else f"{area:.0f}"


def _own_score(action: Action) -> str:
    terms = [f"{action.score.base:+g}"] if action.score.base else []
    for r in action.score.regions:
        terms.append(f"{r.reward:+g} within {r.radius:g} of {_point(r.centre)}")
    return ", ".join(terms)


def _reports(sensor: Sensor | GaussianSensor) -> str:
    if isinstance(sensor, Sensor):
        return f"says {', '.join(sensor.likelihoods)}"
    growth = f" + {sensor.rate:g} times the distance from {_point(sensor.light)}"
    return f"{_numbers(len(sensor.view))}, sigma {sensor.sigma:g}{growth if sensor.rate else ''}"


def _point(values: Iterable[float]) -> str:
    return f"({', '.join(f'{value:g}' for value in values)})"


def _numbers(size: int) -> str:
    return "reads a number" if size == 1 else f"reads {size} numbers"


def _problem_rows(problem: Problem) -> list[tuple[str, str]]:
    actions = problem.actions
    ends = [name for name, action in actions.items() if action.ends]
    ends += ["a capture"] if any(map(problem.captures, actions.values())) else []
    rewarding = (problem.reward.weights != 0).sum()
    ending = "".join(f", or {end}" for end in ends)
    return [
        ("state", ", ".join(problem.axes)),
        ("actions", ", ".join(actions)),
        *(("score", f"{name}: {text}") for name, a in actions.items() if (text := _own_score(a))),
        *(("sensor", f"{name}: {_reports(s)}") for name, s in problem.sensors.items()),
        ("mixands", f"{len(problem.prior)} in the prior, {rewarding} in the reward"),
        ("run", f"{problem.steps} steps{ending}; discount {problem.discount:g}"),
    ]
