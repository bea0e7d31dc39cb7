"""The half of the search loop that takes in observations, and keeps the belief."""

import functools
import warnings
from collections.abc import Callable
from datetime import datetime

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick, quoted, whole_number
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.belief import Belief
from vbpomdp_ros.search.estimation.crowd.filter import CrowdFilter
from vbpomdp_ros.search.estimation.filter import Filter
from vbpomdp_ros.search.estimation.likelihoods import likelihood_of, normalised
from vbpomdp_ros.search.estimation.mixture_filter import MixtureFilter
from vbpomdp_ros.search.estimation.observation import LONGEST_TIME, Observation
from vbpomdp_ros.search.estimation.particle_filter import ParticleFilter
from vbpomdp_ros.search.estimation.testimony import Testimony
from vbpomdp_ros.search.estimation.timeline import Timeline
from vbpomdp_ros.search.language.dialogue import Dialogue
from vbpomdp_ros.search.language.gazetteer import Gazetteer
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.models.target import LinearTarget
from vbpomdp_ros.search.routine.dates import as_local
from vbpomdp_ros.search.routine.routine import Routine
from vbpomdp_ros.sensing.fusion import METHODS

_UNNOTICED = 30.0  # seconds for which a seeker may look at a shut door, before it is held up
_TRIAL_STATES = 16  # on which a likelihood is tried, so that most faults show before a replay
_QUESTION_PARTICLES = 1500  # which give the chance of a yes to about a hundredth


def check_fusion(mission: Mission, fusion: str) -> str:
    fusion = pick(fusion, METHODS, "fusion method for a mission")
    if fusion != "moments" and mission.ground.has_walls:
        raise Error(f"the paper's filter ({fusion}) knows no walls; on a map, use moments")
    if fusion != "moments" and not isinstance(mission.target, LinearTarget):
        raise Error(
            f"the paper's filter ({fusion}) cannot follow {mission.target.kind!r}; use moments"
        )
    return fusion


def _filter_for(mission: Mission, prior: Mixture | None, fusion: str, seed: int) -> Filter:
    rng = np.random.default_rng(seed)
    if isinstance(mission.target, LinearTarget) and not mission.ground.has_walls:
        return MixtureFilter(mission, mission.target, prior, fusion, rng)
    return ParticleFilter(mission, prior, rng)


def _warn(observation: Observation, error: Error) -> None:
    warnings.warn(f"an observation was dropped in a replay: {error}", stacklevel=1)


class Tracker:
    """A call that raises has changed nothing. Times are in seconds from its start.

    It starts from `belief`, or else from the mission's prior. `on_dropped` and `deferred` are the
    timeline's. A search for a person starts at the local time `now`, and may seek another `name`.
    A `gazetteer` has the landmarks, if they may change.
    """

    def __init__(
        self,
        mission: Mission,
        fusion: str = "moments",
        seed: int = 0,
        belief: Mixture | None = None,
        *,
        on_dropped: Callable[[Observation, Error], None] = _warn,
        deferred: bool = False,
        now: datetime | None = None,
        name: str | None = None,
        gazetteer: Gazetteer | None = None,
        person_filter: Callable[[Mission, Routine, Mixture | None], Filter] = CrowdFilter,
    ) -> None:
        self._mission = mission
        self.dialogue = Dialogue(mission, gazetteer or Gazetteer(mission.landmarks), name)
        fusion, seed = check_fusion(mission, fusion), whole_number(seed, "seed", 0)
        began = as_local(now)
        self.routine = Routine(mission, began, name) if mission.seeks_person else None
        make: Callable[[Mixture | None], Filter] = (
            functools.partial(_filter_for, mission, fusion=fusion, seed=seed)
            if self.routine is None
            else functools.partial(person_filter, mission, self.routine)
        )
        uninformed, prior = _Once(functools.partial(make, None)), belief or mission.prior
        start = uninformed() if prior is None else make(prior)
        self.timeline = Timeline(start, uninformed, mission.step, on_dropped, deferred=deferred)
        self.testimony = Testimony(
            mission, self.dialogue, self.timeline, self._checked, self._clock
        )
        ground, self._screened = mission.ground, (0, 0.0)
        self._trial_states = mission.target.states_at(
            ground.sample[:_TRIAL_STATES], ground, np.random.default_rng(0)
        )

    @property
    def now(self) -> float:
        return self.timeline.now

    @property
    def belief(self) -> Belief:
        return self.timeline.filter.belief

    def ago(self, age: float) -> float:
        """The time so many seconds before now."""
        return self.now - number_between(age, "age", 0.0, LONGEST_TIME)

    def advance(self, seconds: float) -> None:
        self.timeline.advance_to(self.now + number_between(seconds, "seconds", 0.0, LONGEST_TIME))

    def add(self, observation: Observation) -> Observation:
        """Returns it as the timeline has it."""
        self.timeline.add(checked := self._checked(observation))
        return checked

    def screen(self, obstacles: Array, seeker: str = "") -> None:
        """All that the seeker knows to hide the view. New ones were there before it met them."""
        count, since = self._screened
        if count or len(obstacles):
            time = max(self.now - _UNNOTICED, since) if len(obstacles) > count else self.now
            self.add(Observation(time, "obstacles", seeker, obstacles))
            self._screened = len(obstacles), time

    def withdraw(self, observation: Observation) -> None:
        self.timeline.withdraw(self._normalised(observation))

    def find_to_log(self) -> Callable[[], None]:
        """What adds the person who is found now to the mission's history."""
        crowd, routine = self.belief.crowd, self.routine
        sure = crowd and crowd.people.chances.max(initial=0.0) >= self._mission.confidence / 2
        if routine is None or crowd is None or not sure:
            raise Error("there is no find to log: nobody who has been seen is likely the target")
        position = crowd.people.states[crowd.people.chances.argmax(), :2]
        return functools.partial(routine.log_find, self.now, position)

    def ask(self) -> str | None:
        return self.dialogue.ask(self.now, lambda: self.belief.thinned(_QUESTION_PARTICLES))

    def _clock(self, time: float) -> float | None:
        """The seconds since midnight at that time, in a search that knows its hour."""
        if self.routine is None:
            return None
        start = self.routine.start
        return 3600 * start.hour + 60 * start.minute + start.second + time

    def _checked(self, observation: Observation) -> Observation:
        observation = self._normalised(observation)
        likelihood = likelihood_of(observation, self._mission)
        if observation.kind != "miss":  # whose likelihood cannot fail
            likelihood(self._trial_states)
        return observation

    def _normalised(self, observation: Observation) -> Observation:
        if not isinstance(observation, Observation):
            raise Error(f"expected an Observation, not {quoted(observation)}")
        return normalised(observation, self._mission)


class _Once:
    """A filter that is made when first needed. Unlike `functools.cache`, it can be pickled."""

    def __init__(self, make: Callable[[], Filter]) -> None:
        self._make = make

    @functools.cached_property
    def _made(self) -> Filter:
        return self._make()

    def __call__(self) -> Filter:
        return self._made
