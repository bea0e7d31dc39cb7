import numpy as np
import pytest

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.pose_history import PoseHistory
from vbpomdp_ros.search.estimation.rounds import MISS, Report, Rounds
from vbpomdp_ros.search.pose import Pose


class Ledger(list):
    """Steps of 1 s from t = 100, with the seeker at x = t − 100.

    It notes each report that a round gives, and the seconds that pass between them.
    """

    def __init__(self):
        self.rounds = Rounds(1, {"camera", "compass"}, 5)
        assert not self.rounds.close(100)
        self.rounds.add_pose(100, Pose(0, 0, 0))
        assert self.close(100) == 100
        self.rounds.add_pose(101, Pose(1, 0, 0))

    def add(self, time, source):
        self.rounds.add(Report(time, source))

    def close(self, now):
        if (closed := self.rounds.close(now)) is None:
            return None
        time = closed.start
        for report, share in [*closed.reports, (Report(closed.end, None), None)]:
            if report.time > time:
                self.append(round(report.time - time, 6))
                time = report.time
            if share is not None:
                pose = self.rounds.pose_at(report.time)
                self.append((report.source, pose and round(pose.x, 6), share))
        return closed.end


def test_a_round_closes_on_its_last_sensor_and_fuses_in_order_of_time():
    told = Ledger()
    told.add(101, "compass")
    assert told.close(101) is None
    told.add(101, MISS)
    told.add(100.5, "camera")
    assert told.close(101) == 101
    assert told == [0.5, ("camera", 0.5, 1), 0.5, (MISS, 1, 1), ("compass", 1, 1)]


def test_a_silent_sensor_delays_one_round_only():
    told = Ledger()
    told.add(101, "compass")
    assert [told.close(101.2), told.close(101.3)] == [None, 101.3]
    told.rounds.add_pose(102.3, Pose(2, 0, 0))
    told.add(102.3, "compass")
    assert told.close(102.3) == 102.3


@pytest.mark.parametrize("rate", [3, 30, 1000])
def test_a_fast_sensor_counts_as_one_look_a_step(rate):
    told = Ledger()
    for time in np.linspace(100, 101, rate + 1)[1:]:
        told.add(time, "camera")
    told.close(101.3)
    looks = [entry for entry in told if isinstance(entry, tuple)]
    assert (len(looks), sum(share for *_, share in looks)) == (
        min(rate, 5),
        pytest.approx(1, abs=0.03),
    )


def test_a_late_report_is_fused_in_full_with_the_pose_at_its_stamp():
    told = Ledger()
    told.close(101.3)
    told.rounds.add_pose(102.3, Pose(2.3, 0, 0))
    told.add(102.3, "camera")
    told.add(100.7, "camera")
    assert told.close(102.3) == 102.3
    assert told == [1.3, ("camera", 0.7, 1), 1, ("camera", 2.3, 1)]


def test_a_late_report_does_not_swell_the_shares_of_a_fast_sensor():
    told = Ledger()
    for time in (92, 100.2, 100.4, 100.6, 100.8, 101):
        told.add(time, "camera")
    told.close(101.3)
    shares = [entry[2] for entry in told if isinstance(entry, tuple)]
    assert shares == pytest.approx([1] + 5 * [0.2])


def test_a_round_takes_only_so_many_late_reports_and_still_those_on_time():
    told = Ledger()
    for age in range(200):
        told.add(100 - age, "camera")
    with pytest.raises(vb.Error, match="late, and so are 200 others"):
        told.add(-500, "camera")
    told.add(101, "camera")
    told.close(101.3)
    assert ("camera", 1, 1) in told


def test_a_report_with_no_pose_near_it_gets_none():
    told = Ledger()
    told.add(105, "camera")
    told.close(105)
    assert told == [5, ("camera", None, 1)]


def test_rounds_go_on_after_the_clock_goes_back():
    told = Ledger()
    told.rounds.add_pose(7, Pose(0, 0, 0))
    assert [told.close(7), told.close(8.3)] == [7, 8.3]


def test_yaw_is_interpolated_the_short_way():
    history = PoseHistory(1)
    history.add(1, Pose(0, 0, 3.0))
    history.add(2, Pose(2, 4, -3.0))
    assert history.at(1.25) == pytest.approx((0.5, 1, 3.0708), abs=1e-4)


def test_fast_odometry_is_kept_for_the_timelines_span_and_no_longer():
    history = PoseHistory(1)
    for time in np.arange(0, 1000, 0.01).tolist():
        history.add(time, Pose(np.sin(time), 0, 0))
    assert history.at(110.123).x == pytest.approx(np.sin(110.123), abs=2e-3)
    assert (history.at(90), history.latest_time) == (None, pytest.approx(999.99))
