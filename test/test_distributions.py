import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_humble_is_refused_before_anything_is_built(tmp_path):
    command, env = ["cmake", "-S", ROOT, "-B", tmp_path], os.environ | {"ROS_DISTRO": "humble"}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    said = " ".join(done.stderr.split())
    assert (done.returncode, "does not run on ROS 2 humble: it needs Jazzy" in said) == (1, True)


def test_kilteds_wheels_are_asked_for_by_their_own_names():
    command = [sys.executable, ROOT / "scripts/requirements.py", "kilted", "build", "run"]
    wanted = subprocess.check_output(command, text=True)
    assert ("ros-kilted-rclpy[fastrtps]\n" in wanted, "jazzy" in wanted) == (True, False)
