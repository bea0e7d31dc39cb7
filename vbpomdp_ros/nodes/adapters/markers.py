"""What RViz shows. Each marker has a fixed namespace and id, so a new one replaces the old."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from geometry_msgs.msg import Vector3
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from vbpomdp_ros.mixture.algebra import on_grid, square_roots
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.nodes.adapters.messages import (
    grid_message,
    point_message,
    pose_message,
    seconds_of,
)
from vbpomdp_ros.search.estimation.belief import People
from vbpomdp_ros.search.ground.raster import Placement
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.roster import silence_of

_Colour: TypeAlias = tuple[float, float, float]

_GRID_CELLS = 120
_HOTTEST = 98  # in RViz's costmap colours, 99 and 100 mean obstacles
_MOST_ELLIPSES = 30
_CIRCLE = np.column_stack(
    [f(np.linspace(0, 2 * np.pi, 20, endpoint=False)) for f in (np.cos, np.sin)]
)
_YELLOW, _GREEN, _BLUE, _WHITE = (1.0, 0.9, 0.3), (0.2, 0.9, 0.5), (0.35, 0.7, 1.0), (1.0, 1.0, 1.0)
_GREY, _ORANGE, _VIOLET = (0.6, 0.6, 0.65), (1.0, 0.6, 0.2), (0.75, 0.55, 1.0)


def heat_grid(belief: Mixture, mission: Mission, header: Header) -> OccupancyGrid:
    """The square root of the density, so that faint places still show."""
    low, high = mission.ground.low, mission.ground.high
    values, width = on_grid(belief, low, high, _GRID_CELLS)
    heat = np.round(_HOTTEST * np.sqrt(values / (values.max() or 1.0))).astype(np.int8)
    return grid_message(heat, Placement(Pose(float(low[0]), float(low[1]), 0.0), width), header)


def floor_grid(mission: Mission, header: Header) -> OccupancyGrid:
    """The map as it is searched: walls are black, keep-out zones grey, and glass darker."""
    floor = mission.ground.floor
    cells = np.select([floor.allowed, floor.space.free, floor.sight.free], [0, 40, 70], 100).astype(
        np.int8
    )
    return grid_message(cells, floor.sight.placement, header)


def caption(text: str, mission: Mission, header: Header) -> Marker:
    """The last statement, above the top edge."""
    (west, _), (east, north) = mission.ground.low, mission.ground.high
    marker = _text(
        "statement", text, ((west + east) / 2, north + 12 * _line(mission)), mission, header
    )
    marker.action = Marker.ADD if text else Marker.DELETE
    return marker


def ellipses(belief: Mixture, mission: Mission, header: Header) -> Marker:
    """The heaviest mixands at two standard deviations, each as opaque as it is heavy."""
    heaviest = np.argsort(-belief.weights)[:_MOST_ELLIPSES]
    heaviest = heaviest[belief.weights[heaviest] > 0.01 * belief.weights.max()]
    roots = square_roots(belief.covariances[heaviest, :2, :2])
    rings = belief.means[heaviest, None, :2] + 2 * _CIRCLE @ roots
    marker = _outlines("belief", rings, _YELLOW, 0.5 * _line(mission), header)
    for share in belief.weights[heaviest] / belief.weights.max():
        marker.colors += [_rgba(_YELLOW, 0.15 + 0.85 * float(share))] * (2 * len(_CIRCLE))
    return marker


def footprints(mission: Mission, pose: Pose, header: Header) -> list[Marker]:
    views = mission.footprints(pose)
    reach = pose.position + mission.seeker.capture_radius * _CIRCLE
    markers = [_outlines("capture", [reach], _BLUE, _line(mission), header)]
    return markers + (
        [_outlines("sensors", views, _GREEN, _line(mission), header)] if views else []
    )


def fixed_sensors(mission: Mission, header: Header) -> list[Marker]:
    if not mission.fixed:
        return []
    views, places = mission.fixed_footprints.values(), np.array(list(mission.fixed.values()))
    return [
        _outlines("fixed_views", views, _VIOLET, _line(mission), header),
        _balls("fixed_sensors", places[:, :2], 6 * _line(mission), _VIOLET, header),
    ]


def mates(intents: Sequence[Intent], header: Header) -> list[Marker]:
    """The team's other robots. One that has fallen silent is grey, where it was last heard."""
    markers = []
    for intent in intents:
        mission, pose, name = intent.mission, intent.pose, intent.mission.member
        heard = abs(seconds_of(header.stamp) - intent.time) <= silence_of(mission)
        colour, width = _ORANGE if heard else _GREY, _line(mission)
        route = _marker("team_routes", Marker.LINE_STRIP, colour, header)
        route.scale.x, route.points = width, [point_message(p, 0.05) for p in intent.poses]
        views = _outlines("team_views", mission.footprints(pose), _GREEN, width, header)
        route.action = Marker.ADD if heard and intent.route else Marker.DELETE
        views.action = Marker.ADD if heard and views.points else Marker.DELETE
        size = max(2 * mission.seeker.radius, 6 * width)
        body = _balls("team", pose.position[None], size, colour, header)
        label = _text("team_names", name, (pose.x, pose.y + size + 5 * width), mission, header)
        for marker in (route, views, body, label):
            marker.id = list(mission.seekers).index(name)
            markers.append(marker)
    return markers


