"""The examples in the manual."""

import re
import subprocess
import sys


def run_examples(page, folder):
    """Saves each YAML block under the name that follows it. Returns what the others print."""
    blocks = re.findall(
        r"```(yaml|bash|python)\n(.*?)```\s+(?:Save that as `(.*?)`)?", page, re.DOTALL
    )
    assert blocks
    output = ""
    for language, code, file in blocks:
        if language == "yaml":
            (folder / file).write_text(code)
        else:
            shell = ["bash", "-ec"] if language == "bash" else [sys.executable, "-c"]
            output += subprocess.check_output([*shell, code], cwd=folder, text=True, timeout=600)
    return output
