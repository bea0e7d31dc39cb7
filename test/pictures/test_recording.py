import numpy as np
import pytest
from PIL import Image
from samples import gaussian

import vbpomdp_ros as vb
from vbpomdp_ros.pictures import recording
from vbpomdp_ros.search.pose import Pose


def test_a_long_search_is_thinned_to_a_short_animation(yard, tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_MOST_BELIEFS", 4)
    film = recording.Recording(yard.mission, tmp_path / "run.GIF")
    for step in range(30):
        film.add(
            step,
            Pose(step / 10, 0, 0),
            gaussian([3, 3], 1),
            np.array([3, 3]),
            {"compass": "$\\bad$"},
        )
    film.save(captured=True)
    with Image.open(tmp_path / "run.GIF") as image:
        assert image.n_frames == 5  # steps 0, 8, 16 and 24, and the last


def test_a_name_that_cannot_be_written_is_refused_before_the_search(yard, tmp_path):
    for name, cause in (("run.mp4", ".gif or .png"), ("absent/run.png", "no folder")):
        with pytest.raises(vb.Error, match=cause):
            recording.Recording(yard.mission, tmp_path / name)
