import re
from pathlib import Path

import pytest
from pages import run_examples

from vbpomdp_ros.nodes.launching.graph import Graph

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "name",
    [
        "first-mission",
        "missions",
        "people",
        "routines",
        "teams",
        "fixed-sensors",
        "policies",
        "statements",
        "observations",
        "problems",
        "paper",
        "reference",
    ],
)
def test_a_pages_examples_run(name, tmp_path):
    assert run_examples((ROOT / f"docs/{name}.md").read_text(), tmp_path)


@pytest.mark.parametrize(
    ("name", "node", "key", "value"),
    [
        ("robot", "motion_node", "drive", "nav2"),
        ("robot", "belief_node", "detectors.camera.classes", "15"),
        ("detectors", "belief_node", "detectors.legs.topic", "/people_tracked"),
        ("driving", "motion_node", "require_scan", True),
    ],
)
def test_a_pages_parameter_file_is_read(tmp_path, name, node, key, value):
    (text,) = re.findall(r"```yaml\n(.*?)```", (ROOT / f"docs/{name}.md").read_text(), re.DOTALL)
    (tmp_path / "robot.yaml").write_text(text)
    graph = Graph(sim="none", params_file=str(tmp_path / "robot.yaml"))
    assert graph.settings()[node][key] == value


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            slugs = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]  # as GitHub
            assert anchor in [slug.replace(" ", "-") for slug in slugs]
