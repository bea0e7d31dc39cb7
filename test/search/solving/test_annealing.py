"""Plans and their α-functions, against answers that are worked out another way."""

import math
from dataclasses import replace

import numpy as np
import pytest
from floors import STILL, hall, mission_on, paint, two_rooms
from samples import edited, gaussian

import vbpomdp_ros as vb
from vbpomdp_ros.pomdp.plans import owners_of
from vbpomdp_ros.pomdp.solve import one_step_policy
from vbpomdp_ros.search.planning.fitting import fit_plans
from vbpomdp_ros.search.solving import library
from vbpomdp_ros.search.solving.annealing import Annealer
from vbpomdp_ros.search.solving.library import Library


def bays():
    return paint(paint(hall(16, 10), 5, 0, 5, 7), 11, 3, 11, 10)


@pytest.fixture(scope="module")
def annealer(tmp_path_factory):
    return Annealer(mission_on(tmp_path_factory.mktemp("bays"), bays(), STILL))


@pytest.fixture(scope="module")
def filled(annealer):
    made = Library(annealer)
    for number in range(2):
        made.add(annealer.episode(0, number))
    return made


def check_drivable(mission, plans):
    within = np.diff(owners_of(plans.stages)) == 0
    before, after = plans.stages[:-1][within], plans.stages[1:][within]
    assert mission.ground.passable(before[:, :2], after[:, :2]).all()
    assert (np.hypot(*(after - before)[:, :2].T) <= (after - before)[:, 3] + 1e-4).all()


def followed(mission, plans, index, targets):
    """The value of the plan for each target, by looking from each of its stages."""
    start, owners = plans.starts[index], owners_of(plans.stages)
    stages = plans.stages[start:][owners[start:] == owners[start]]
    times = stages[:, 3] - stages[0, 3]
    values = np.full(len(targets), math.exp(-(times[-1] + plans.rest) / plans.patience))
    for (x, y, yaw, _), time in zip(stages[:0:-1], times[:0:-1], strict=True):
        seen = mission.view.shows(vb.Pose(x, y, yaw), targets, mission.ground)
        drive = np.maximum(np.hypot(*(targets[seen] - (x, y)).T) - 1.0, 0.0)
        values[seen] = np.exp(-(time + drive) / plans.patience)
    return values


@pytest.mark.parametrize("centre", [(2.5, 5.0), (8.0, 4.0), (13.5, 6.0)])
def test_an_inner_product_is_the_value_of_following_the_plan(annealer, filled, centre):
    plans, rng = filled.plans(), np.random.default_rng(0)
    belief, targets = gaussian(centre, 0.5), rng.normal(centre, math.sqrt(0.5), (4000, 2))
    # A view's edge is known to half a tile, and that much holds up to 15% of this belief.
    error = 0.15 * (1 - math.exp(-plans.rest / plans.patience))
    for index in np.linspace(0, len(plans) - 1, 8).astype(int):
        truth = followed(annealer.mission, plans, index, targets).mean()
        assert plans.alpha(index).inner(belief) == pytest.approx(truth, abs=error)


def retraced(mission, plans):
    policy = replace(one_step_policy(mission.problem), plans=(plans,))
    fitted, notice = fit_plans(mission, policy)
    return replace(plans, stages=fitted.stages, starts=fitted.starts), fitted.table, notice


def test_plans_are_as_stored_on_their_own_floor_and_would_be_retraced_alike(annealer, filled):
    plans = filled.plans()
    _, stored, notice = retraced(annealer.mission, plans)
    assert (np.array_equal(stored, plans.at_means()), notice) == (True, "")
    anew, table, _ = retraced(annealer.mission, replace(plans, floor="another"))
    firsts = [own.stages[own.starts, 3] == 0 for own in (plans, anew)]
    assert table[firsts[1]] @ annealer.areas == pytest.approx(
        stored[firsts[0]] @ annealer.areas, rel=0.02
    )


