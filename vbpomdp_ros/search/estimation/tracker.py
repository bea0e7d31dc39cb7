"""The belief over the target, in the map frame."""

import numpy as np

from vbpomdp_ros.errors import Error, number_between, pick, whole_number
from vbpomdp_ros.mixture.algebra import marginal
from vbpomdp_ros.mixture.cloud import scatter
from vbpomdp_ros.mixture.mixture import Array, Mixture
from vbpomdp_ros.search.estimation.mixture_filter import ArenaFilter
from vbpomdp_ros.search.estimation.particle_filter import FloorFilter
from vbpomdp_ros.search.ground.arena import Arena
from vbpomdp_ros.search.language.dialogue import Dialogue
from vbpomdp_ros.search.language.sentences import Statement
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.sensors import ViewCone
from vbpomdp_ros.sensing.field import Field
from vbpomdp_ros.sensing.fusion import METHODS

MOST_POSITIONS = 50  # in one report
_LONGEST_WAIT = 1e9  # seconds
_DOUBT = 1e-3  # so that a belief wholly within reach survives a miss
_QUESTION_POINTS = 1500


def check_fusion(mission: Mission, fusion: str) -> str:
    fusion = pick(fusion, METHODS, "fusion method for a mission")
    if fusion != "moments" and not isinstance(mission.ground, Arena):
        raise Error(f"the paper's filter ({fusion}) knows no walls; on a map, use moments")
    return fusion


class Tracker:
    """A call that raises has changed nothing.

    It starts from `belief`, or else from the mission's prior. `points` asks for the floor's filter
    with that many, whatever the ground. A report's `share` is how much of an independent one it is.
    """

    def __init__(
        self,
        mission: Mission,
        fusion: str = "moments",
        seed: int = 0,
        belief: Mixture | None = None,
        points: int | None = None,
    ) -> None:
        self._mission, self.dialogue = mission, Dialogue(mission)
        fusion = check_fusion(mission, fusion)
        rng = np.random.default_rng(whole_number(seed, "seed", 0))
        if belief is None and mission.prior is not None:
            belief = mission.target.with_velocities(mission.prior)
        self.filter: ArenaFilter | FloorFilter
        if isinstance(mission.ground, Arena) and points is None:
            self.filter = ArenaFilter(mission, mission.ground, belief, fusion, rng)
        else:
            self.filter = FloorFilter(mission, belief, rng, points)

    @property
    def belief(self) -> Mixture:
        """Over x and y, and then vx and vy for a target of constant velocity."""
        return self.filter.belief

    def advance(self, seconds: float) -> None:
        seconds = number_between(seconds, "seconds", 0.0, _LONGEST_WAIT)
        self.filter.advance(seconds)
        self.dialogue.advance(seconds)

    def observe(
        self, sensor: str, label: str, pose: Pose, reliability: float = 1.0, share: float = 1.0
    ) -> None:
        """With the chance 1 − `reliability`, the label is taken to have been drawn at random."""
        mission = self._mission
        model = mission.sensors[pick(sensor, mission.sensors, "sensor")]
        label = pick(label, model.labels, f"label of {sensor}")
        trust = number_between(reliability, "reliability", 0.0, 1.0)
        if isinstance(self.filter, ArenaFilter) and share == 1:
            likelihood = model.likelihood(label, pose, len(mission.target.axes))
            self.filter.weigh(likelihood.trusted(trust, len(model.labels)))
        elif trust > 0:
            sure, guess = model.field(label, pose, mission.ground), (1 - trust) / len(model.labels)
            field = Field(lambda points: trust * sure.value(points) + guess, sure.spots)
            self._weigh(field.tempered(share), pose)

    def locate(self, sensor: str, positions: Array, pose: Pose, share: float = 1.0) -> None:
        """Fuses the (D, 2) positions that a view cone at `pose` reports. None is "nothing seen"."""
        cone = self._mission.sensors[pick(sensor, self._mission.sensors, "sensor")]
        if not isinstance(cone, ViewCone):
            raise Error(f"{sensor} is a {cone.kind}, and only a view_cone reports positions")
        if not len(positions):
            return self.observe(sensor, "none", pose, share=share)
        field = cone.positions_field(positions[:MOST_POSITIONS], pose, self._mission.ground)
        return self._weigh(field.tempered(share), pose)

    def missed(self, pose: Pose) -> None:
        if isinstance(self.filter, ArenaFilter):
            self.filter.missed(pose.position)
        else:
            radius, ground = self._mission.seeker.capture_radius, self._mission.ground
            self._weigh(ViewCone(radius, 360, 1 - _DOUBT, 0).field("none", pose, ground), pose)

    def tell(self, text: str, pose: Pose | None, reliability: float | None = None) -> Statement:
        statement, field = self.dialogue.hear(text, pose, reliability)
        self.filter.weigh(field)
        return statement

    def point(self, position: Array) -> None:
        self.filter.weigh(self.dialogue.point(position))

    def ask(self) -> str | None:
        return self.dialogue.ask(self._weighted_positions)

    def _weigh(self, field: Field, pose: Pose) -> None:
        if isinstance(self.filter, FloorFilter):
            self.filter.focus = pose.position
        self.filter.weigh(field)

    def _weighted_positions(self) -> tuple[Array, Array]:
        if isinstance(self.filter, ArenaFilter):
            return scatter(
                marginal(self.belief, (0, 1)), _QUESTION_POINTS, np.random.default_rng(0)
            )
        marks = (np.arange(_QUESTION_POINTS) + 0.5) / _QUESTION_POINTS
        chosen = np.searchsorted(self.filter.weights.cumsum(), marks)
        return self.filter.points[chosen, :2], np.full(len(marks), 1 / len(marks))
