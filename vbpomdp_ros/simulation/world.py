"""The true state of one simulated search: the target, the seekers, and what their sensors see."""

import itertools
import math

import numpy as np

from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.mixture.algebra import draw, select
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.pomdp.simulator import streams
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.controller import Controller
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.pose import Pose, Velocity, drive
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.simulation.onlooker import Onlooker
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
    """One run. The target follows `track`, or else its model, whatever the seekers do.

    `poses` has each seeker by its name, which is "" for a lone one. `collisions` counts the times
    that a wall stopped one. Seekers do not block each other, but `touches` counts their contacts.
    `play` runs it with a `Searcher`, and `sim_node` steps it through the same methods.
    """

    tells_of_capture = True  # or else the seeker must say "found"

    def __init__(
        self, mission: Mission, seed: int, run: int = 0, track: Track | None = None
    ) -> None:
        self.mission, self._track = mission, track
        starting, self._moving, self._sensing, acting, speaking = streams(seed, run, 5)
        person = mission.simulated_person
        self._onlooker = None if person is None else Onlooker(mission, person, speaking)
        self.actor_seed = int(acting.integers(2**63))
        self.poses = {name: own.seeker.start for name, own in mission.members.items()}
        self._steps = self.collisions = self.touches = 0
        self._touching = self._contacts()
        self._limit = min(mission.time_limit, track.times[-1] if track else np.inf)
        self._state = track.at(0.0) if track else self._draw_start(starting)

    @property
    def seeker(self) -> Pose:
        """The first seeker's pose."""
        return next(iter(self.poses.values()))

    @property
    def seconds(self) -> float:
        return self._steps * self.mission.step

    @property
    def state(self) -> Array:
        """The target's x and y, and vx and vy if its model has a velocity, in the map frame."""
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
        return any(map(self.captured_by, self.poses))

    def captured_by(self, seeker: str) -> bool:
        here, mission = self.poses[seeker].position, self.mission.members[seeker]
        near = np.linalg.norm(self.target - here) <= mission.seeker.capture_radius
        return bool(near and mission.ground.sees(here, self.target[None])[0])

    @property
    def escaped(self) -> bool:
        """Whether the search has failed: at the wrong person, or with no time for another step."""
        return not self.captured and (self.out_of_time or self.wrong)

    @property
    def out_of_time(self) -> bool:
        return bool(self.seconds + 0.999 * self.mission.step > self._limit)

    @property
    def ended(self) -> bool:
        return self.captured or self.escaped

    def hear_found(self, seeker: str = "") -> None:
        """The seeker says that it is at the target. Only a `Building` judges that."""

    def forget_found(self) -> None:
        """Takes that back, as the search goes on."""

    def drive(self, velocity: Velocity, seconds: float, seeker: str = "") -> None:
        """Moves one seeker at that velocity, as far as the walls allow."""
        self._go_to(drive(self.poses[seeker], velocity, seconds), seeker)

    def move_target(self) -> None:
        """Ends a step."""
        self._steps += 1
        before, self._touching = self._touching, self._contacts()
        self.touches += len(self._touching - before)
        self._state = self._track.at(self.seconds) if self._track else self._next_state()

    def sense(self) -> list[Observation]:
        """What each sensor reports now, if anything."""
        return [report for seeker in (*self.poses, None) for report in self.sense_by(seeker)]

    def sense_by(self, seeker: str | None) -> list[Observation]:
        """The reports of the sensors that one seeker carries, or with None of the fixed ones."""
        poses = self.mission.fixed
        if seeker is not None:
            poses = dict.fromkeys(self.mission.members[seeker].carried, self.poses[seeker])
        reports = (self._report(name, pose, seeker) for name, pose in poses.items())
        return [report for report in reports if report is not None]

    def remarks(self) -> list[str]:
        """What a person has to say by now, unasked."""
        return self._onlooker.remarks(self.seconds, self.target) if self._onlooker else []

    def answer(self, question: str) -> str | None:
        return self._onlooker.answer(question, self.target) if self._onlooker else None

    def play(self, searcher: Searcher) -> int:
        """Runs to the end, and returns the number of steps."""
        while not self.ended:
            self._report_step(searcher)
            for observation in self.sense() if self._steps else ():
                searcher.add(observation)
            if self._onlooker is not None:
                self._converse(searcher)
            for name, pose in () if self.tells_of_capture else self.poses.items():
                if searcher.found(pose, name or None):
                    self.hear_found(name)
                    return self._steps
            for name, decision in self._decisions(searcher).items():
                self.step_toward(decision.goal, name)
            self.move_target()
        return self._steps

    def step_toward(self, goal: Pose, seeker: str = "") -> None:
        mission = self.mission.members[seeker]
        if mission.seeker.ideal:
            self._go_to(goal, seeker)
            return
        controller, tick = Controller(mission), mission.step / TICKS
        for _ in range(TICKS):
            self.drive(controller.command(self.poses[seeker], [goal], tick), tick, seeker)

    def _decisions(self, searcher: Searcher) -> dict[str, Decision]:
        if self.mission.seekers:
            return searcher.decide_team(self.poses)
        return {"": searcher.decide(self.seeker)}

    def _contacts(self) -> set[tuple[str, str]]:
        seekers, poses = self.mission.seekers, self.poses
        return {
            (a, b)
            for a, b in itertools.combinations(seekers, 2)
            if math.dist(poses[a][:2], poses[b][:2]) < seekers[a].radius + seekers[b].radius
        }

    def _report_step(self, searcher: Searcher) -> None:
        """Tells the searcher that a step has passed with no capture."""
        for name, pose in self.poses.items():
            searcher.add(Observation(self.seconds, "miss", name, pose=pose))

    def _next_state(self) -> Array:
        mission = self.mission
        return mission.target.simulate(self._state, mission.step, mission.ground, self._moving)

    def _report(self, name: str, pose: Pose, seeker: str | None) -> Observation | None:
        state = self.state if self._track else self._state
        reading = self.mission.sensors[name].simulate(
            state, pose, self.mission.ground, self._sensing
        )
        if reading is None:
            return None
        return Observation(self.seconds, "reading", name, reading, pose)

    def _converse(self, searcher: Searcher) -> None:
        for remark in self.remarks():
            searcher.tell(remark, self.seeker)
        if (question := searcher.ask()) and (answer := self.answer(question)):
            searcher.tell(answer, self.seeker)

    def _go_to(self, pose: Pose, seeker: str) -> None:
        ground = self.mission.members[seeker].ground
        (x, y), collided = ground.move_seeker(self.poses[seeker].position, pose.position)
        self.poses[seeker] = Pose(float(x), float(y), pose.yaw)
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
