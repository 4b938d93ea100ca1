"""Print pip constraints that hold each library of pyproject.toml at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirements in project["dependencies"], *project["optional-dependencies"].values():
    for requirement in requirements:
        if floor := re.match(r"([\w.-]+).*>=([\w.]+)", requirement):
            print(*floor.groups(), sep="==")
