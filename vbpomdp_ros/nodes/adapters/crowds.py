"""Between a belief's crowd and its message."""

import array

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import Header

from vbpomdp_ros import msg
from vbpomdp_ros.errors import Error, finite_array
from vbpomdp_ros.files.text import LARGEST_NUMBER
from vbpomdp_ros.nodes.adapters.messages import MOST_BINS, point_message
from vbpomdp_ros.search.estimation.belief import Crowd, Particles, People

_MOST_PEOPLE = 1000
_ROUNDING = 1e-6


def crowd_message(crowd: Crowd, header: Header) -> msg.Crowd:
    people = [
        msg.TrackedPerson(
            position=point_message((x, y)),
            velocity=Vector3(x=u, y=v),
            sigma=sigma,
            presence=presence,
            chance=chance,
            recognisable=recognisable,
            age=age,
        )
        for x, y, u, v, sigma, presence, chance, recognisable, age in np.column_stack(
            crowd.people
        ).tolist()
    ]
    return msg.Crowd(
        header=header,
        sought=crowd.sought,
        people=people,
        masses=array.array("d", crowd.untracked.weights.tobytes()),
        places=array.array("d", crowd.untracked.states.tobytes()),
        absent=float(crowd.absent),
        hidden=float(crowd.hidden),
        searched=float(crowd.searched),
        denials=crowd.denials,
        no_positions=crowd.no_positions,
    )


def crowd_from(message: msg.Crowd) -> Crowd:
    count = len(message.masses)
    if len(message.places) != 2 * count or count > MOST_BINS or len(message.people) > _MOST_PEOPLE:
        raise Error(
            f"it must have x and y for each mass, {MOST_BINS:,} at most, "
            f"and {_MOST_PEOPLE:,} people at most"
        )
    rows = finite_array(
        [_numbers_of(person) for person in message.people],
        "its people",
    ).reshape(-1, 9)
    places, masses = finite_array(message.places, "its places"), np.array(message.masses)
    if np.abs(np.append(rows, places)).max(initial=0.0) > LARGEST_NUMBER:
        raise Error(f"it reaches beyond the limit of ±{LARGEST_NUMBER:g}")
    scalars = [message.absent, message.hidden, message.searched]
    chances = np.concatenate([rows[:, 5:8].ravel(), masses, scalars])
    total = rows[:, 6].sum() + masses.sum() + message.absent + message.hidden
    if not (np.abs(chances - 0.5).max() <= 0.5 + _ROUNDING and abs(total - 1) < _ROUNDING):
        raise Error("its chances must be from 0 to 1, and those of the target must sum to one")
    return Crowd(
        People(rows[:, :4], *rows[:, 4:].T),
        Particles(places.reshape(-1, 2), masses),
        message.absent,
        message.hidden,
        message.searched,
        message.denials,
        message.no_positions,
        message.sought,
    )


def _numbers_of(person: msg.TrackedPerson) -> list[float]:
    state = person.position.x, person.position.y, person.velocity.x, person.velocity.y
    return [*state, person.sigma, person.presence, person.chance, person.recognisable, person.age]
