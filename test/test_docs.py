import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", ["missions", "problems", "reference"])
def test_a_pages_examples_run(name, tmp_path):
    text = (ROOT / f"docs/{name}.md").read_text()
    blocks = re.findall(
        r"```(yaml|bash|python)\n(.*?)```\s+(?:Save that as `(.*?)`)?", text, re.DOTALL
    )
    assert blocks
    for language, code, file in blocks:
        if language == "yaml":
            (tmp_path / file).write_text(code)
        else:
            shell = ["bash", "-ec"] if language == "bash" else [sys.executable, "-c"]
            subprocess.run([*shell, code], cwd=tmp_path, check=True, timeout=600)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
