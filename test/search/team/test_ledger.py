"""However records come, a robot's belief is that of one that has heard each once and on time."""

import json

import numpy as np
import pytest
from floors import PEOPLE, mission_on, two_rooms
from hypothesis import given, settings
from hypothesis import strategies as st
from teams import team_of

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.observation import KINDS
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.team.ledger import Ledger, Record

CLOCK = 1.8e9  # the team's, at the start
MORE = """\
landmarks: {lab: {polygon: [[5, 0], [10, 0], [10, 5], [5, 5]]}}
fixed_sensors: {reader: {type: badge_reader, room: lab, detection: 0.5}}
"""


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    alone = mission_on(tmp_path_factory.mktemp("rooms"), two_rooms(), PEOPLE + MORE)
    return team_of(alone, (1, 1, 0), (8, 1, 0))


class Robot:
    def __init__(self, mission, origin):
        self.tracker, self.refused = Tracker(mission), []
        self.ledger = Ledger(mission, origin, self.refused.append)
        self.ledger.follow(self.tracker)

    @property
    def masses(self):
        return self.tracker.belief.crowd.untracked.weights

    def hear(self, records):
        self.ledger.fuse(records, CLOCK + self.tracker.now)

    def say(self):
        return self.ledger.own_records(CLOCK + self.tracker.now)


@pytest.fixture(scope="module")
def story(mission):
    """A robot that looks about, is told two things, and has one of them taken back."""
    robot, records = Robot(mission, 1), []
    for second in range(1, 9):
        robot.tracker.advance(1.0)
        seen = [(3, 2)] * (second < 3)
        robot.tracker.add(vb.Observation(second, "positions", "camera", seen, (1, 1, second / 4)))
        if text := {2: "she is in the lab", 4: "scratch that", 5: "not in the lab"}.get(second):
            robot.tracker.testimony.tell(second, text, None)
        records += robot.say()
    assert sum(not record.text for record in records) == 1
    return robot, records


@settings(max_examples=15)
@given(st.randoms(use_true_random=False))
def test_any_order_and_any_repeats_give_the_same_belief(mission, story, random):
    (teller, records), robot = story, Robot(mission, 2)
    for _ in range(8):
        robot.tracker.advance(1.0)
    mixed = [*records, *random.choices(records, k=8)]
    random.shuffle(mixed)
    robot.hear(mixed)
    assert np.abs(robot.masses - teller.masses).sum() < 1e-4
    assert (len(robot.tracker.timeline.observations), robot.say()) == (9, [])


def test_a_fixed_sensor_that_both_have_heard_counts_once(mission):
    robots = [Robot(mission, origin) for origin in (1, 2)]
    for late, robot in zip((0.0, 0.004), robots, strict=True):
        robot.tracker.advance(1.5)
        for time in (0.3, 0.6, 1.3):  # twice in one step
            look = vb.Observation(time + late, "reading", "reader", "none")
            if robot.ledger.is_news(look, CLOCK + look.time):
                robot.tracker.add(look)
    for robot, records in zip(robots, [own.say() for own in robots][::-1], strict=True):
        robot.hear(records)
        assert len(robot.tracker.timeline.observations) == 2


def test_what_a_checkpoint_holds_is_not_fused_again(mission, story):
    robot = Robot(mission, 2)
    robot.tracker.advance(8.0)
    robot.ledger.skip_until(CLOCK + 6)
    robot.hear(story[1])
    assert [own.time for own in robot.tracker.timeline.observations] == [7, 8]


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        "[" * 100_000,
        '{"kind":"miss","time":3}',
        '{"kind":"dream"}',
        '{"kind":"reading","source":"sonar","value":"none"}',
        '{"kind":"positions","source":"camera","value":[[NaN,1]],"pose":[1,1,0]}',
        '{"kind":"statement","value":["in","attic",false]}',
        '{"kind":"click","value":"here"}',
        json.dumps({"kind": "denial", "source": "x" * 300_000}),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_record_costs_only_itself(mission, story, text):
    robot = Robot(mission, 2)
    robot.tracker.advance(8.0)
    robot.hear([Record(7, 1, CLOCK + 1, text), story[1][0]])
    assert (len(robot.refused), len(robot.tracker.timeline.observations)) == (1, 1)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["in", "lab", "none"]),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=300)
@given(
    st.fixed_dictionaries(
        {"kind": st.sampled_from(KINDS), "value": JSON},
        optional={
            "source": st.sampled_from(["camera", "reader", "r0"]) | JSON,
            "pose": st.just([1, 1, 0]) | JSON,
            "reliability": JSON,
            "share": JSON,
        },
    )
)
def test_no_record_raises_or_poisons_the_belief(mission, fields):
    robot = Robot(mission, 2)
    robot.hear([Record(7, 1, CLOCK, json.dumps(fields))])
    assert np.isfinite(robot.masses).all()
