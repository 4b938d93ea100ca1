"""The repository holds the project, and nothing that a run left behind."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = {".ci", "benchmarks", "data", "docs", "examples", "scasep", "tests"}
FILES = {".gitignore", "LICENSE", "MANIFEST.in", "README.md", "pyproject.toml"}


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_nothing_else_is_tracked_at_the_top():
    names = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    assert {name.split("/")[0] for name in names} == FOLDERS | FILES