@pytest.mark.parametrize("seed", range(3))
def test_retraced_plans_can_be_driven_and_have_the_value_of_following_them(tmp_path, filled, seed):
    free, rng = paint(bays(), 11, 0, 11, 3), np.random.default_rng(seed)  # the last bay is shut
    for x, y in rng.uniform((2, 2), (9, 6), (4, 2)):
        paint(free, x, y, x + 0.7, y + 0.7)
    mission = mission_on(tmp_path, free, STILL)
    plans, table, notice = retraced(mission, filled.plans())
    assert "left out" in notice
    check_drivable(mission, plans)
    shut, open_ = plans.means[:, 0] > 11.2, plans.means[:, 0] < 10.9
    open_ &= mission.ground.floor.reach.holds(plans.means)
    assert not table[:, shut].any()
    for index in np.linspace(0, len(table) - 1, 8).astype(int):
        truth = followed(mission, plans, index, plans.means[open_])
        assert table[index, open_] == pytest.approx(truth, abs=0.01)


def test_the_mixtures_pass_through_the_values_that_were_annealed(annealer, filled):
    plans, first = filled.plans(), annealer.episode(0, 0)[0]
    assert plans.at_means()[: len(first.values)] == pytest.approx(first.values, abs=1e-4)
    assert plans.alpha(0).pdf(plans.means) == pytest.approx(first.values[0], abs=1e-4)


@pytest.mark.parametrize(("west", "goes_west"), [(0.15, False), (0.5, True)])
def test_of_two_ends_of_a_corridor_the_one_that_saves_most_time_is_first(tmp_path, west, goes_west):
    """They are seen after 5 m and 15 m. West first takes 5w + 25(1 − w); east 35w + 15(1 − w)."""
    mission = mission_on(tmp_path, hall(30, 2), edited(STILL, "1.0, 1.0", "10.0, 1.0"))
    prior = vb.Mixture([west, 1 - west], [[1, 1], [29, 1]], [0.02 * np.eye(2)] * 2)
    annealer = Annealer(replace(mission, prior=prior))
    stages = annealer.episode(0, 0)[0].stages
    assert (stages[:, 0].argmin() < stages[:, 0].argmax(), np.ptp(stages[:, 0]) > 19) == (
        goes_west,
        True,
    )
    told = 5 * west + 15 * (1 - west)
    assert annealer.seconds_of(annealer.upper_bound()) == pytest.approx(told, abs=1.0)


def test_a_plan_does_not_give_up_on_small_rooms_that_are_slow_to_search(tmp_path):
    free = paint(hall(12, 10), 0, 6, 12, 6)
    for west in range(0, 12, 3):
        paint(paint(free, west, 6, west, 10), west, 7.5, west + 1.8, 7.5)
        paint(free, west + 0.3, 6, west + 1.3, 6, True)
    mission = mission_on(tmp_path, free, STILL)
    stages, places = Annealer(mission).episode(0, 0)[0].stages, mission.ground.sample
    seen = [mission.view.shows(vb.Pose(*pose), places, mission.ground) for pose in stages[:, :3]]
    assert np.any(seen, axis=0).mean() > 0.95


def test_no_plan_beats_the_bound(annealer, filled):
    assert 0.2 * filled.seconds < annealer.seconds_of(annealer.upper_bound()) < filled.seconds


def test_every_plan_can_be_driven_in_its_time(annealer, filled):
    check_drivable(annealer.mission, filled.plans())


def test_a_full_library_keeps_its_first_plan_and_the_value_of_its_beliefs(annealer, monkeypatch):
    episodes = [annealer.episode(0, 0)] * 3 + [annealer.episode(0, 1)]
    size = sum(plan.values.size for plan in episodes[0] + episodes[-1])
    monkeypatch.setattr(library, "MOST_WEIGHTS", size)
    made = Library(annealer)
    for plans in episodes:
        made.add(plans)
    table = made.plans().at_means()
    assert table.size <= size
    for plan in episodes[0] + episodes[-1]:  # it is the copies that go
        assert (table @ plan.beliefs[0]).max() >= plan.values[0] @ plan.beliefs[0] - 1e-4


def test_what_lies_out_of_reach_costs_no_memory(tmp_path):
    """As when a map's unknown space is read as free."""
    free = paint(paint(hall(60, 40), 8, 0, 8, 8), 0, 8, 8, 8)
    assert len(Annealer(mission_on(tmp_path, free, STILL)).site.roadmap.nodes) < 200


def test_a_floor_that_one_look_covers_is_solved(tmp_path):
    for free in (hall(2, 2), two_rooms(door=0.2)):
        mission = mission_on(tmp_path, free, STILL)
        policy = vb.solve(mission, iterations=1)
        assert vb.Searcher(mission, policy).decide((1, 1, 0)).goal.x < 5
