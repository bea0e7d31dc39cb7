"""The filter for any ground and any target.

A Gaussian's tails would cross a thin wall a little in each step. So it is particles that move and
are weighed, and the mixture is only fitted to them.
"""

import math

import numpy as np

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.algebra import add, select
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.search.estimation.belief import Belief, Particles
from vbpomdp_ros.search.estimation.filter import SUBSTEP, Filter
from vbpomdp_ros.search.estimation.likelihoods import likelihood_of
from vbpomdp_ros.search.estimation.mixture_fit import FittedBelief
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.sensing.field import Field, supported

# Six in a tile put hundreds in a view. The least suits a small floor, and the most bounds a step.
_PARTICLES_PER_TILE, _LEAST_PARTICLES, _MOST_PARTICLES = 6, 6000, 60_000
_BACKGROUND = 0.15  # the share that is never resampled, so that every view keeps some particles
_JUMP_CHANCE = 3e-5  # for each step: a few detections then outweigh a belief that ruled them out
_LEAST_SUPPORT = 250.0  # the effective sample size below which the particles are resampled
_CROWDED = 1.3  # times their usual number, above which they are too, to bound a step's time
_ROUGHENING = 0.05  # capture radii by which copies are moved apart: too little to change a capture
_MOST_SUBSTEPS = 120  # in one wait, which bounds its time
_LONGEST_SUBSTEP = 3.0  # steps; walls would block too many longer moves


class ParticleFilter(Filter):
    """The first particles are the background, which takes the chance that the target has jumped."""

    _states: Array
    _weights: Array

    def __init__(self, mission: Mission, prior: Mixture | None, rng: np.random.Generator) -> None:
        """`prior` is over the position or over the published axes. None is the target model's."""
        self._mission, self._rng = mission, rng
        self._focus = mission.seeker.start.position  # where a sensor last was
        wanted = _PARTICLES_PER_TILE * len(mission.tiles) * len(mission.target.axes) // 2
        self._count = min(max(wanted, _LEAST_PARTICLES), _MOST_PARTICLES)
        self._background = round(_BACKGROUND * self._count)
        own = self._count - self._background
        if prior is None:
            drawn, weights = mission.target.prior(own, mission.ground, rng), np.ones(own)
        else:
            drawn, weights = self._drawn_from(prior, own)
        states = self._completed(drawn)
        background = self._completed(mission.ground.draw_anywhere(self._background, rng))
        self._restart(background, states, weights)
        super().__init__(mission, rng)

    def _current_belief(self) -> Belief:
        published = self._states[:, : len(self._mission.target.axes)]
        return FittedBelief(self._mission, Particles(published, self._weights), self._focus)

    def _advance(self, seconds: float) -> None:
        """Past so many substeps, the target is taken to be ever more likely anywhere."""
        target, ground, step = self._mission.target, self._mission.ground, self._mission.step
        count = min(math.ceil(seconds / step / SUBSTEP), _MOST_SUBSTEPS)
        self._resample_if_thin()
        each = min(seconds / count, _LONGEST_SUBSTEP * step)
        for _ in range(count):
            self._states.flags.writeable = False  # earlier filters share it
            moved = target.move(self._states, each, ground, self._rng)
            if np.shape(moved) != self._states.shape or not np.isfinite(moved).all():
                raise Error(f"the move of {target.kind!r} must give a finite state for each")
            self._states = moved
        rate = _JUMP_CHANCE * seconds / step
        if (unfollowed := seconds - count * each) > step:
            rate += target.wander(1.0, ground) ** 2 * unfollowed / ground.area
        jumped = -math.expm1(-rate)
        self._weights = self._weights * (1.0 - jumped)
        self._weights[: self._background] += jumped / self._background

    def _update(self, observation: Observation) -> None:
        self._weigh(likelihood_of(observation, self._mission))
        if observation.pose is not None and observation.source not in self._mission.fixed:
            self._focus = observation.pose.position

    def _weigh(self, field: Field) -> None:
        self._resample_if_thin()
        states, old = self._states, len(self._states)
        published = states[:, : len(self._mission.target.axes)]
        refined, weights = field.refine(published, self._weights, self._proposal, self._rng)
        if len(refined) > old:
            free = self._mission.ground.holds(refined[old:, :2])
            states = np.vstack([states, self._completed(refined[old:][free])])
            weights = np.append(weights[:old], weights[old:][free])
        states.flags.writeable = False
        weights = weights * field(states)
        self._states, self._weights = states, weights / weights.sum()

    def _completed(self, known: Array) -> Array:
        """Whole states, for positions or for the published axes."""
        target = self._mission.target
        states = np.array(target.states_at(known[:, :2], self._mission.ground, self._rng), float)
        if states.ndim != 2 or len(states) != len(known) or states.shape[1] < len(target.axes):
            raise Error(f"states_at of {target.kind!r} must give {', '.join(target.axes)} for each")
        states[:, : known.shape[1]] = known
        return states

    def _restart(self, background: Array, states: Array, weights: Array) -> None:
        self._states = np.vstack([background, states])
        shares = np.full(len(background), _JUMP_CHANCE / len(background))
        self._weights = np.append(shares, weights * ((1.0 - _JUMP_CHANCE) / weights.sum()))

    def _drawn_from(self, prior: Mixture, count: int) -> Particles:
        """Light mixands get more than their share, because an observation may make them heavy."""
        states, weights = [], []
        shares = np.sqrt(prior.weights) / np.sqrt(prior.weights).sum()
        for k, share in enumerate(shares):
            alone = select(prior, np.array([k]))
            states.append(self._mission.draw_from(alone, math.ceil(share * count), self._rng))
            weights.append(np.full(len(states[-1]), prior.weights[k] / len(states[-1])))
        return Particles(np.concatenate(states), np.concatenate(weights))

    def _proposal(self) -> Mixture:
        """The belief, with the background's mass spread out again, where the fit has merged it."""
        background = self._states[: self._background, : len(self._mission.target.axes)]
        mass = np.median(self._weights[: self._background], keepdims=True) * self._background
        anywhere = unchecked(mass, background.mean(axis=0)[None], np.cov(background.T)[None])
        return add([self._current_belief().mixture, anywhere])

    def _resample_if_thin(self) -> None:
        """By the square root of the weights, so that unlikely places keep some particles."""
        crowded = len(self._states) > _CROWDED * self._count
        if not crowded and supported(self._weights, _LEAST_SUPPORT):
            return
        mission, rng, own = self._mission, self._rng, self._count - self._background
        order = np.argsort(mission.tiles.at(self._states[:, :2]), kind="stable")
        roots = np.sqrt(self._weights[order])
        marks = (np.arange(own) + rng.random()) * (roots.sum() / own)
        chosen = np.minimum(np.searchsorted(roots.cumsum(), marks, "right"), len(order) - 1)
        states = self._states[order[chosen]]
        # Copies of a target that stands still would never part by themselves.
        copies = np.flatnonzero(np.diff(chosen) == 0) + 1
        moves = rng.normal(0.0, _ROUGHENING * mission.seeker.capture_radius, (len(copies), 2))
        states[copies, :2] = mission.ground.walk(
            states[copies, :2], states[copies, :2] + moves, rng
        )
        self._restart(self._states[: self._background], states, roots[chosen])
