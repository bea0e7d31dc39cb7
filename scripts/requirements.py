"""Print what a checkout needs from PyPI, for the named dependency groups of pyproject.toml."""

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
print("\n".join(requirement for name in sys.argv[1:] for requirement in groups[name]))
