import pytest
from samples import CAMERA, write

import vbpomdp_ros as vb
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.pose_history import PoseHistory
from vbpomdp_ros.search.rounds import MOST_REPORTS, Rounds


class Ledger(list):
    """Stands where the tracker would, and notes what it is told."""

    def advance(self, seconds):
        self.append(pytest.approx(seconds))

    def observe(self, sensor, label, pose, reliability):
        self.append((label, round(pose.x, 6)))

    def missed(self, pose):
        self.append("missed")


@pytest.fixture
def started(tmp_path):
    """Steps of 1 s from t = 100, with the seeker at x = t − 100."""
    mission = vb.load_mission(write(tmp_path, CAMERA + "  compass: {type: compass}\n"))
    told, dropped = Ledger(), []
    rounds = Rounds(mission, told, 2.0, dropped.append)
    assert rounds.close(100) is None
    rounds.add_pose(100, Pose(0, 0, 0), 100)
    assert rounds.close(100) == 100
    rounds.add_pose(101, Pose(1, 0, 0), 101)
    return rounds, told, dropped


def test_a_round_closes_on_its_last_sensor_and_fuses_in_order_of_time(started):
    rounds, told, _ = started
    rounds.add_observation(101, "Compass", "EAST", 1.0, 101)
    assert rounds.close(101) is None
    rounds.add_miss(101)
    rounds.add_observation(100.5, "camera", "none", 1.0, 101)
    assert rounds.close(101) == 101
    assert told == [0.5, ("none", 0.5), 0.5, "missed", ("east", 1)]


def test_a_silent_sensor_delays_one_round_only(started):
    rounds, _, _ = started
    rounds.add_observation(101, "compass", "east", 1.0, 101)
    assert [rounds.close(101.2), rounds.close(101.3)] == [None, 101.3]
    rounds.add_pose(102.3, Pose(2, 0, 0), 102.3)
    rounds.add_observation(102.3, "compass", "east", 1.0, 102.3)
    assert rounds.close(102.3) == 102.3


def test_a_flood_is_cut_to_its_latest_reports(started):
    rounds, told, dropped = started
    for i in range(1000):
        rounds.add_observation(101, "camera", "none" if i < 990 else "detected", 1.0, 101)
    rounds.close(101.3)
    assert [entry for entry in told if isinstance(entry, tuple)] == [("detected", 1)] * MOST_REPORTS
    assert len(dropped) == 990


@pytest.mark.parametrize(("time", "cause"), [(90, "behind"), (500, "ahead of")])
def test_a_stamp_from_another_clock_is_refused(started, time, cause):
    with pytest.raises(vb.Error, match=cause):
        started[0].add_observation(time, "camera", "none", 1.0, 101)


def test_a_report_with_no_pose_near_it_is_dropped(started):
    rounds, told, dropped = started
    rounds.add_observation(105, "camera", "none", 1.0, 105)
    rounds.close(105)
    assert (told, dropped) == ([5], ["there is no pose within a step of its stamp"])


def test_rounds_go_on_after_the_clock_goes_back(started):
    rounds, _, _ = started
    rounds.add_pose(7, Pose(0, 0, 0), 7)
    assert [rounds.close(7), rounds.close(8.3)] == [7, 8.3]


def test_yaw_is_interpolated_the_short_way():
    history = PoseHistory()
    history.add(1, Pose(0, 0, 3.0))
    history.add(2, Pose(2, 4, -3.0))
    assert history.at(1.25, 1) == pytest.approx((0.5, 1, 3.0708), abs=1e-4)
