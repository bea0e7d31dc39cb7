"""Plays a mission, with the true state."""

from collections.abc import Callable

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.algebra import draw, sample, select
from vbpomdp_ros.mixture.mixture import Array, unchecked
from vbpomdp_ros.pomdp.simulator import streams
from vbpomdp_ros.search.estimation.particle_filter import on_the_floor
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.pose import Pose, Velocity, drive
from vbpomdp_ros.simulation.person import Onlooker
from vbpomdp_ros.simulation.tracks import Track

TICKS = 10  # of the base, in a step


def check_track(track: Track, mission: Mission) -> None:
    """Refuses a track that is plainly in another frame, or in other units."""
    if not mission.ground.holds(track.positions).any():
        x, y = track.positions[0]
        raise Error(
            f"track {quoted(track.name)} starts at ({x:g}, {y:g}) and never enters the free "
            f"space of {mission.name!r}; tracks are in metres, in the map frame"
        )


class World:
    """One run. The target follows `track`, or else its model, whatever the seeker does."""

    def __init__(
        self, mission: Mission, seed: int, run: int = 0, track: Track | None = None
    ) -> None:
        self.mission, self._track = mission, track
        starting, self._moving, self._sensing, acting, speaking = streams(seed, run, 5)
        person = mission.simulated_person
        self._onlooker = None if person is None else Onlooker(mission, person, speaking)
        self.actor_seed = int(acting.integers(2**63))
        self.seeker = mission.seeker.start
        self._steps = self.collisions = 0
        self._limit = min(mission.time_limit, track.times[-1] if track else np.inf)
        self._state = track.at(0.0) if track else self._draw_start(starting)

    @property
    def seconds(self) -> float:
        return self._steps * self.mission.step

    @property
    def state(self) -> Array:
        """The target's position, and its velocity if its model has one."""
        if self._track and len(self.mission.target.axes) == 4:
            step = self.mission.step
            return np.append(
                self._state, (self._track.at(self.seconds + step) - self._state) / step
            )
        return self._state

    @property
    def target(self) -> Array:
        return self._state[:2]

    @property
    def captured(self) -> bool:
        gap = np.linalg.norm(self.target - self.seeker.position)
        return bool(
            gap <= self.mission.seeker.capture_radius
            and self.mission.ground.sees(self.seeker.position, self.target[None])[0]
        )

    @property
    def escaped(self) -> bool:
        """Whether the target is free, and another step would pass the limit or the track's end."""
        return not self.captured and self.seconds + 0.999 * self.mission.step > self._limit

    @property
    def ended(self) -> bool:
        return self.captured or self.escaped

    def drive(self, velocity: Velocity, seconds: float) -> None:
        """Moves the seeker alone."""
        self._go_to(drive(self.seeker, velocity, seconds))

    def move_target(self) -> None:
        """Ends a step."""
        self._steps += 1
        if self._track:
            self._state = self._track.at(self.seconds)
        else:
            moved = self.mission.target.motion(self.mission.step).step(self._state, self._moving)
            self._state = self.mission.ground.walk(self._state[None], moved[None], self._moving)[0]

    def sense(self) -> dict[str, str]:
        """Each sensor's label."""
        labels = {}
        for name, sensor in self.mission.sensors.items():
            fields = [sensor.field(s, self.seeker, self.mission.ground) for s in sensor.labels]
            chances = [field.value(self.target[None])[0] for field in fields]
            labels[name] = sensor.labels[draw(np.array(chances), self._sensing)]
        return labels

    def remarks(self) -> list[str]:
        """What a person has to say by now, unasked."""
        return self._onlooker.remarks(self.seconds, self.target) if self._onlooker else []

    def answer(self, question: str) -> str | None:
        return self._onlooker.answer(question, self.target) if self._onlooker else None

    def play(self, steer: Callable[[Pose], Pose], tracker: Tracker | None = None) -> int:
        """Runs to the end, and returns the number of steps. `steer` names each step's goal."""
        controller, tick = Controller(self.mission), self.mission.step / TICKS
        while not self.ended:
            if tracker is not None and self._onlooker is not None:
                self._converse(tracker)
            goal = steer(self.seeker)
            if self.mission.seeker.ideal:
                self._go_to(goal)
            else:
                for _ in range(TICKS):
                    self.drive(controller.command(self.seeker, [goal], tick), tick)
            self.move_target()
            if tracker is not None and not self.captured:
                tracker.advance(self.mission.step)
                tracker.missed(self.seeker)
                for sensor, label in self.sense().items():
                    tracker.observe(sensor, label, self.seeker)
        return self._steps

    def _converse(self, tracker: Tracker) -> None:
        for remark in self.remarks():
            tracker.tell(remark, self.seeker)
        if (question := tracker.ask()) and (answer := self.answer(question)):
            tracker.tell(answer, self.seeker)

    def _go_to(self, pose: Pose) -> None:
        """A wall stops the seeker, and so does an arena's edge, though that is no collision."""
        ground, position = self.mission.ground, pose.position
        if isinstance(ground, Arena):
            position = ground.clip(position)
        elif ground.bumps(self.seeker.position, position):
            position = self.seeker.position
            self.collisions += 1
        self.seeker = Pose(float(position[0]), float(position[1]), pose.yaw)

    def _draw_start(self, rng: np.random.Generator) -> Array:
        mission, ground = self.mission, self.mission.ground
        if mission.prior is None:
            position = ground.draw(1, rng)[0]
        elif isinstance(ground, Arena):
            position = ground.reflect(sample(mission.prior, rng)[None])[0]
        else:
            gaussian = select(mission.prior, np.array([draw(mission.prior.weights, rng)]))
            position = rng.choice(on_the_floor(mission, gaussian, 500, rng))
        there = unchecked(np.ones(1), position[None], np.zeros((1, 2, 2)))
        return sample(mission.target.with_velocities(there), rng)
