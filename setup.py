"""The build for pip. colcon ignores this file, because package.xml says ament_cmake.

It runs the same CMakeLists.txt against the ROS wheels, and puts lib/ and share/ in the wheel's
data directory, so that the venv becomes the ament prefix.
"""

import importlib.metadata
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HERE = Path(__file__).resolve().parent
NAME = "vbpomdp_ros"


def build_with_cmake(work: Path) -> Path:
    """Build and install under `work`, and return the install prefix."""
    # Under pip's build isolation the wheels are not in sys.prefix.
    site = importlib.metadata.distribution("ros-ament-cmake").locate_file("")
    prefix = str(Path(str(site)).resolve().parents[2])
    env = dict(os.environ, AMENT_PREFIX_PATH=prefix, CMAKE_PREFIX_PATH=prefix)
    shutil.rmtree(work, ignore_errors=True)  # its CMake cache names a build environment now gone
    tree, stage = work / "tree", work / "stage"
    eigen = importlib.metadata.distribution("cmeel-eigen").locate_file("cmeel.prefix")
    options = [
        "-DBUILD_TESTING=OFF",
        f"-DCMAKE_INSTALL_PREFIX={stage}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-Dpybind11_DIR={pybind11.get_cmake_dir()}",
        f"-DEigen3_ROOT={eigen}",
    ]
    subprocess.run(["cmake", "-S", HERE, "-B", tree, "-G", "Ninja", *options], env=env, check=True)
    subprocess.run(["cmake", "--build", tree, "--target", "install"], env=env, check=True)
    return stage


class CMakeBuild(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        stage = build_with_cmake(Path(self.build_temp).resolve())
        (package,) = stage.glob(f"lib/python*/*-packages/{NAME}")
        shutil.copytree(
            package,
            Path(self.build_lib) / NAME,
            dirs_exist_ok=True,
            ignore=shutil.ignore_patterns("__pycache__", "*.c"),
        )
        files = [*stage.glob("lib/*.so"), *stage.glob(f"lib/{NAME}/*"), *stage.glob("share/**/*")]
        self.distribution.data_files[:] = [
            (str(file.parent.relative_to(stage)), [os.path.relpath(file, HERE)])
            for file in files
            if file.is_file()
        ]


setup(
    packages=[NAME],
    include_package_data=False,
    data_files=[],
    ext_modules=[Extension(f"{NAME}._cmake", sources=[])],  # marks the wheel as binary
    cmdclass={"build_ext": CMakeBuild},
    options={"build": {"build_base": "build/pip"}},  # beside colcon's build/vbpomdp_ros
)
