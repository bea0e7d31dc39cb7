"""Plays a mission, with the true state."""

from collections.abc import Callable

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.experiments.tracks import Track
from vbpomdp_ros.mixture.algebra import draw, sample
from vbpomdp_ros.mixture.mixture import Array, unchecked
from vbpomdp_ros.pomdp.simulator import streams
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose, Velocity, drive
from vbpomdp_ros.search.tracker import Tracker


def check_track(track: Track, mission: Mission) -> None:
    """Refuses a track that is plainly in another frame, or in other units."""
    if not (mission.arena.clip(track.positions) == track.positions).all(axis=1).any():
        x, y = track.positions[0]
        raise Error(
            f"track {quoted(track.name)} starts at ({x:g}, {y:g}) and never enters the arena of "
            f"{mission.name!r}; tracks are in metres, in the map frame"
        )


class World:
    """One run. The target follows `track`, or else its model, whatever the seeker does."""

    def __init__(
        self, mission: Mission, seed: int, run: int = 0, track: Track | None = None
    ) -> None:
        self.mission, self._track = mission, track
        starting, self._moving, self._sensing, acting = streams(seed, run, 4)
        self.actor_seed = int(acting.integers(2**63))
        self.seeker = mission.seeker.start
        self._steps = 0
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
        return bool(gap <= self.mission.seeker.capture_radius)

    @property
    def escaped(self) -> bool:
        """Whether the target is free, and another step would pass the limit or the track's end."""
        return not self.captured and self.seconds + 0.999 * self.mission.step > self._limit

    @property
    def ended(self) -> bool:
        return self.captured or self.escaped

    def drive(self, velocity: Velocity, seconds: float) -> None:
        """Moves the seeker alone. The arena's edge stops it."""
        pose = drive(self.seeker, velocity, seconds)
        x, y = self.mission.arena.clip(pose.position).tolist()
        self.seeker = Pose(x, y, pose.yaw)

    def move_target(self) -> None:
        """Ends a step."""
        self._steps += 1
        if self._track:
            self._state = self._track.at(self.seconds)
        else:
            moved = self.mission.target.motion(self.mission.step).step(self._state, self._moving)
            self._state = self.mission.arena.reflect(moved[None])[0]

    def sense(self) -> dict[str, str]:
        """Each sensor's label."""
        labels = {}
        for name, sensor in self.mission.sensors.items():
            point = self.target[None]
            chances = [sensor.likelihood(label, self.seeker)(point)[0] for label in sensor.labels]
            labels[name] = sensor.labels[draw(np.array(chances), self._sensing)]
        return labels

    def play(self, steer: Callable[[Pose], Pose], tracker: Tracker | None = None) -> int:
        """Runs to the end, and returns the number of steps.

        The base is ideal: a step after `steer` names a goal, it is there.
        """
        while not self.ended:
            self.seeker = steer(self.seeker)
            self.move_target()
            if tracker is not None and not self.captured:
                tracker.advance(self.mission.step)
                tracker.missed(self.seeker)
                for sensor, label in self.sense().items():
                    tracker.observe(sensor, label, self.seeker)
        return self._steps

    def _draw_start(self, rng: np.random.Generator) -> Array:
        mission = self.mission
        if mission.prior is None:
            position = rng.uniform(mission.reachable.low, mission.reachable.high)
        else:
            position = mission.arena.reflect(sample(mission.prior, rng)[None])[0]
        there = unchecked(np.ones(1), position[None], np.zeros((1, 2, 2)))
        return sample(mission.target.with_velocities(there), rng)
