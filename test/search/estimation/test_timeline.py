"""The order of things, with a filter that only notes what it is told."""

import math
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation import timeline as module
from vbpomdp_ros.search.estimation.timeline import SPAN, Timeline


class Notes:
    """Its notes are each value that it was given, with the seconds that have passed since."""

    def __init__(self, log, notes=()):
        self.log, self.notes = log, notes
        log.alive.add(self)

    def advanced(self, seconds, until=None):
        self.log.waits.append(seconds)
        return Notes(self.log, tuple((value, age + seconds) for value, age in self.notes))

    def updated(self, observation):
        self.log.updates += 1
        if observation.value == "fault":
            raise vb.Error("it failed")
        return Notes(self.log, (*self.notes[-self.log.kept :], (observation.value, 0.0)))


class Log:
    def __init__(self, kept=1000, **options):
        self.kept, self.updates, self.waits, self.dropped = kept, 0, [], []
        self.alive = weakref.WeakSet()
        start = Notes(self)
        self.timeline = Timeline(
            start, lambda: start, 1.0, lambda *fault: self.dropped.append(fault), **options
        )

    def add(self, time, value=None):
        self.timeline.add(observation := vb.Observation(time, "reading", value=value))
        return observation

    def run(self, steps):
        for _ in range(steps):
            self.add(self.timeline.now + 1)


moves = st.tuples(
    st.sampled_from(["advance", "add", "add", "withdraw", "work"]), st.integers(0, 70)
)


@settings(max_examples=300)
@given(st.lists(moves, max_size=60), st.booleans())
def test_whatever_the_order_of_arrival_the_result_is_that_of_the_order_of_time(moves, deferred):
    log, kept = Log(deferred=deferred), []
    timeline = log.timeline
    for value, (move, number) in enumerate(moves):
        if move == "advance":
            timeline.advance_to(timeline.now + number % 7)
        elif move == "add":
            kept.append(log.add(timeline.now - number * (number % 3 > 0), value))
        elif move == "withdraw" and kept:
            timeline.withdraw(kept.pop(number % len(kept)))
        else:
            for _ in range(number % 9):
                timeline.catch_up(0)
    timeline.catch_up(math.inf)
    in_order = sorted(kept, key=lambda observation: observation.time)
    assert list(timeline.filter.notes) == [(o.value, timeline.now - o.time) for o in in_order]
    assert (timeline.observations, timeline.backlog) == (kept, 0)


@pytest.mark.parametrize("age", [1, 8, 60, 600])
def test_a_replay_covers_about_twice_the_age_at_most(age):
    log = Log(kept=1)
    log.run(800)
    log.updates = 0
    log.add(800.5 - age)
    log.timeline.catch_up(math.inf)
    assert age < log.updates <= 2 * age + 3


def test_many_late_observations_share_one_replay():
    log = Log(kept=1)
    log.run(500)
    log.updates = 0
    for time in range(400):
        log.add(time + 0.5)
    assert log.updates == 0
    assert log.timeline.filter.notes
    assert log.updates == 500 + 400


def test_a_deferred_replay_goes_a_little_at_a_time_and_takes_the_latest_change_first():
    log = Log(deferred=True)
    log.run(500)
    log.add(-800, "old")
    log.add(498, "recent")
    log.run(1)
    assert log.timeline.backlog > 1000
    values, log.waits = [], []
    for _ in range(600):
        before = log.updates + len(log.waits)
        log.timeline.catch_up(0)
        assert log.updates + len(log.waits) - before <= 2
        values.append({value for value, _ in log.timeline.filter.notes} - {None})
    assert (values[10], values[-1], max(log.waits)) == ({"recent"}, {"recent", "old"}, 30)


def test_a_long_search_keeps_its_span_and_a_few_filters():
    log = Log(kept=1)
    first = log.add(0)
    for _ in range(40):
        log.run(100)
        log.add(max(log.timeline.now - 700, 0))
        assert log.timeline.filter
        assert len(log.alive) < 40
    oldest = min(observation.time for observation in log.timeline.observations)
    assert SPAN <= log.timeline.now - oldest <= 1.15 * SPAN
    with pytest.raises(vb.Error, match="older than the 15 minutes"):
        log.timeline.withdraw(first)


@pytest.mark.parametrize("age", [0, 5, 500])
def test_a_flood_is_all_fused_and_fills_no_memory(monkeypatch, age):
    monkeypatch.setattr(module, "MOST_ENTRIES", 200)
    searcher = vb.Searcher(vb.load_mission("demo"))
    searcher.advance(10)
    for _ in range(450):
        searcher.observe("camera", "detected", (9.5, 2, 0), reliability=0.01, age=age)
        assert len(searcher.observations) <= 200
    assert searcher.belief.weights.sum() == pytest.approx(1)


def test_a_deferred_timeline_that_is_full_refuses_late_observations_and_no_others(monkeypatch):
    monkeypatch.setattr(module, "MOST_ENTRIES", 100)
    log = Log(kept=1, deferred=True)
    log.run(50)
    with pytest.raises(vb.Error, match="await their replay"):
        list(map(log.add, 100 * [0.5]))
    log.run(5)
    log.timeline.catch_up(math.inf)
    log.run(1)
    log.add(55)
    assert len(log.timeline.observations) <= 100


def test_an_observation_that_fails_costs_only_itself():
    log = Log()
    log.add(5, "good")
    with pytest.raises(vb.Error, match="it failed"):
        log.add(9, "fault")
    late = log.add(2, "fault")
    assert (log.timeline.filter.notes, log.timeline.now) == ((("good", 0),), 5)
    assert [(observation, str(error)) for observation, error in log.dropped] == [
        (late, "it failed")
    ]
