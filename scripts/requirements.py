"""Print what a checkout needs from PyPI, for the named dependency groups of pyproject.toml."""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
groups = {
    "build": settings["build-system"]["requires"],
    "run": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
    **settings["dependency-groups"],
}
print("\n".join(requirement for name in sys.argv[1:] for requirement in groups[name]))
