"""The search loop: observations go to a tracker, and its belief goes to a planner."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial

from numpy.typing import ArrayLike

from vbpomdp_ros.errors import Error, finite_array, quoted
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.policy import Policy
from vbpomdp_ros.search.estimation.likelihoods import with_verdicts
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.planning.planner import Decision, Planner
from vbpomdp_ros.search.planning.policy_planner import planner_for
from vbpomdp_ros.search.pose import Pose, as_pose, as_positions
from vbpomdp_ros.search.team.team import Team


class Searcher:
    """What `belief_node` and `planner_node` do, with no ROS. The policy is optional.

    A pose is the seeker's (x, y, yaw) in the map frame. With an `age`, a report is of so many
    seconds ago, from the pose of that time: it is fused there, and what followed is replayed.
    A call that raises has changed nothing. `now` is the local time at the start, for a person's
    routine; by default, the clock's.

    A team has one searcher. Each robot's looks go to it, with that robot's pose, and so do those
    of a fixed sensor, which need none.
    """

    def __init__(
        self,
        mission: Mission,
        policy: Policy | Planner | Callable[[Mission], Planner] | None = None,
        seed: int = 0,
        *,
        fusion: str = "moments",
        now: datetime | None = None,
    ) -> None:
        if not isinstance(mission, Mission):
            raise Error(f"expected a Mission, not {type(mission).__name__}")
        self._mission = mission
        self._team = Team(mission, policy if callable(policy) else partial(_planner, policy))
        planners = [own.planner for own in self._team.members.values()]
        self._planner = planners[0]
        if isinstance(policy, Policy):
            for notice in dict.fromkeys(own.notice for own in planners if own.notice):
                warnings.warn(notice, stacklevel=2)
        self._tracker = Tracker(mission, fusion, seed, now=now)
        self._senses_capture = False

    @property
    def belief(self) -> Mixture:
        """Over x and y, and then vx and vy for a target that has a velocity."""
        return self._tracker.belief.mixture

    @property
    def people(self) -> list[tuple[float, float, float]]:
        """The x and y of each person who is tracked, and the chance that they are the target."""
        crowd = self._tracker.belief.crowd
        return [] if crowd is None else list(map(tuple, crowd.people.present.tolist()))

    @property
    def chance_absent(self) -> float:
        """That the person is not on this floor. `belief` is given that they are."""
        crowd = self._tracker.belief.crowd
        return 0.0 if crowd is None else crowd.absent

    @property
    def looked_everywhere(self) -> bool:
        """Whether a search for a person has covered the floor, and checked whoever it saw."""
        crowd = self._tracker.belief.crowd
        return crowd is not None and crowd.looked_everywhere

    @property
    def observations(self) -> list[Observation]:
        """Those of the last 15 minutes, in the order that they were given."""
        return self._tracker.timeline.observations

    def advance(self, seconds: float) -> None:
        """Lets the target move for that long."""
        self._tracker.advance(seconds)

    def add(self, observation: Observation) -> None:
        """Fuses it at its own time. If that is still to come, the search advances to it.

        Of the positions in a look, those of the team's own robots are left out.
        """
        self._tracker.add(self._team.roster.without_seekers(observation))
        self._senses_capture |= observation.kind == "miss"

    def withdraw(self, observation: Observation) -> None:
        """Takes back one of `observations`, as if it had never been given."""
        self._tracker.withdraw(observation)

    def observe(
        self,
        sensor: str,
        label: str | ArrayLike,
        pose: ArrayLike | None = None,
        reliability: float = 1.0,
        *,
        age: float = 0.0,
    ) -> None:
        """Fuses a label, or the number or numbers that a sensor with no labels reads.

        With the chance 1 − `reliability`, it is taken to have been drawn at random.
        """
        time = self._tracker.ago(age)
        self.add(Observation(time, "reading", sensor, label, _if_any(pose), reliability))

    def locate(
        self,
        sensor: str,
        positions: ArrayLike,
        pose: ArrayLike | None = None,
        *,
        age: float = 0.0,
        matches: Sequence[bool | None] | None = None,
    ) -> None:
        """Fuses all the (x, y) that a view cone reports in one look. An empty list is "none".

        `matches` has a verdict for each: True for the target, False for someone else, or None.
        """
        time, value = self._tracker.ago(age), as_positions(positions)
        if matches is not None:
            value = with_verdicts(value, matches)
        self.add(Observation(time, "positions", sensor, value, _if_any(pose)))

    def missed(self, pose: ArrayLike, *, age: float = 0.0) -> None:
        """The target is known not to be within capture range."""
        time, where = self._tracker.ago(age), as_pose(pose)
        self.add(Observation(time, "miss", self._team.roster.nearest(where), pose=where))

    def tell(
        self,
        text: str,
        pose: ArrayLike | None = None,
        *,
        reliability: float | None = None,
        age: float = 0.0,
        speaker: str = "",
    ) -> str:
        """Fuses a hint, a correction, "yes" or "no" to the open question, or "wrong person".

        Returns it as understood. `reliability` is the chance that it is right; by default, the
        mission's. A correction takes back what the same `speaker` said.
        """
        time, where = self._tracker.ago(age), _if_any(pose)
        return str(self._tracker.testimony.tell(time, text, where, reliability, speaker))

    def point(self, position: ArrayLike, *, age: float = 0.0, speaker: str = "") -> None:
        """The target is about at (x, y)."""
        value = as_positions([finite_array(position, "a position")])[0]
        self._tracker.testimony.point(self._tracker.ago(age), value, speaker)

    def ask(self) -> str | None:
        """The yes-or-no question that would help most, or None if none is due or would help."""
        return self._tracker.ask()

    def decide(self, pose: ArrayLike) -> Decision:
        """Where to go next. It changes nothing.

        Until `missed` shows that a capture would be known, the seeker stops short of the target.
        """
        belief, stop_short = self._tracker.belief, not self._senses_capture
        return self._planner.decide(belief, as_pose(pose), stop_short=stop_short)

    def decide_team(self, poses: Mapping[str, ArrayLike]) -> dict[str, Decision]:
        """The same for each of the mission's `seekers`, by name. Call it once in each step.

        They split the search, and keep out of each other's way. The share of one that is left out
        of `poses`, or that has stopped moving, goes to the others.
        """
        if not isinstance(poses, Mapping):
            raise Error(f"expected a pose for each seeker, by its name, not {quoted(poses)}")
        names = {name: self._mission.of(name).member for name in poses}
        own = {names[name]: as_pose(pose) for name, pose in poses.items()}
        tracker, stop_short = self._tracker, not self._senses_capture
        decisions = self._team.decide(tracker.belief, own, tracker.now, stop_short)
        return {name: decisions[seeker] for name, seeker in names.items()}

    def found(self, pose: ArrayLike, seeker: str | None = None) -> bool:
        """Whether the belief alone puts the target within reach, at the mission's confidence.

        In a team, that is the reach of `seeker`. By default it is the one that was last nearest.
        """
        where, team = as_pose(pose), self._team
        name = team.roster.nearest(where) if seeker is None else self._mission.of(seeker).member
        return team.members[name].planner.found(self._tracker.belief, where)

    def log_find(self) -> None:
        """Adds the person who has been found to the mission's `history`."""
        self._tracker.find_to_log()()


def _planner(policy: Policy | Planner | None, mission: Mission) -> Planner:
    return policy if isinstance(policy, Planner) else planner_for(mission, policy)


def _if_any(pose: ArrayLike | None) -> Pose | None:
    return None if pose is None else as_pose(pose)
