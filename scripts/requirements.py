"""Print what a checkout needs from PyPI, for a ROS distribution and groups of pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
groups = {
    "build": settings["build-system"]["requires"],
    "run": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
    **settings["dependency-groups"],
}
distribution, *names = sys.argv[1:]
for requirement in (own for name in names for own in groups[name]):
    if distribution == "jazzy" or not requirement.startswith("ros-jazzy-"):
        print(requirement)
    elif not requirement.endswith("-cmake-module"):  # which went after Jazzy
        print(re.sub("==.*", "", requirement).replace("jazzy", distribution))
if distribution != "jazzy" and "build" in names:
    print(f"ros-{distribution}-ament-cmake-ros-core")
