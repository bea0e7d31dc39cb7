"""Which robot a ROS namespace belongs to, and where its team's topics are. It imports no ROS."""

import re

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.search.mission import Mission

NAME = r"[A-Za-z_]\w*"  # one part of a namespace


def seeker_in(team: Mission, given: str, namespace: str) -> str:
    """The name of the robot that a node is on: the `given` one, or its namespace's last part."""
    last = namespace.rpartition("/")[2]
    if not given and last.casefold() not in map(str.casefold, team.seekers):
        raise Error(
            f"{team.name!r} has the seekers {', '.join(team.seekers)}: use the namespace of one of "
            "them, or name one in the parameter seeker"
        )
    return team.of(given or last).member


def team_prefix(namespace: str, given: str) -> str:
    """What a team's topics begin with: "/site/" for a robot in /site/r1, unless one is `given`."""
    check_namespace(given)
    shared = given or namespace.rpartition("/")[0]
    return f"/{shared.strip('/')}".rstrip("/") + "/"


def check_namespace(namespace: str) -> None:
    if not re.fullmatch(f"/?({NAME}(/|$))*", namespace, re.ASCII):
        raise Error(f"the namespace {quoted(namespace)} must be names joined by '/'")
