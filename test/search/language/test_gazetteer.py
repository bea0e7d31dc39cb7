import numpy as np
import pytest
from floors import share_in

import vbpomdp_ros as vb
from vbpomdp_ros.search.estimation.tracker import Tracker
from vbpomdp_ros.search.language.gazetteer import Edit, Gazetteer
from vbpomdp_ros.search.language.regions import Landmark

DRAWN = Landmark(np.array([[18.0, 8], [24, 8], [24, 14], [18, 14]]))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (Edit("room 9", "lab"), "unknown landmark"),
        (Edit("room 1", "Room-2"), "cannot tell"),
        (Edit("", "the robot", DRAWN), "cannot tell"),
        *((Edit("room 1", name), "cannot be a name") for name in (" ", "<<", "\ufffd", "x" * 201)),
        *((edit, "give a new name") for edit in (Edit("", "x"), Edit("room 1", "x", DRAWN))),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_edit_changes_nothing(building, edit, cause):
    gazetteer = Gazetteer(building.landmarks)
    with pytest.raises(vb.Error, match=cause):
        gazetteer.change(edit)
    assert gazetteer.landmarks is building.landmarks


def test_a_name_that_moves_to_another_place_leaves_earlier_hints_where_they_were(building):
    tracker = Tracker(building, gazetteer=(gazetteer := Gazetteer(building.landmarks)))
    tracker.advance(1)
    tracker.testimony.tell(1, "not in room 1", None)
    for edit in (Edit("ROOM 1", "lab"), Edit("", "room 1", DRAWN)):
        gazetteer.change(edit)
    tracker.testimony.tell(0, "maybe room 1", None)  # which replays the first
    belief = tracker.belief.mixture
    assert share_in(belief, 0, 0, 6, 6) < 0.02
    assert share_in(belief, 18, 8, 24, 14) > 0.35
    assert "room 1" in building.landmarks
    assert "lab" not in building.landmarks
