import math

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from scipy.spatial.transform import Rotation

import vbpomdp_ros as vb
from vbpomdp_ros.nodes.adapters.messages import time_message
from vbpomdp_ros.nodes.adapters.transform_tree import MOST_FRAMES, TransformTree


def link(parent, child, time, shift=(0, 0, 0), turn=(0, 0, 0)):
    made = TransformStamped(child_frame_id=child)
    made.header.frame_id, made.header.stamp = parent, time_message(time)
    t, q = made.transform.translation, made.transform.rotation
    t.x, t.y, t.z = map(float, shift)
    q.x, q.y, q.z, q.w = Rotation.from_rotvec(turn).as_quat().tolist()
    return made


def test_a_pose_is_interpolated_the_short_way_round_and_never_extrapolated():
    tree = TransformTree(10.0)
    tree.add(link("map", "odom", 100.5, (1, 0, 0)), False)
    tree.add(link("map", "odom", 99.0, (1, 0, 0)), False)
    tree.add(link("odom", "base", 99.0, (0, 0, 0), (0, 0, 3.0)), False)
    tree.add(link("odom", "base", 100.0, (2, 0, 0), (0, 0, -3.0)), False)
    tree.add(link("/base", "lens", 0.0, (0.5, 0, 1)), True)
    assert tree.lookup("map", "lens", 99.5)[0][:3, 3] == pytest.approx([1.5, 0, 1])
    assert tree.lookup("lens", "map", 99.5)[0][:3, 3] == pytest.approx([1.5, 0, -1])
    assert (tree.lookup("map", "lens", None)[1], tree.lookup("map", "lens", 100.2)) == (100, None)
    tree.forget_moving()
    assert (tree.lookup("map", "lens", None), tree.lookup("base", "lens", 5.0)[0][0, 3]) == (
        None,
        0.5,
    )


def test_loops_bad_numbers_and_endless_frames_do_no_harm():
    tree = TransformTree(10.0)
    tree.add(link("base", "lens", 0.0), True)
    for parent, child in ("ab", "ba"):
        tree.add(link(parent, child, 1.0), False)
    assert tree.lookup("base", "a", None) is None
    with pytest.raises(vb.Error, match="not a valid one"):
        tree.add(link("base", "c", 1.0, (math.nan, 0, 0)), False)
    for number in range(MOST_FRAMES + 5):
        tree.add(link("lens", f"person_{number}", 1.0), False)
    assert (len(tree.frames), "base" in tree.frames) == (MOST_FRAMES + 1, True)


def test_it_agrees_with_tf2_on_a_random_tree():
    buffer, tree = pytest.importorskip("tf2_ros").Buffer(), TransformTree(10.0)
    from rclpy.time import Time

    rng = np.random.default_rng(0)
    for child in range(1, 12):
        parent, static, turn = rng.integers(child), child % 3 == 0, rng.normal(size=3)
        for time in np.cumsum(rng.uniform(0.9, 1.1, 4)):
            turn = turn + rng.normal(0, 0.05, 3)
            message = link(f"f{parent}", f"f{child}", time, rng.normal(size=3), turn)
            tree.add(message, static)
            (buffer.set_transform_static if static else buffer.set_transform)(message, "test")
    for a, b in rng.integers(12, size=(50, 2)):
        for time in (None, rng.uniform(1.2, 3.5)):
            theirs = buffer.lookup_transform_core(f"f{a}", f"f{b}", Time(seconds=time or 0))
            t, q = theirs.transform.translation, theirs.transform.rotation
            ours = tree.lookup(f"f{a}", f"f{b}", time)[0]
            assert ours[:3, 3] == pytest.approx([t.x, t.y, t.z], abs=1e-3)
            turn = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
            assert ours[:3, :3] == pytest.approx(turn, abs=1e-3)
