"""The code that docs/contributing.md points to is there."""

import ast
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "vbpomdp_ros"
PAGE = (ROOT / "docs/contributing.md").read_text()
WALK = PAGE.partition("## The way of one detection")[2].partition("\n## ")[0]
STEPS = re.findall(r"(?m)^\| \w+ \| `(\S+\.py)` \| (.*?) \|", WALK)


def definitions(node, prefix=""):
    for child in node.body:
        if isinstance(child, ast.FunctionDef):
            yield prefix + child.name
        elif isinstance(child, ast.ClassDef):
            yield from definitions(child, f"{child.name}.")


def test_each_row_of_the_walk_is_checked():
    assert len(STEPS) == len(re.findall(r"(?m)^\| \w+ \|", WALK)) > 10


@pytest.mark.parametrize(("path", "functions"), STEPS)
def test_a_step_of_the_walk_names_functions_of_its_file(path, functions):
    defined = set(definitions(ast.parse((PACKAGE / path).read_text())))
    assert set(functions.replace("`", "").split(", ")) <= defined


def test_the_other_paths_exist():
    paths = re.findall(r"`(\w+/[\w/.]+\.\w+)`", PAGE)
    assert paths
    assert [own for own in paths if not ((ROOT / own).exists() or (PACKAGE / own).exists())] == []


def test_the_picture_shows_each_package():
    picture = ElementTree.parse(ROOT / "docs/images/architecture.svg")
    names = {own.text for own in picture.iter() if own.get("class") == "name"}
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= names
