"""Plays a mission, with the true state."""

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.algebra import draw, select
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.simulator import streams
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.pose import Pose, Velocity, drive
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.simulation.person import Onlooker
from vbpomdp_ros.simulation.tracks import Track

_START_CANDIDATES = 500  # evenly spread states of a prior's Gaussian, of which one is the truth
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

    tells_of_capture = True  # or else the seeker must say "found"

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
        if self._track and self.mission.target.has_velocity:
            step = self.mission.step
            return np.append(
                self._state, (self._track.at(self.seconds + step) - self._state) / step
            )
        return self._state[: len(self.mission.target.axes)]

    @property
    def target(self) -> Array:
        return self._state[:2]

    @property
    def others(self) -> Array:
        """The positions (N, 2) of the other people."""
        return np.empty((0, 2))

    @property
    def wrong(self) -> bool:
        """Whether the seeker has said "found", and the target was not there."""
        return False

    @property
    def captured(self) -> bool:
        gap = np.linalg.norm(self.target - self.seeker.position)
        return bool(
            gap <= self.mission.seeker.capture_radius
            and self.mission.ground.sees(self.seeker.position, self.target[None])[0]
        )

    @property
    def escaped(self) -> bool:
        """Whether the target is free, and the seeker was wrong or has no time for a step more."""
        return not self.captured and (self.out_of_time or self.wrong)

    @property
    def out_of_time(self) -> bool:
        return bool(self.seconds + 0.999 * self.mission.step > self._limit)

    @property
    def ended(self) -> bool:
        return self.captured or self.escaped

    def hear_found(self) -> None:
        """The seeker says that it is at the target."""

    def forget_found(self) -> None:
        """It searches on after all."""

    def drive(self, velocity: Velocity, seconds: float) -> None:
        """Moves the seeker alone."""
        self._go_to(drive(self.seeker, velocity, seconds))

    def move_target(self) -> None:
        """Ends a step."""
        self._steps += 1
        self._state = self._track.at(self.seconds) if self._track else self._next_state()

    def sense(self) -> list[Observation]:
        """What each sensor reports now, if anything."""
        reports = (self._report(name, sensor) for name, sensor in self.mission.sensors.items())
        return [report for report in reports if report is not None]

    def remarks(self) -> list[str]:
        """What a person has to say by now, unasked."""
        return self._onlooker.remarks(self.seconds, self.target) if self._onlooker else []

    def answer(self, question: str) -> str | None:
        return self._onlooker.answer(question, self.target) if self._onlooker else None

    def play(self, searcher: Searcher) -> int:
        """Runs to the end, and returns the number of steps."""
        controller, tick = Controller(self.mission), self.mission.step / TICKS
        while not self.ended:
            self._inform(searcher)
            for observation in self.sense() if self._steps else ():
                searcher.add(observation)
            if self._onlooker is not None:
                self._converse(searcher)
            if not self.tells_of_capture and searcher.found(self.seeker):
                self.hear_found()
                break
            goal = searcher.decide(self.seeker).goal
            if self.mission.seeker.ideal:
                self._go_to(goal)
            else:
                for _ in range(TICKS):
                    self.drive(controller.command(self.seeker, [goal], tick), tick)
            self.move_target()
        return self._steps

    def _inform(self, searcher: Searcher) -> None:
        """Of the step that has passed."""
        searcher.add(Observation(self.seconds, "miss", pose=self.seeker))

    def _next_state(self) -> Array:
        mission = self.mission
        return mission.target.simulate(self._state, mission.step, mission.ground, self._moving)

    def _report(self, name: str, sensor: SensorModel) -> Observation | None:
        state = self.state if self._track else self._state
        reading = sensor.simulate(state, self.seeker, self.mission.ground, self._sensing)
        if reading is None:
            return None
        return Observation(self.seconds, "reading", name, reading, self.seeker)

    def _converse(self, searcher: Searcher) -> None:
        for remark in self.remarks():
            searcher.tell(remark, self.seeker)
        if (question := searcher.ask()) and (answer := self.answer(question)):
            searcher.tell(answer, self.seeker)

    def _go_to(self, pose: Pose) -> None:
        (x, y), collided = self.mission.ground.move_seeker(self.seeker.position, pose.position)
        self.seeker = Pose(float(x), float(y), pose.yaw)
        self.collisions += collided

    def _draw_start(self, rng: np.random.Generator) -> Array:
        mission, target = self.mission, self.mission.target
        if mission.prior is None:
            positions = target.prior(1, mission.ground, rng)
        else:
            gaussian = select(mission.prior, np.array([draw(mission.prior.weights, rng)]))
            positions = rng.choice(mission.draw_from(gaussian, _START_CANDIDATES, rng), 1)
        state: Array = target.states_at(positions, mission.ground, rng)[0]
        return state
