import pytest
from vbpomdp_ros.msg import SimulationState

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.messages import duration_message
from vbpomdp_ros.nodes.console.view import is_out_of_time

RUNNING, ESCAPED = SimulationState.RUNNING, SimulationState.ESCAPED


@pytest.mark.parametrize(
    ("person", "state", "seconds", "over"),
    [
        (True, RUNNING, 899.0, False),
        (True, ESCAPED, 900.0, True),
        (True, ESCAPED, 30.0, False),  # at the wrong person, which may be denied
        (False, ESCAPED, 30.0, True),  # a recorded track has ended
    ],
)
def test_a_simulation_is_over_once_its_clock_has_stopped(building, person, state, seconds, over):
    truth = SimulationState(state=state, elapsed=duration_message(seconds))
    assert is_out_of_time(truth, building if person else vb.load_mission("yard")) == over
