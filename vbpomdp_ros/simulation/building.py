"""A building in use: the target is one of its people, and only the seeker can end the search."""

import math
from datetime import datetime

import numpy as np

from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.likelihoods import MOST_POSITIONS
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.room_sensors import MotionSensor
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.planning.reach import reach_of
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.routine.dates import as_local
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.simulation.residents import Resident, draw_place, sense_motion, sight_people
from vbpomdp_ros.simulation.tracks import Track
from vbpomdp_ros.simulation.world import World

_NEAR_ENOUGH = 0.5  # metres beyond the seeker's reach, within which a find is still right


def world_for(
    mission: Mission,
    seed: int,
    run: int = 0,
    track: Track | None = None,
    now: datetime | None = None,
) -> World:
    """`now` is the local time at the start, for a person's routine."""
    if mission.seeks_person:
        return Building(mission, seed, run, track, as_local(now))
    return World(mission, seed, run, track)


class Building(World):
    tells_of_capture = False

    def __init__(
        self, mission: Mission, seed: int, run: int, track: Track | None, now: datetime
    ) -> None:
        self._routine = Routine(mission, now)
        self._right: bool | None = None
        super().__init__(mission, seed, run, track)
        self._sensed_at = self.target
        own, *rngs = self._moving.spawn(1 + round(mission.others))
        even = mission.seats.even
        self._sought = Resident(mission, self._state, lambda t: self._routine.at(t).seats, own)
        self._others = [
            Resident(mission, draw_place(mission, even, rng), lambda _: even, rng) for rng in rngs
        ]
        self._were_at = self._people

    @property
    def others(self) -> Array:
        return np.array([other.position for other in self._others]).reshape(-1, 2)

    @property
    def _people(self) -> Array:
        return np.vstack([self.target, self.others])

    @property
    def captured(self) -> bool:
        return self._right is True

    @property
    def wrong(self) -> bool:
        return self._right is False

    def hear_found(self, seeker: str = "") -> None:
        """Judged by where the target was at the last look: in Gazebo, people are a step ahead."""
        here, target = self.poses[seeker].position, self._sensed_at
        mission = self.mission.members[seeker]
        near = math.dist(here, target) <= reach_of(target, mission) + _NEAR_ENOUGH
        self._right = bool(near and mission.ground.sees(here, target[None])[0])

    def forget_found(self) -> None:
        self._right = None

    def sense_by(self, seeker: str | None) -> list[Observation]:
        self._sensed_at = self.target
        return super().sense_by(seeker)

    def _report_step(self, searcher: Searcher) -> None:
        searcher.advance(self.mission.step if self.seconds else 0.0)

    def _next_state(self) -> Array:
        self._sought.live(self.mission.step)
        return self._sought.position

    def move_target(self) -> None:
        self._were_at = self._people
        super().move_target()
        for other in self._others:
            other.live(self.mission.step)

    def _report(self, name: str, pose: Pose, seeker: str | None) -> Observation | None:
        """A view cone takes any other seeker for a person."""
        sensor, people = self.mission.sensors[name], self._people
        if isinstance(sensor, MotionSensor):
            walking = (people != self._were_at).any(axis=1)
            label = sense_motion(sensor, people, walking, pose, self.mission, self._sensing)
            return Observation(self.seconds, "reading", name, label, pose)
        if not isinstance(sensor, ViewCone):
            return super()._report(name, pose, seeker)
        robots = [own.position for other, own in self.poses.items() if other != seeker]
        rows = sight_people(sensor, np.vstack([people, *robots]), pose, self.mission, self._sensing)
        return Observation(self.seconds, "positions", name, rows[:MOST_POSITIONS], pose)

    def _draw_start(self, rng: np.random.Generator) -> Array:
        mission, chances = self.mission, self._routine.at_start().seats
        if mission.prior is not None:
            chances = 1e-9 * mission.seats.even  # in case nobody can be at the seat that is drawn
            chances[mission.seats.at(super()._draw_start(rng)[None])[0]] += 1.0
        return draw_place(mission, chances, rng)
