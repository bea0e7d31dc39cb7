"""What one seeker knows of the others: their intents of the last while."""

import bisect
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.likelihoods import normalised
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.team.intent import Intent
from vbpomdp_ros.search.team.lines import gaps_to

_SILENCE, _SILENT_STEPS = 3.0, 3.5  # seconds and steps, so that a lost message changes nothing
_KEPT = 120  # intents of each, for reports that come late
_HEADWAY = 0.3  # metres, short of which a seeker has not left its place
_STALLED, _STALLED_TURNS = 12.0, 2.0  # seconds, and whole turns, that it may spend in one place
_NOISES = 3.0  # within which all but a hundredth of the detections of a body lie


def silence_of(team: Mission) -> float:
    """The seconds without an intent after which a seeker is no longer counted on."""
    return max(_SILENCE, _SILENT_STEPS * team.step)


class Mate(NamedTuple):
    """Another seeker, as one of the team sees it."""

    intent: Intent
    here: Array  # its position, as far as that is known
    undecided: bool  # whether it is still to choose its step, in the knowledge of this seeker's
    ahead_of_me: bool  # in the order of the mission's seekers
    stalled: bool  # then its route is not believed


class Roster:
    """Times are in seconds, on any one clock."""

    def __init__(self, team: Mission) -> None:
        self.team, self._silence = team, silence_of(team)
        self._intents: defaultdict[str, list[Intent]] = defaultdict(list)
        self._places: dict[str, tuple[Array, float]] = {}  # that each has kept to, and since when

    def hear(self, intent: Intent) -> None:
        """Adds an intent, and drops any of that seeker's with the same time or a later one."""
        name, position = intent.mission.member, intent.pose.position
        self._drop_from(name, intent.time)
        own = self._intents[name]
        if own:
            vars(own[-1]).pop("claims", None)  # which are large, and quick to work out again
        place, since = self._places.get(name, (position, math.inf))
        sets_off = bool(intent.route and own and not own[-1].route)
        if sets_off or intent.time < since or math.dist(place, position) > _HEADWAY:
            self._places[name] = position, intent.time
        own[:] = [*own[-_KEPT:], intent]

    def rewind(self, time: float) -> None:
        """Forgets the intents of that time and after."""
        for name in self._intents:
            self._drop_from(name, time)

    def begin(self, now: float) -> None:
        """Restarts the timing of stalls, since to stand still before a search is no stall."""
        self._places = {name: (place, now) for name, (place, _) in self._places.items()}

    def last(self, name: str) -> Intent | None:
        """That seeker's newest intent, however old."""
        return next(reversed(self._intents.get(name, ())), None)

    def latest(self, name: str, now: float) -> Intent | None:
        """That seeker's newest intent, or None if it has fallen silent."""
        last = self.last(name)
        return last if last and abs(now - last.time) <= self._silence else None

    def nearest(self, pose: Pose) -> str:
        """The seeker that is likeliest to be there, a step on from its last intent."""

        def gap(name: str) -> float:
            start, last = self.team.members[name].seeker.start.position[None], self.last(name)
            way = start if last is None else last.poses[:2, :2]
            return float(gaps_to(way, pose.position[None])[0])

        return min(self.team.members, key=gap)

    def mates(self, name: str, now: float, poses: Mapping[str, Pose] | None = None) -> list[Mate]:
        """The other seekers that are heard from or, if `poses` are given, that have one there."""
        mates, ahead = [], True
        for other, mission in self.team.members.items():
            ahead &= other != name
            intent, pose = self.latest(other, now), poses and poses.get(other)
            if other == name or not (intent if poses is None else pose):
                continue
            intent = intent or Intent(mission, now, Pose(*pose or ()), ())
            here = pose.position if pose else intent.at(np.array([now]))[0]
            place, since = self._places.get(other, (here, now))
            known = here if pose else intent.pose.position
            stalled = now - since >= _patience(mission) and math.dist(known, place) <= _HEADWAY
            undecided = poses is not None and not ahead
            mates.append(Mate(intent, known if stalled else here, undecided, ahead, stalled))
        return mates

    def without_seekers(
        self, observation: Observation, looker: str = "", stamp: float | None = None
    ) -> Observation:
        """The observation without the detections that are of the team's own robots.

        At most one is removed for each robot but the `looker`, which by default is the one nearest
        to the observation's pose. `stamp` is the observation's time on the roster's clock, if that
        is not the timeline's.
        """
        if not isinstance(observation, Observation) or observation.kind != "positions":
            return observation
        ways = self._ways_at(observation.time if stamp is None else stamp)
        if not ways or not (look := normalised(observation, self.team)).value or not look.pose:
            return observation
        if look.source not in self.team.fixed:
            here = look.pose.position[None]
            ways.pop(looker or min(ways, key=lambda name: gaps_to(ways[name], here)[0]), None)
        sensor, rows = self.team.sensors[look.source], list(look.value)
        noise = _NOISES * sensor.noise if isinstance(sensor, ViewCone) else 0.0
        for name, way in ways.items():
            gaps = gaps_to(way, np.array([row[:2] for row in rows]).reshape(-1, 2))
            if gaps.min(initial=np.inf) <= math.hypot(noise, self.team.seekers[name].radius):
                del rows[gaps.argmin()]
        return replace(look, value=rows)

    def _ways_at(self, time: float) -> dict[str, Array]:
        """For each that is known, the corners of a line that it was somewhere on."""
        ways = {}
        for name, own in self._intents.items():
            after = bisect.bisect(own, time + 1e-6, key=lambda intent: intent.time)
            if after and time - (before := own[after - 1]).time <= self._silence:
                ways[name] = before.until(time)
                if after < len(own) and time > before.time:
                    ways[name] = np.array([before.pose.position, own[after].pose.position])
        return ways

    def _drop_from(self, name: str, time: float) -> None:
        own = self._intents[name]
        del own[bisect.bisect_left(own, time, key=lambda intent: intent.time) :]


def _patience(mission: Mission) -> float:
    """The seconds in one place after which a seeker counts as stalled."""
    turning = _STALLED_TURNS * math.tau / mission.turn * mission.step
    return max(_STALLED, turning, 4 * _HEADWAY / mission.seeker.speed)