def scenery(mission: Mission, landmarks: Mapping[str, Landmark], header: Header) -> list[Marker]:
    (west, south), (east, north) = mission.ground.low, mission.ground.high
    rings = [np.array([[west, south], [east, south], [east, north], [west, north]])]
    rings += [ring for own in landmarks.values() for ring in (own.polygon, *own.holes)]
    markers = [_outlines("arena", rings, _WHITE, _line(mission), header)]
    for i, (name, landmark) in enumerate(landmarks.items()):
        markers.append(_text("landmarks", name, landmark.middle.tolist(), mission, header))
        markers[-1].id = i
    markers.append(Marker(header=header, ns="landmarks", id=len(landmarks), action=Marker.DELETE))
    return markers


def plan(mission: Mission, pose: Pose, route: Sequence[Pose], header: Header) -> list[Marker]:
    """An arrow at the goal, and a line along the route. With no route, both are deleted."""
    arrow = _marker("action", Marker.ARROW, _BLUE, header)
    line = _marker("route", Marker.LINE_STRIP, _BLUE, header)
    if not route:
        arrow.action = line.action = Marker.DELETE
        return [arrow, line]
    width = _line(mission)
    arrow.pose = pose_message(route[0])
    arrow.scale = Vector3(x=14 * width, y=3 * width, z=3 * width)
    line.scale.x, line.points = width, [point_message(p, 0.05) for p in (pose, *route)]
    return [arrow, line]


def true_target(mission: Mission, position: Array, header: Header) -> Marker:
    marker, size = _marker("target", Marker.SPHERE, _WHITE, header), 8 * _line(mission)
    marker.pose.position = point_message(position, size / 2)
    marker.scale = Vector3(x=size, y=size, z=size)
    return marker


def true_others(positions: Array, header: Header) -> Marker:
    return _balls("others", positions, 0.4, _GREY, header)


def tracked_people(people: People, header: Header) -> Marker:
    """Grey for someone else and yellow for the target, and fainter if they may have gone."""
    there = people.presences > 0.5
    marker = _balls("people", people.states[there], 0.6, _GREY, header)
    for chance, presence in zip(people.chances[there], people.presences[there], strict=True):
        r, g, b = (np.array(_GREY) + np.sqrt(chance) * np.subtract(_YELLOW, _GREY)).tolist()
        marker.colors.append(_rgba((r, g, b), 0.7 * float(presence)))
    return marker


def _balls(name: str, positions: Array, size: float, colour: _Colour, header: Header) -> Marker:
    marker = _marker(name, Marker.SPHERE_LIST, colour, header)
    marker.scale = Vector3(x=size, y=size, z=size)
    marker.points = [point_message(position, size / 2) for position in positions]
    marker.action = Marker.ADD if len(positions) else Marker.DELETE
    return marker


def _line(mission: Mission) -> float:
    """The width of a line in metres, which scales with the map."""
    return float((mission.ground.high - mission.ground.low).max()) / 400


def _rgba(colour: _Colour, alpha: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=alpha)


def _marker(name: str, kind: int, colour: _Colour, header: Header) -> Marker:
    return Marker(header=header, ns=name, type=kind, color=_rgba(colour))


def _text(
    name: str, text: str, position: Sequence[float], mission: Mission, header: Header
) -> Marker:
    marker = _marker(name, Marker.TEXT_VIEW_FACING, _WHITE, header)
    marker.text, marker.scale.z = text, 10 * _line(mission)
    marker.pose.position = point_message(position, 0.1)
    return marker


def _outlines(
    name: str, rings: Iterable[Array], colour: _Colour, width: float, header: Header
) -> Marker:
    marker = _marker(name, Marker.LINE_LIST, colour, header)
    marker.scale.x = width
    for ring in rings:
        corners = [point_message(corner, 0.05) for corner in ring]
        marker.points += [corners[k] for i in range(len(corners)) for k in (i - 1, i)]
    return marker
