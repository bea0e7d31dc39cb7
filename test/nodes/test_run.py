import json
import re
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from floors import MISSION, mission_on, offices
from geometry_msgs.msg import Twist
from PIL import Image
from rig import PATIENCE, Robot
from samples import edited, write
from vbpomdp_ros.msg import SeekerAction


def simulate(solved, *options):
    command = ["vbpomdp", "run", solved.path, "--policy", solved.policy_path, "--json", *options]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)


def on_robot(rig, solved, *options):
    return rig.start(
        "vbpomdp",
        "run",
        solved.path,
        "--policy",
        solved.policy_path,
        "--sim",
        "none",
        "--json",
        *options,
    )


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def test_a_simulated_search_ends_in_a_capture_and_a_picture_and_repeats(yard, tmp_path):
    first = simulate(yard, "--seed", 1, "--record", tmp_path / "run.png")
    assert (first.returncode, json.loads(first.stdout)["captured"]) == (0, True), first.stderr
    assert json.loads(first.stdout)["seconds"] > 1
    assert "WARN" not in first.stderr
    with Image.open(tmp_path / "run.png") as picture:
        assert len(picture.getcolors(1 << 24)) > 500
    assert simulate(yard, "--seed", 1).stdout == first.stdout


def test_a_differential_base_with_stamped_commands_and_the_papers_filter_captures(yard, tmp_path):
    text = """
/**/sim_node:
  ros__parameters: {stamped_cmd_vel: true}
/**/motion_node:
  ros__parameters: {stamped_cmd_vel: true, max_acceleration: 4}
/**:
  ros__parameters: {default_base: differential}
"""
    done = simulate(yard, "--params-file", write(tmp_path, text), "--fusion", "vb")
    assert json.loads(done.stdout)["captured"], done.stderr


def test_a_differential_base_searches_a_building_with_a_persons_help_and_repeats(camera, tmp_path):
    free, rooms = offices()
    mission_on(
        tmp_path, free, edited(MISSION, "[1.0, 1.0, 0.0]", "[1, 7], base: differential") + rooms
    )
    solved = SimpleNamespace(path=tmp_path / "mission.yaml", policy_path=camera.policy_path)
    first, second = (simulate(solved, "--person", 0.9, "--seed", 3) for _ in range(2))
    assert json.loads(first.stdout)["captured"]
    assert "WARN" not in first.stderr, first.stderr
    assert first.stdout == second.stdout


def test_a_camera_alone_captures(camera):
    assert json.loads(simulate(camera).stdout)["captured"]


@pytest.mark.parametrize(
    ("track", "status", "seconds"),
    [("walks", 0, pytest.approx(4, abs=2.5)), ("leaves", 1, 1.2), ("here", 0, 0)],
)
def test_a_recorded_target_is_caught_unless_its_track_ends_first(
    walker, tmp_path, track, status, seconds
):
    rows = "id,t,x,y\nwalks,50,-7,1\nwalks,62,7,1\n"
    rows += "leaves,0,7,7\nleaves,1.2,7,7\nhere,0,0,0\nhere,5,0,0\n"
    done = simulate(walker, "--tracks", write(tmp_path, rows, "my tracks: é.csv"), "--track", track)
    assert (done.returncode, json.loads(done.stdout)) == (
        status,
        {"captured": not status, "seconds": seconds},
    )


def test_a_bad_parameter_ends_the_run_with_its_cause(yard, tmp_path):
    done = simulate(
        yard,
        "--params-file",
        write(tmp_path, "/**/motion_node:\n  ros__parameters: {drive: legs}\n"),
    )
    assert done.returncode == 2
    assert "unknown drive 'legs'" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("says_captured", [True, False])
def test_an_outside_robot_is_driven_to_its_target_and_stopped(rig, yard, says_captured):
    robot = Robot(rig, (3.0, 2.0), says_captured)
    process = on_robot(rig, yard, "--start")
    rig.until(lambda: process.poll() is not None and not robot.moving)
    assert (process.returncode, json.loads(process.stdout.read())["captured"]) == (0, True)
    assert robot.gap < 1.3
    assert says_captured or robot.nearest > 0.15
    assert all(abs(c.linear.x) <= 2 + 1e-9 and c.linear.y == 0 for c in robot.commands)


def test_without_start_the_robot_is_never_commanded(rig, yard):
    robot, actions = Robot(rig, (3.0, 2.0)), rig.listen(SeekerAction, "action")
    process = on_robot(rig, yard)
    rig.until(lambda: len(actions) >= 6 and rig.node.count_publishers("cmd_vel"))
    process.send_signal(signal.SIGINT)
    rig.until(lambda: process.poll() is not None)
    assert ({action.state for action in actions}, robot.commands) == ({SeekerAction.IDLE}, [])
    assert (process.returncode, json.loads(process.stdout.read())["captured"]) == (130, False)


def test_a_robot_does_not_set_off_before_run_can_follow_it(rig, yard):
    robot, actions = Robot(rig, (300.0, 2.0)), rig.listen(SeekerAction, "action")
    process = on_robot(rig, yard, "--start")
    rig.until(lambda: len(children(process)) == 3)
    process.send_signal(signal.SIGSTOP)  # while the nodes are still loading
    try:
        assert rig.more(actions, 3).state == SeekerAction.IDLE
    finally:
        process.send_signal(signal.SIGCONT)
    rig.until(lambda: robot.moving)


def test_the_nodes_leave_no_shared_memory_behind(rig, yard):
    robot, before = Robot(rig, (300.0, 2.0)), set(Path("/dev/shm").iterdir())
    process = on_robot(rig, yard, "--start")
    rig.until(lambda: robot.moving)
    maps = "".join(Path(f"/proc/{pid}/maps").read_text() for pid in children(process))
    segments = set(map(Path, re.findall(r"/dev/shm/\w+_[0-9a-f]{16}\b", maps))) - before
    if not segments:
        pytest.skip("this DDS uses no shared memory")
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=PATIENCE)
    assert not any(map(Path.exists, segments))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_however_run_is_ended_the_robot_stops_and_no_node_is_left(rig, yard, number):
    robot = Robot(rig, (300.0, 2.0))
    process = on_robot(rig, yard, "--start")
    rig.until(lambda: robot.moving)
    nodes = [Path(f"/proc/{pid}/cmdline") for pid in children(process)]
    assert len(nodes) == 3
    process.send_signal(number)
    process.communicate(timeout=PATIENCE)

    def alive(path):
        try:
            return bool(path.read_bytes())
        except OSError:
            return False

    rig.until(lambda: not any(map(alive, nodes)) and robot.commands[-1] == Twist())
